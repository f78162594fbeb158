// Package cspf searches a TED snapshot for constrained shortest paths.
//
// Of paths with equal cost the one with fewer hops wins, and then the one whose
// last differing link has the lower ID, so every run and replica agrees.
package cspf

import (
	"math"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

const blockSize = 64

// Graph is a snapshot laid out for searching. It never changes, and is safe for
// concurrent use.
type Graph struct {
	snapshot *ted.Snapshot
	blocks   []*block
}

// block is the unit that a change copies.
type block [blockSize]vertex

type vertex struct {
	out   []arc
	flags vertexFlags
}

type vertexFlags uint8

const (
	noTransit vertexFlags = 1 << iota
	foreign
)

// arc is a usable link, with what most searches need of it in one cache line.
type arc struct {
	to     ted.NodeIndex
	link   ted.LinkIndex
	weight [Hops]uint32
	// groups is the first 32 admin groups, and srlgs a Bloom filter.
	groups, srlgs uint32
	flags         arcFlags
	protection    ted.Protection
	// halfHops is 2, or 1 into and out of a LAN, so that no arc is free.
	halfHops uint8
	// free is the largest LSP at each priority, as units.ToWire gives it.
	free [ted.Priorities]float32
}

type arcFlags uint8

const (
	lacksIGP arcFlags = 1 << iota
	lacksDelay
	// described marks a link that is more than PSC-1 at both ends, or leaves a LAN.
	described
	fromLAN
)

// NewGraph lays out a snapshot.
func NewGraph(snapshot *ted.Snapshot) *Graph {
	return (&Graph{snapshot: &ted.Snapshot{}}).Update(snapshot)
}

// Snapshot returns what the graph was made from.
func (g *Graph) Snapshot() *ted.Snapshot { return g.snapshot }

// Update returns the graph of a later snapshot, in time that follows the change.
func (g *Graph) Update(snapshot *ted.Snapshot) *Graph {
	next := &Graph{snapshot: snapshot, blocks: slices.Clone(g.blocks)}
	for len(next.blocks)*blockSize < snapshot.NodeSlots() {
		next.blocks = append(next.blocks, new(block))
	}
	for _, index := range touchedNodes(g.snapshot, snapshot) {
		if i := int(index) / blockSize; i < len(g.blocks) && next.blocks[i] == g.blocks[i] {
			next.blocks[i] = new(*g.blocks[i])
		}
		*next.vertex(index) = newVertex(snapshot, snapshot.Node(index))
	}
	return next
}

// touchedNodes lists the nodes whose arcs may differ. An arc depends on its
// link, on the other direction and on the far end's router ID.
func touchedNodes(earlier, later *ted.Snapshot) []ted.NodeIndex {
	var touched []ted.NodeIndex
	for before, after := range later.ChangedNodes(earlier) {
		if after == nil {
			touched = append(touched, before.Index)
			continue
		}
		touched = append(touched, after.Index)
		if before != nil && before.RouterID != after.RouterID {
			for _, in := range after.In {
				touched = append(touched, later.Link(in).From)
			}
		}
	}
	for before, after := range later.ChangedLinks(earlier) {
		for _, link := range [...]*ted.Link{before, after} {
			if link != nil {
				touched = append(touched, link.From, link.To)
			}
		}
	}
	slices.Sort(touched)
	return slices.Compact(touched)
}

func (g *Graph) vertex(node ted.NodeIndex) *vertex {
	return &g.blocks[uint32(node)/blockSize][uint32(node)%blockSize]
}

func newVertex(snapshot *ted.Snapshot, node *ted.Node) vertex {
	if node == nil {
		return vertex{}
	}
	v := vertex{out: make([]arc, 0, len(node.Out))}
	if node.Overloaded.Value || node.OutOfService {
		v.flags |= noTransit
	}
	if node.ASN != snapshot.ASN() {
		v.flags |= foreign
	}
	for _, index := range node.Out {
		if link := snapshot.Link(index); usable(snapshot, link) {
			v.out = append(v.out, newArc(snapshot, link))
		}
	}
	return v
}

func usable(snapshot *ted.Snapshot, link *ted.Link) bool {
	if access := snapshot.Link(link.Reverse); !link.Usable() || link.FromLAN && access != nil && !access.Usable() {
		return false
	}
	_, signallable := snapshot.Hop(link)
	return signallable || link.ToLAN
}

func newArc(snapshot *ted.Snapshot, link *ted.Link) arc {
	a := arc{to: link.To, link: link.Index, protection: protectionOf(link), halfHops: 2}
	igp, hasIGP := link.IGP()
	a.weight = [...]uint32{TE: link.TE(), IGP: igp, Delay: uint32(link.Delay.Value)}
	if !hasIGP {
		a.flags |= lacksIGP
	}
	if !link.Delay.Known && !link.FromLAN {
		a.flags |= lacksDelay
	}
	if link.FromLAN || link.ToLAN {
		a.halfHops = 1
	}
	if link.FromLAN {
		a.flags |= fromLAN
	}
	if link.FromLAN || !isPlainPacket(link.NearEnd()) || !isPlainPacket(snapshot.FarEnd(link)) {
		a.flags |= described
	}
	a.groups, _ = groupMask(link.AdminGroups)
	a.srlgs = bloom(Risks(snapshot, link))
	for priority := range a.free {
		a.free[priority] = largestLSP(snapshot, link, priority)
	}
	return a
}

// Risks returns the SRLGs of a link. A pseudonode's links state none, so the way
// out of a LAN has those of the router's own link into it.
func Risks(snapshot *ted.Snapshot, link *ted.Link) []uint32 {
	if access := snapshot.Link(link.Reverse); link.FromLAN && link.SRLGs == nil && access != nil {
		return access.SRLGs
	}
	return link.SRLGs
}

// protectionOf counts an unknown type as unprotected (RFC 4202 §2.2).
func protectionOf(link *ted.Link) ted.Protection {
	switch {
	case link.Protection != ted.ProtectionUnknown:
		return link.Protection
	case link.FromLAN:
		return ted.Enhanced
	}
	return ted.Unprotected
}

// largestLSP is the free bandwidth, but no more than one LSP may have: what the
// descriptors say, or else the link's bandwidth (RFC 4202 §2.4.2). A link that
// states no bandwidth at all promises none.
func largestLSP(snapshot *ted.Snapshot, link *ted.Link, priority int) float32 {
	free, near := link.Free(), largestDescribed(link.NearEnd(), priority)
	if !near.Known {
		near = link.Bandwidth
	}
	limit := ted.Bandwidth(math.MaxUint64)
	switch {
	case free.Known:
		limit = free.Value[priority]
	case !near.Known && !link.FromLAN:
		return 0
	}
	far := largestDescribed(snapshot.FarEnd(link), priority)
	return units.ToWire(uint64(min(limit, near.Or(limit), far.Or(limit))))
}

// largestDescribed is unknown if any descriptor leaves it open.
func largestDescribed(descriptors []ted.ISCD, priority int) ted.Opt[ted.Bandwidth] {
	var largest ted.Bandwidth
	for i := range descriptors {
		if !descriptors[i].MaxLSPBandwidth.Known {
			return ted.Opt[ted.Bandwidth]{}
		}
		largest = max(largest, descriptors[i].MaxLSPBandwidth.Value[priority])
	}
	return ted.Some(largest)
}

// groupMask returns the groups below 32 as bits, and whether there are others.
func groupMask(groups []uint32) (mask uint32, more bool) {
	for _, group := range groups {
		mask |= 1 << group
		more = more || group >= 32
	}
	return mask, more
}

func bloom(srlgs []uint32) (filter uint32) {
	for _, srlg := range srlgs {
		filter |= 1 << (srlg * 0x9e3779b1 >> 27)
	}
	return filter
}
