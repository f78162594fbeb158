package cspf

import (
	"slices"
	"sync"

	"github.com/wayleave-pce/wayleave/ted"
)

// Path is a loop-free sequence of links.
type Path struct {
	Links []ted.LinkIndex
	Cost  uint64
}

// label is the best way found to a node. It counts only in the search whose
// number it bears, so nothing is cleared between searches.
type label struct {
	cost     uint64
	search   uint32
	halfHops uint32
	via      ted.LinkIndex
	from     ted.NodeIndex
}

// scratch is one search's memory, reused by the next.
type scratch struct {
	search uint32
	labels []label
	heap   heap
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (s *scratch) begin(nodes int) {
	if s.search++; s.search == 0 || len(s.labels) < nodes {
		s.search, s.labels = 1, make([]label, nodes+nodes/8)
	}
	s.heap = s.heap[:0]
}

// Shortest returns the best path, and whether there is one.
func (g *Graph) Shortest(q *Query) (Path, bool) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	f := g.newFilter(q)
	s.begin(g.snapshot.NodeSlots())
	s.labels[q.From] = label{search: s.search, via: ted.NoLink}
	s.heap.push(queued{node: q.From})
	for len(s.heap) > 0 {
		top := s.heap.pop()
		if at := &s.labels[top.node]; at.cost != top.key || at.halfHops != top.halfHops {
			continue
		}
		if top.node == q.To {
			return s.pathTo(q.To), true
		}
		if v := g.vertex(top.node); v.flags&f.blocking == 0 || top.node == q.From {
			s.relax(&f, top, v.out)
		}
	}
	return Path{}, false
}

func (s *scratch) relax(f *filter, from queued, arcs []arc) {
	for i := range arcs {
		a := &arcs[i]
		offer := queued{key: from.key + a.cost(f.Metric), halfHops: from.halfHops + uint32(a.halfHops), node: a.to}
		held := &s.labels[a.to]
		best := queued{key: held.cost, halfHops: held.halfHops}
		switch {
		case held.search != s.search || offer.before(best):
			if f.admits(a) {
				*held = label{cost: offer.key, search: s.search, halfHops: offer.halfHops, via: a.link, from: from.node}
				s.heap.push(offer)
			}
		case !best.before(offer) && f.snapshot.Link(a.link).ID < f.snapshot.Link(held.via).ID && f.admits(a):
			held.via, held.from = a.link, from.node
		}
	}
}

func (s *scratch) pathTo(node ted.NodeIndex) Path {
	at := &s.labels[node]
	path := Path{Cost: at.cost, Links: make([]ted.LinkIndex, 0, at.halfHops)}
	for ; at.via != ted.NoLink; at = &s.labels[at.from] {
		path.Links = append(path.Links, at.via)
	}
	slices.Reverse(path.Links)
	return path
}
