package pce

import (
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// Answer is paths, or the reason why there is none.
type Answer struct {
	Paths  []Path  `json:"paths"`
	NoPath *NoPath `json:"no_path,omitzero"`
	// Optimal says that no better answer exists.
	Optimal    bool   `json:"optimal,omitzero"`
	TEDVersion uint64 `json:"ted_version,omitzero"`
}

// Path is one path. An outside requester gets only Cost and ERO.
type Path struct {
	// Cost is in the metric that was asked for.
	Cost uint64 `json:"cost"`
	// Nodes are the routers, by name, from the first to the last.
	Nodes   []string     `json:"nodes,omitzero"`
	Links   []ted.LinkID `json:"links,omitzero"`
	ERO     []route.Hop  `json:"ero"`
	Metrics Metrics      `json:"metrics,omitzero"`
	SRLGs   []uint32     `json:"srlgs,omitzero"`
}

// Metrics are a path's sums. One is unknown if any link lacks that metric.
type Metrics struct {
	TE    ted.Opt[uint64] `json:"te,omitzero"`
	IGP   ted.Opt[uint64] `json:"igp,omitzero"`
	Delay ted.Opt[uint64] `json:"delay,omitzero"`
	Hops  ted.Opt[uint64] `json:"hops,omitzero"`
}

// Of returns the sum of one metric.
func (m Metrics) Of(metric Metric) ted.Opt[uint64] {
	return [...]ted.Opt[uint64]{TE: m.TE, IGP: m.IGP, Delay: m.Delay, Hops: m.Hops}[metric]
}

// NoPath says why there is no path.
type NoPath struct {
	Reason Reason `json:"reason"`
	Detail string `json:"detail,omitzero"`
}

// Reason is a word for why there is no path.
type Reason string

// The reasons.
const (
	// ReasonWithheld is the only one that an outside requester gets.
	ReasonWithheld           Reason = "no-path"
	ReasonEmptyTED           Reason = "empty-ted"
	ReasonUnknownSource      Reason = "unknown-source"
	ReasonUnknownDestination Reason = "unknown-destination"
	ReasonConstraints        Reason = "constraints"
)
