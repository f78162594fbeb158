package config

import (
	"time"

	"github.com/wayleave-pce/wayleave/ted"
)

// LSPs tunes the stateful PCE. An absent value is the controller's default.
type LSPs struct {
	Damping       ted.Opt[time.Duration] `json:"damping"`
	AnswerTimeout ted.Opt[time.Duration] `json:"answer_timeout"`
	StateTimeout  ted.Opt[time.Duration] `json:"state_timeout"`
	FloodTimeout  ted.Opt[time.Duration] `json:"flood_timeout"`
	Max           ted.Opt[int]           `json:"max"`
	MaxPerRouter  ted.Opt[int]           `json:"max_per_router"`
}

func (l *LSPs) finish(c *checker) {
	within := func(key string, value ted.Opt[time.Duration], most time.Duration) {
		const least = 10 * time.Millisecond
		c.require(!value.Known || value.Value >= least && value.Value <= most, at{"lsps", key}, "must be from %s to %s", least, most)
	}
	within("damping", l.Damping, 10*time.Minute)
	within("answer_timeout", l.AnswerTimeout, time.Hour)
	within("state_timeout", l.StateTimeout, 30*24*time.Hour)
	within("flood_timeout", l.FloodTimeout, 24*time.Hour)
	c.require(l.Max.Or(1) > 0, at{"lsps", "max"}, "must be 1 or more")
	c.require(l.MaxPerRouter.Or(1) > 0, at{"lsps", "max_per_router"}, "must be 1 or more")
}
