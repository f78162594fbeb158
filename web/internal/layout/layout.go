// Package layout gives the nodes of a network places on a map: by their coordinates
// if enough have some, and otherwise by the shape of the network.
package layout

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Point has x as its real part, and y, which grows downwards, as its imaginary part.
type Point = complex128

// Node is a router. Its Name is unique.
type Node struct {
	Name   string
	Domain uint32
	Site   Site
}

// Site is where a node stands on Earth, if Known.
type Site struct {
	Known    bool
	Lat, Lon float64
}

// Link joins two nodes, by their positions in the list.
type Link [2]int32

// Layout remembers places, so that small changes move nothing. Its zero value is ready.
type Layout struct {
	// Geographic says that x is the longitude, and y the latitude in Mercator's projection.
	Geographic bool

	places map[string]place
	taken  *ground
	// west is the longitude of the map's left edge.
	west float64
	// pairs are the hashes of the neighbours that the last full layout saw, in order.
	pairs []uint64
	// arrivals counts the places given since then.
	arrivals int
}

type place struct {
	at   Point
	site Site
	// adrift says that neither coordinates nor a neighbour decided it.
	adrift bool
}

// Update returns each node's place. The first result depends only on the network, not on
// the order of the lists. Later ones keep each place until much of the network is new.
func (l *Layout) Update(nodes []Node, links []Link) []Point {
	g, order := newGraph(nodes, links)
	var at []Point
	if pairs := g.pairs(); l.isOutgrown(g, pairs) {
		*l = Layout{Geographic: g.isGeographic(), pairs: pairs, places: make(map[string]place, len(nodes))}
		at = l.arrange(g)
	} else {
		at = l.extend(g)
	}
	points := make([]Point, len(nodes))
	for i, node := range g.nodes {
		points[order[i]] = at[i]
		before, known := l.places[node.Name]
		l.places[node.Name] = place{at[i], node.Site, len(g.near[i]) == 0 && !l.isLocated(node) && (!known || before.adrift)}
	}
	return points
}

func (l *Layout) isLocated(node Node) bool { return l.Geographic && node.Site.Known }

// isOutgrown also bounds what is remembered of nodes that have left.
func (l *Layout) isOutgrown(g *graph, pairs []uint64) bool {
	if len(l.places) == 0 || l.Geographic != g.isGeographic() {
		return true
	}
	news := l.arrivals
	for _, node := range g.nodes {
		if _, known := l.places[node.Name]; !known {
			news++
		}
	}
	for _, pair := range pairs {
		if _, known := slices.BinarySearch(l.pairs, pair); !known {
			news++
		}
	}
	const few = 12
	return news > max(len(l.pairs)/4, min(len(l.pairs), few))
}

func (l *Layout) arrange(g *graph) []Point {
	if l.Geographic {
		return l.arrangeOnEarth(g)
	}
	at := arrangeByShape(g)
	l.taken = newGround(clearance)
	for _, point := range at {
		l.taken.take(point)
	}
	return at
}

// extend places only the nodes that are new, have moved, or have found their first neighbour.
func (l *Layout) extend(g *graph) []Point {
	at, placed := make([]Point, len(g.nodes)), make([]bool, len(g.nodes))
	for i, node := range g.nodes {
		before, known := l.places[node.Name]
		switch {
		case known && (!l.Geographic || before.site == node.Site) && (!before.adrift || len(g.near[i]) == 0):
			at[i], placed[i] = before.at, true
			continue
		case l.isLocated(node):
			at[i], placed[i] = l.taken.takeNear(project(node.Site, l.west)), true
		}
		l.arrivals++
	}
	l.placeTheRest(g, at, placed)
	return at
}

// placeTheRest puts nodes among their placed neighbours, and islands below everything.
func (l *Layout) placeTheRest(g *graph, at []Point, placed []bool) {
	reached := g.spread(at, placed)
	centre, step := boxAround(at, placed).centre(), l.taken.clearance/clearance
	for _, i := range reached {
		// One that hangs from a single node points away from the middle, where there is more room.
		if len(g.near[i]) == 1 {
			at[i] += cmplx.Rect(step*0.7, cmplx.Phase(at[i]-centre))
		}
		at[i] = l.taken.takeNear(at[i])
	}
	var islands []int32
	for i := range placed {
		if !placed[i] {
			islands = append(islands, int32(i))
		}
	}
	if len(islands) == 0 {
		return
	}
	land := boxAround(at, placed)
	for i, point := range arrangeByShape(g.among(islands)) {
		at[islands[i]] = l.taken.takeNear(complex(land.left, land.bottom+step) + point*complex(step, 0))
	}
}

// spread puts each node that a placed one leads to at the mean of its neighbours, and returns those.
func (g *graph) spread(at []Point, placed []bool) (reached []int32) {
	settle := func(i int32) {
		var sum, count Point
		for _, j := range g.near[i] {
			if placed[j] {
				sum, count = sum+at[j], count+1
			}
		}
		at[i], placed[i] = sum/count, true
	}
	var queue []int32
	for i := range placed {
		if placed[i] {
			queue = append(queue, int32(i))
		}
	}
	first := len(queue)
	for head := 0; head < len(queue); head++ {
		for _, j := range g.near[queue[head]] {
			if !placed[j] {
				settle(j)
				queue = append(queue, j)
			}
		}
	}
	for range 50 {
		for _, i := range queue[first:] {
			settle(i)
		}
	}
	return queue[first:]
}

type box struct{ left, top, right, bottom float64 }

// boxAround bounds the points that count: all of them, if counts is nil.
func boxAround(points []Point, counts []bool) box {
	b := box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	for i, p := range points {
		if counts == nil || counts[i] {
			b = box{min(b.left, real(p)), min(b.top, imag(p)), max(b.right, real(p)), max(b.bottom, imag(p))}
		}
	}
	if b.left > b.right {
		return box{}
	}
	return b
}

func (b box) width() float64  { return b.right - b.left }
func (b box) height() float64 { return b.bottom - b.top }
func (b box) centre() Point   { return complex((b.left+b.right)/2, (b.top+b.bottom)/2) }

// byDegree lists the nodes, the best connected first.
func (g *graph) byDegree() []int32 {
	order := upTo(len(g.nodes))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(len(g.near[b]), len(g.near[a])) })
	return order
}
