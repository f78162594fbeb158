package cspf

import (
	"slices"

	"github.com/wayleave-pce/wayleave/internal/enum"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

// Metric is what a path's cost adds up.
type Metric uint8

// The metrics.
const (
	TE Metric = iota
	IGP
	Delay
	Hops
	metricCount
)

var metricNames = enum.New("metric", map[Metric]string{TE: "te", IGP: "igp", Delay: "delay", Hops: "hops"})

func (m Metric) String() string { return metricNames.Name(m) }

// MarshalText writes the metric's name.
func (m Metric) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads the metric's name.
func (m *Metric) UnmarshalText(text []byte) error { return metricNames.Parse(m, text) }

// lacking is the flag of the arcs that have no value for the metric.
func (m Metric) lacking() arcFlags {
	return [metricCount]arcFlags{IGP: lacksIGP, Delay: lacksDelay}[m]
}

// cost counts crossing a LAN as one hop.
func (a *arc) cost(m Metric) uint64 {
	switch {
	case m < Hops:
		return uint64(a.weight[m])
	case a.flags&fromLAN != 0:
		return 0
	}
	return 1
}

// Query asks for a path between two nodes of the graph. Its other fields may be zero.
type Query struct {
	From, To ted.NodeIndex
	Metric   Metric

	Bandwidth ted.Bandwidth
	// Priority is the setup priority, from 0 to 7.
	Priority uint8
	// The affinities are admin groups, by bit number (RFC 3209 §4.7.4).
	IncludeAny, IncludeAll, ExcludeAny []uint32
	// Protection is the least that each link must have. Unknown means
	// Unprotected, so that extra-traffic links are taken only when asked for.
	Protection ted.Protection
	// Switching is the LSP's layer; zero means PSC-1.
	Switching ted.Capability
	Encoding  ted.Encoding
	MTU       uint16

	// The exclusions must be sorted.
	ExcludeSRLGs []uint32
	ExcludeNodes []ted.NodeIndex
	ExcludeLinks []ted.LinkIndex
	// OwnASOnly forbids transit through another AS's nodes.
	OwnASOnly bool
}

// filter decides which arcs a query may take. The arc alone settles the common
// constraints; the others send it to the link.
type filter struct {
	*Query
	snapshot *ted.Snapshot

	bandwidth                          float32
	includeAny, includeAll, excludeAny uint32
	srlgs                              uint32
	protection                         ted.Protection
	rejected                           arcFlags
	blocking                           vertexFlags
	// always says that no arc can be settled without its link.
	always bool
}

func (g *Graph) newFilter(q *Query) filter {
	f := filter{
		Query: q, snapshot: g.snapshot, bandwidth: units.ToWire(uint64(q.Bandwidth)), srlgs: bloom(q.ExcludeSRLGs),
		protection: q.Protection, rejected: q.Metric.lacking(), blocking: noTransit,
	}
	if q.Protection == ted.ProtectionUnknown {
		f.protection = ted.Unprotected
	}
	if q.OwnASOnly {
		f.blocking |= foreign
	}
	var moreAny, moreAll, moreExcluded bool
	f.includeAny, moreAny = groupMask(q.IncludeAny)
	f.includeAll, moreAll = groupMask(q.IncludeAll)
	f.excludeAny, moreExcluded = groupMask(q.ExcludeAny)
	f.always = moreAny || moreAll || moreExcluded || len(q.ExcludeNodes)+len(q.ExcludeLinks) > 0 ||
		q.Switching > ted.PSC1 || q.Encoding > ted.EncodingPacket
	return f
}

func (f *filter) admits(a *arc) bool {
	if a.free[f.Priority%ted.Priorities] < f.bandwidth || a.groups&f.excludeAny != 0 ||
		a.protection < f.protection || a.flags&f.rejected != 0 {
		return false
	}
	if f.always || a.flags&described != 0 || a.srlgs&f.srlgs != 0 {
		return f.admitsLink(f.snapshot.Link(a.link))
	}
	return a.groups&f.includeAll == f.includeAll && (f.includeAny == 0 || a.groups&f.includeAny != 0)
}

func (f *filter) admitsLink(link *ted.Link) bool {
	return !contains(f.ExcludeLinks, link.Index) && !contains(f.ExcludeNodes, link.From) && !contains(f.ExcludeNodes, link.To) &&
		!slices.ContainsFunc(Risks(f.snapshot, link), func(srlg uint32) bool { return contains(f.ExcludeSRLGs, srlg) }) &&
		f.admitsGroups(link) && f.admitsSwitching(link)
}

func (f *filter) admitsGroups(link *ted.Link) bool {
	if link.FromLAN && link.AdminGroups == nil {
		return true
	}
	has := func(group uint32) bool { return slices.Contains(link.AdminGroups, group) }
	return !slices.ContainsFunc(f.ExcludeAny, has) && (len(f.IncludeAny) == 0 || slices.ContainsFunc(f.IncludeAny, has)) &&
		!slices.ContainsFunc(f.IncludeAll, func(group uint32) bool { return !has(group) })
}

func contains[T ~int32 | ~uint32](sorted []T, value T) bool {
	_, found := slices.BinarySearch(sorted, value)
	return found
}
