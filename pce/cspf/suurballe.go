package cspf

import (
	"cmp"
	"slices"

	"github.com/wayleave-pce/wayleave/ted"
)

// residual is the graph in which Suurballe's algorithm seeks a second path, given
// the shortest. That path's links can only be walked backwards, at no cost, which
// gives them up. The first search's labels make every other cost non-negative.
//
// A node that the paths may not share is split: links from outside arrive at a
// twin, from which the only way on is backwards.
type residual struct {
	*searcher
	// nodes and links are the first path, and place has the position of each node on it.
	nodes []ted.NodeIndex
	links []ted.LinkIndex
	place map[ted.NodeIndex]int
	split []bool
	slots int
	total key
	// best is the cheapest whole way that has been seen, through meeting.
	best    key
	meeting ted.NodeIndex
}

// suurballe returns the cheapest two paths for one query that share no link or
// LAN, and if nodeDiverse no node. It ignores bounds and waypoints.
func (g *Graph) suurballe(q *Query, nodeDiverse bool) (pair []Path) {
	s := searchers.Get().(*searcher)
	defer s.release()
	s.filter.reset(g, q)
	if !s.run(q.From, q.To) {
		return nil
	}
	first := s.path(q.To)
	r := residual{
		searcher: s, nodes: append([]ted.NodeIndex{q.From}, g.nodesOf(first)...), links: first.Links,
		place: make(map[ted.NodeIndex]int, len(first.Links)+1), slots: g.snapshot.NodeSlots(), total: s.forward.labels[q.To].key, best: endless,
	}
	r.split = make([]bool, len(r.nodes))
	for i, node := range r.nodes {
		r.place[node], r.split[i] = i, node != q.From && node != q.To && (nodeDiverse || g.snapshot.Node(node).IsLAN())
		s.forward.labels[node].from = onFirstPath
	}
	if !r.search() {
		return nil
	}
	return g.untangle(q, r.combine())
}

// onFirstPath, in place of a label's predecessor, spares most nodes a look at place.
const onFirstPath = ted.NoNode - 1

func (r *residual) position(node ted.NodeIndex) (int, bool) {
	if r.label(node).from != onFirstPath {
		return 0, false
	}
	return r.place[node], true
}

// entrance is where links from outside arrive at a position of the first path.
func (r *residual) entrance(position int) ted.NodeIndex {
	if r.split[position] {
		return ted.NodeIndex(r.slots + position)
	}
	return r.nodes[position]
}

// height is a node's distance from the source if the first search settled it, and
// otherwise the least that it could be.
func (r *residual) height(node ted.NodeIndex) key {
	l := r.label(node)
	height := r.total
	if l.less(height) {
		height = l.key
	}
	height.cost -= int64(l.ahead)
	return height
}

// search goes from both ends, one node each in turn. The cost of getting out of a
// tight spot at either end then does not widen the search in between.
func (r *residual) search() bool {
	for side, start := range [...]ted.NodeIndex{r.filter.From, r.filter.To} {
		r.second[side].begin(r.slots + len(r.nodes))
		r.second[side].at(start).key = key{}
		r.second[side].heap.push(queued{id: int32(start)})
	}
	ahead, behind := &r.second[0].heap, &r.second[1].heap
	for len(*ahead) > 0 && len(*behind) > 0 && (*ahead)[0].plus((*behind)[0].key).less(r.best) {
		side := 0
		if len(*behind) < len(*ahead) {
			side = 1
		}
		top := r.second[side].heap.pop()
		if node := ted.NodeIndex(top.id); r.second[side].labels[node].key != top.key {
			continue
		} else if side == 0 {
			r.leave(node, top.key)
		} else {
			r.arrive(node, top.key)
		}
	}
	return r.best != endless
}

// givenUp, as a label's link, is the first path's link at a position, walked
// backwards. It is its own inverse.
func givenUp(position int) ted.LinkIndex { return ted.NoLink - 1 - ted.LinkIndex(position) }

