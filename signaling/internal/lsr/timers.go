package lsr

import (
	"container/heap"
	"time"
)

type timer int

// When two are due at once, expiry goes first.
const (
	pathExpiry timer = iota
	resvExpiry
	// lingering is for an idle segment, and for an LSP that is deleted gracefully.
	lingering
	pathRefresh
	resvRefresh
	timerCount
)

// firstRetry is the wait for the first Resv. It doubles up to the refresh
// period, so that one lost packet does not cost a whole period (RFC 2205 §3.7).
const firstRetry = 500 * time.Millisecond

// lifetime is (K + 0.5) × 1.5 × R with K = 3 (RFC 2205 §3.7).
func lifetime(refresh time.Duration) time.Duration { return refresh * 21 / 4 }

// jitter picks from [0.5, 1.5] × period, so that nodes do not fall into step.
func (r *Router) jitter(period time.Duration) time.Duration {
	return period/2 + time.Duration(r.cfg.Rand.Int64N(int64(period)))
}

// spread is the time over which to refresh many LSPs at once, so that neighbours get no flood.
func (r *Router) spread(lsps int) time.Duration {
	const each = 100 * time.Microsecond
	return min(time.Duration(lsps+1)*each, r.cfg.Refresh/2)
}

// Deadline returns when Tick is next due, or the zero time for never.
func (r *Router) Deadline() time.Time {
	if len(r.timers) == 0 {
		return time.Time{}
	}
	return r.timers[0].due
}

// Tick fires the earliest timer, if it is due. One at a time lets the caller
// serve packets between them.
func (r *Router) Tick(now time.Time) []Action {
	r.now = now
	if at := r.Deadline(); at.IsZero() || at.After(now) {
		return nil
	}
	l := r.timers[0]
	t, _ := l.earliest()
	r.stopTimer(l, t)
	switch {
	case t == pathExpiry && r.paused[l.previous], t == resvExpiry && r.paused[l.next]:
		r.startTimer(l, t, lifetime(r.cfg.Refresh))
	case t == pathExpiry, t == lingering:
		r.remove(l)
	case t == resvExpiry:
		r.loseReservation(l, fault{cause: "the reservation timed out"})
	case t == pathRefresh:
		r.refreshPath(l)
	case t == resvRefresh:
		r.sendResv(l)
	}
	return r.flush()
}

func (r *Router) startTimer(l *lsp, t timer, after time.Duration) {
	if !l.removed {
		l.deadlines[t] = r.now.Add(after)
		r.reschedule(l)
	}
}

func (r *Router) stopTimer(l *lsp, t timer) {
	l.deadlines[t] = time.Time{}
	r.reschedule(l)
}

func (r *Router) stopTimers(l *lsp) {
	clear(l.deadlines[:])
	r.reschedule(l)
}

func (r *Router) reschedule(l *lsp) {
	_, l.due = l.earliest()
	switch queued := l.heapIndex >= 0; {
	case queued && l.due.IsZero():
		heap.Remove(&r.timers, l.heapIndex)
	case queued:
		heap.Fix(&r.timers, l.heapIndex)
	case !l.due.IsZero():
		heap.Push(&r.timers, l)
	}
}

func (l *lsp) earliest() (first timer, at time.Time) {
	for t, deadline := range l.deadlines {
		if !deadline.IsZero() && (at.IsZero() || deadline.Before(at)) {
			first, at = timer(t), deadline
		}
	}
	return first, at
}

// timerHeap orders the LSPs that have a timer running by their earliest.
type timerHeap []*lsp

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool { return h[i].due.Before(h[j].due) }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex, h[j].heapIndex = i, j
}

func (h *timerHeap) Push(x any) {
	l := x.(*lsp)
	l.heapIndex = len(*h)
	*h = append(*h, l)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	l := (*h)[last]
	(*h)[last], l.heapIndex = nil, -1
	*h = (*h)[:last]
	return l
}
