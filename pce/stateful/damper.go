package stateful

import "time"

const (
	// maxDoublings caps the wait at 64 times the first.
	maxDoublings = 6
	// freeRescues is how many moves off a broken path need not wait.
	freeRescues = 3
)

// damper spaces out what is done to one LSP, more widely the more often it happens.
type damper struct {
	strikes int
	last    time.Time
	// until is when the next attempt may be made.
	until time.Time
}

func (d *damper) strike(base time.Duration) {
	now := time.Now()
	if now.Sub(d.last) > 2*base<<maxDoublings {
		d.strikes = 0
	}
	d.last, d.until = now, now.Add(base<<min(d.strikes, maxDoublings))
	d.strikes++
}

func (d *damper) postpone(wait time.Duration) { d.until = later(d.until, time.Now().Add(wait)) }

// rescueAt is when an LSP that is losing traffic may move, which is never far off.
func (d *damper) rescueAt(base time.Duration) time.Time {
	if d.strikes < freeRescues {
		return d.last
	}
	return d.last.Add(base)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