func (r *residual) offer(side int, from, to ted.NodeIndex, via ted.LinkIndex, sum key) {
	there := r.second[side].at(to)
	if !sum.less(there.key) {
		return
	}
	there.key, there.via, there.from = sum, via, from
	r.second[side].heap.push(queued{sum, int32(to)})
	if whole := sum.plus(r.second[1-side].at(to).key); whole.less(r.best) {
		r.best, r.meeting = whole, to
	}
}

func (r *residual) reduced(from ted.NodeIndex, a *arc) key {
	return a.key(r.filter.Metric).plus(r.height(from)).minus(r.height(a.to))
}

func (r *residual) leave(node ted.NodeIndex, sum key) {
	if twin := int(node) - r.slots; twin >= 0 {
		r.offer(0, node, r.nodes[twin-1], givenUp(twin-1), sum)
		return
	}
	taken := ted.NoLink
	if i, on := r.position(node); on {
		if i < len(r.links) {
			taken = r.links[i]
		}
		if r.split[i] {
			r.offer(0, node, r.entrance(i), ted.NoLink, sum)
		} else if i > 0 {
			r.offer(0, node, r.nodes[i-1], givenUp(i-1), sum)
		}
	}
	out := r.filter.graph.vertex(node).out
	for i := range out {
		if a := &out[i]; a.link != taken && r.filter.admits(a) {
			to := a.to
			if j, on := r.position(to); on {
				to = r.entrance(j)
			}
			r.offer(0, node, to, a.link, sum.plus(r.reduced(node, a)))
		}
	}
}

// arrive is leave, backwards.
func (r *residual) arrive(node ted.NodeIndex, sum key) {
	router, taken := node, ted.NoLink
	if twin := int(node) - r.slots; twin >= 0 {
		router, taken = r.nodes[twin], r.links[twin-1]
		r.offer(1, node, router, ted.NoLink, sum)
	} else if i, on := r.position(node); on {
		if i < len(r.links) {
			r.offer(1, node, r.entrance(i+1), givenUp(i), sum)
		}
		if r.split[i] {
			return
		} else if i > 0 {
			taken = r.links[i-1]
		}
	}
	for _, in := range r.filter.graph.vertex(router).in {
		if a := r.filter.graph.arc(in.from, in.link); in.link != taken && r.filter.admits(a) {
			r.offer(1, node, in.from, in.link, sum.plus(r.reduced(in.from, a)))
		}
	}
}

// combine returns the links of both paths.
func (r *residual) combine() []ted.LinkIndex {
	links := slices.Clone(r.links)
	for side, start := range [...]ted.NodeIndex{r.filter.From, r.filter.To} {
		for node := r.meeting; node != start; node = r.second[side].labels[node].from {
			if via := r.second[side].labels[node].via; via < ted.NoLink {
				links[givenUp(int(via))] = ted.NoLink
			} else {
				links = append(links, via)
			}
		}
	}
	return slices.DeleteFunc(links, func(link ted.LinkIndex) bool { return link == ted.NoLink })
}

// untangle sorts links into two paths. Where they touch, the first goes on by the
// link with the lower ID.
func (g *Graph) untangle(q *Query, links []ted.LinkIndex) []Path {
	type exit struct {
		from, to ted.NodeIndex
		link     *ted.Link
	}
	exits := make([]exit, len(links))
	for i, index := range links {
		link := g.snapshot.Link(index)
		exits[i] = exit{link.From, link.To, link}
	}
	slices.SortFunc(exits, func(a, b exit) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.link.ID, b.link.ID)) })
	pair := make([]Path, 2)
	for i := range pair {
		pair[i].Links = make([]ted.LinkIndex, 0, len(links))
		for node := q.From; node != q.To; {
			j, _ := slices.BinarySearchFunc(exits, node, func(e exit, node ted.NodeIndex) int { return cmp.Compare(e.from, node) })
			if exits[j].link == nil {
				j++
			}
			link := exits[j].link.Index
			pair[i].Links, pair[i].Cost = append(pair[i].Links, link), pair[i].Cost+g.arc(node, link).cost(q.Metric)
			node, exits[j].link = exits[j].to, nil
		}
	}
	return pair
}
