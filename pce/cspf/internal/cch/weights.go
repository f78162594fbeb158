package cch

import (
	"iter"
	"math"
	"slices"
)

// Far caps every distance. It is still a lower bound, and two of them fit 32 bits.
const Far = math.MaxInt32

// pageSize is the number of nodes whose weights are copied together.
const pageSize = 32

type direction int

const (
	up direction = iota
	down
)

// Link is a link from one node to another.
type Link struct {
	From, To int32
	Weight   uint32
}

// Weights give each arc, up and down, the length of the shortest way between its
// ends through lower nodes.
type Weights struct {
	h     *Hierarchy
	pages [][2][]uint32
}

func (w *Weights) of(rank int32, way direction) []uint32 {
	first := w.h.first
	base := first[rank&^(pageSize-1)]
	return w.pages[uint32(rank)/pageSize][way][first[rank]-base : first[rank+1]-base]
}

// Customise weighs the hierarchy, which must have room for each link.
func (h *Hierarchy) Customise(links iter.Seq[Link]) *Weights {
	w := &Weights{h: h}
	for low := 0; low < len(h.rank); low += pageSize {
		arcs := int(h.first[min(low+pageSize, len(h.rank))] - h.first[low])
		both := slices.Repeat([]uint32{Far}, 2*arcs)
		w.pages = append(w.pages, [2][]uint32{both[:arcs], both[arcs:]})
	}
	for link := range links {
		rank, i, way, _ := h.locate(link.From, link.To)
		w.of(rank, way)[i] = min(w.of(rank, way)[i], link.Weight)
	}
	for rank := range int32(len(h.rank)) {
		heads, ups, downs := h.heads(rank), w.of(rank, up), w.of(rank, down)
		for i, middle := range heads {
			// Each later neighbour is a neighbour of the middle one too.
			theirs, theirUps, theirDowns, at := h.heads(middle), w.of(middle, up), w.of(middle, down), 0
			for j := i + 1; j < len(heads); j++ {
				for theirs[at] != heads[j] {
					at++
				}
				theirUps[at], theirDowns[at] = min(theirUps[at], downs[i]+ups[j]), min(theirDowns[at], downs[j]+ups[i])
			}
		}
	}
	return w
}

// lowering carries lower weights up the hierarchy, on its own copy of the pages
// that it changes.
type lowering struct {
	*Weights
	shared *Weights
	// pending has, by rank, the positions of the arcs that have changed.
	pending map[int32][]int
}

// Lower returns weights that allow for these links too, for which the hierarchy
// must have room. It returns nil if that takes more steps than it is given.
func (w *Weights) Lower(links iter.Seq[Link], steps int) *Weights {
	l := lowering{Weights: w, shared: w}
	for link := range links {
		rank, i, way, _ := w.h.locate(link.From, link.To)
		l.offer(rank, i, way, link.Weight)
	}
	for len(l.pending) > 0 {
		rank := int32(math.MaxInt32)
		for candidate := range l.pending {
			rank = min(rank, candidate)
		}
		changed := l.pending[rank]
		delete(l.pending, rank)
		slices.Sort(changed)
		changed = slices.Compact(changed)
		if steps -= len(l.pending) + len(changed)*len(w.h.heads(rank)); steps < 0 {
			return nil
		}
		for _, i := range changed {
			l.spread(rank, i)
		}
	}
	return l.Weights
}

// spread offers the ways through one arc of a node and each of its others.
func (l *lowering) spread(rank int32, changed int) {
	heads, ups, downs := l.h.heads(rank), l.of(rank, up), l.of(rank, down)
	for other := range heads {
		if i, j := min(changed, other), max(changed, other); i != j {
			at, _ := slices.BinarySearch(l.h.heads(heads[i]), heads[j])
			l.offer(heads[i], at, up, downs[i]+ups[j])
			l.offer(heads[i], at, down, downs[j]+ups[i])
		}
	}
}

func (l *lowering) offer(rank int32, position int, way direction, weight uint32) {
	if weight >= l.of(rank, way)[position] {
		return
	}
	if l.Weights == l.shared {
		l.Weights, l.pending = &Weights{h: l.h, pages: slices.Clone(l.pages)}, map[int32][]int{}
	}
	if page := &l.pages[rank/pageSize][way]; &(*page)[0] == &l.shared.pages[rank/pageSize][way][0] {
		*page = slices.Clone(*page)
	}
	l.of(rank, way)[position] = weight
	l.pending[rank] = append(l.pending[rank], position)
}
