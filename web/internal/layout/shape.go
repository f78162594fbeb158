package layout

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// arrangeByShape draws each component, and packs them in rows from the origin.
func arrangeByShape(g *graph) []Point {
	const springBudget, leastPivots, gap, aspect = 800_000, 24, 1.2, 1.6
	joined := sets(upTo(len(g.nodes)))
	for a, b := range g.edges {
		joined.join(a, b)
	}
	components := joined.list()
	// A domain's components follow its largest.
	rank := map[uint32]int{}
	for i, members := range slices.Backward(components) {
		rank[g.nodes[members[0]].Domain] = i
	}
	slices.SortStableFunc(components, func(a, b []int32) int {
		return cmp.Compare(rank[g.nodes[a[0]].Domain], rank[g.nodes[b[0]].Domain])
	})
	drawings, area, widest := make([][]Point, len(components)), 0.0, 0.0
	for i, members := range components {
		drawings[i] = drawDomains(g.among(members), max(leastPivots, springBudget/len(g.nodes)))
		b := boxAround(drawings[i], nil)
		area, widest = area+(b.width()+gap)*(b.height()+gap), max(widest, b.width())
	}
	at := make([]Point, len(g.nodes))
	rowWidth, x, y, rowHeight := max(widest, math.Sqrt(area*aspect)), 0.0, 0.0, 0.0
	for i, drawing := range drawings {
		b := boxAround(drawing, nil)
		if x+b.width() > rowWidth {
			x, y, rowHeight = 0, y+rowHeight+gap, 0
		}
		for k, member := range components[i] {
			at[member] = drawing[k] + complex(x-b.left, y-b.top)
		}
		x, rowHeight = x+b.width()+gap, max(rowHeight, b.height())
	}
	return at
}

// territories splits a connected graph where domains meet. What little is known of a
// neighbour, such as one border router, stays with the domain that it hangs from.
func (g *graph) territories() [][]int32 {
	const leastSize, most = 4, 200
	joined := sets(upTo(len(g.nodes)))
	for a, b := range g.edges {
		if g.nodes[a].Domain == g.nodes[b].Domain {
			joined.join(a, b)
		}
	}
	isLarge := make([]bool, len(g.nodes))
	for _, members := range joined.list() {
		isLarge[joined.root(members[0])] = len(members) >= leastSize
	}
	for a, b := range g.edges {
		if a, b := joined.root(a), joined.root(b); !isLarge[a] || !isLarge[b] {
			joined.join(a, b)
			isLarge[a] = isLarge[a] || isLarge[b]
		}
	}
	if list := joined.list(); len(list) <= most {
		return list
	}
	return [][]int32{upTo(len(g.nodes))}
}

type disc struct {
	centre Point
	radius float64
}

// tie is a link from a node of a drawing to a node that has its place.
type tie struct{ from, to Point }

// drawDomains draws each territory of a connected graph in a disc of its own.
func drawDomains(g *graph, pivots int) []Point {
	at, placed := make([]Point, len(g.nodes)), make([]bool, len(g.nodes))
	isPlaced := func(i int32) bool { return placed[i] }
	var discs []disc
	for waiting := g.territories(); len(waiting) > 0; {
		next := max(0, slices.IndexFunc(waiting, func(members []int32) bool {
			return slices.ContainsFunc(members, func(i int32) bool { return slices.ContainsFunc(g.near[i], isPlaced) })
		}))
		members := waiting[next]
		waiting = slices.Delete(waiting, next, next+1)
		drawing := draw(g.among(members), pivots)
		var ties []tie
		radius := 0.0
		for k, i := range members {
			radius = max(radius, length(drawing[k])+clearance)
			for _, j := range g.near[i] {
				if placed[j] {
					ties = append(ties, tie{drawing[k], at[j]})
				}
			}
		}
		best := dock(ties, radius, discs)
		discs = append(discs, disc{best.centre, radius})
		for k, i := range members {
			at[i], placed[i] = best.apply(drawing[k]), true
		}
	}
	level(at)
	return at
}

type pose struct {
	centre, turn Point
	mirrored     bool
}

func (p pose) apply(point Point) Point {
	if p.mirrored {
		point = cmplx.Conj(point)
	}
	return p.centre + point*p.turn
}

// dock finds the pose, clear of the discs, in which a drawing's ties are shortest.
func dock(ties []tie, radius float64, discs []disc) pose {
	const directions = 24
	best, least := pose{turn: 1}, math.Inf(1)
	if len(ties) == 0 {
		return best
	}
	for try := range 2 * directions {
		p := pose{centre: ties[0].to, turn: 1, mirrored: try >= directions}
		stride := cmplx.Rect(radius/8, 2*math.Pi*float64(try)/directions)
		for slices.ContainsFunc(discs, func(d disc) bool { return length(d.centre-p.centre) < d.radius+radius }) {
			p.centre += stride
		}
		var pull Point
		for _, t := range ties {
			pull += cmplx.Conj(p.apply(t.from)-p.centre) * (t.to - p.centre)
		}
		p.turn = cmplx.Rect(1, cmplx.Phase(pull))
		cost := 0.0
		for _, t := range ties {
			cost += length(p.apply(t.from) - t.to)
		}
		if cost < least {
			best, least = p, cost
		}
	}
	return best
}
