package layout

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// draw lays out a connected graph round the origin, with links about 1 long. Distances on the
// page follow distances in hops, to a few pivots if the graph is large: pivot MDS gives the
// outline, and stochastic descent on sparse stress the detail.
func draw(g *graph, pivotCount int) []Point {
	if len(g.nodes) == 1 {
		return []Point{0}
	}
	random := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // The same network must get the same picture.
	pivots, hops := choosePivots(g, min(pivotCount, len(g.nodes)))
	const outlinePivots = 32
	at := outline(hops[:min(outlinePivots, len(hops))], random)
	relax(at, springsOf(g, pivots, hops), float64(slices.Max(hops[0])), random)
	level(at)

	// In a small world all are a few hops apart, which leaves them no room.
	spread := 0.0
	for _, p := range at {
		spread += length(p) * length(p)
	}
	scale := max(1, 0.5*float64(len(at))/math.Sqrt(2*spread))
	room := newGround(clearance)
	for _, i := range g.byDegree() {
		at[i] *= complex(scale, 0)
		if hub, isSpoke := g.hubsOf(i, at); isSpoke && len(pivots) < len(at) {
			at[i] = hub + (at[i]-hub)/complex(2*scale, 0)
		}
		at[i] = room.takeNear(at[i])
	}
	return at
}

// hubsOf returns the middle of a node's far better connected neighbours. Stress flings the
// spokes of a large graph outwards, among those of other hubs, so they are drawn back.
func (g *graph) hubsOf(i int32, at []Point) (middle Point, isSpoke bool) {
	var count Point
	for _, j := range g.near[i] {
		if len(g.near[j]) >= max(8, 2*len(g.near[i])+1) {
			middle, count = middle+at[j], count+1
		}
	}
	return middle / count, count != 0
}

// choosePivots takes each time the node that is farthest from those it has.
func choosePivots(g *graph, count int) (pivots []int32, hops [][]int32) {
	nearest := g.hopsFrom(0)
	for len(pivots) < count {
		pivot := int32(slices.Index(nearest, slices.Max(nearest)))
		row := g.hopsFrom(pivot)
		for i := range nearest {
			if len(pivots) == 0 || row[i] < nearest[i] {
				nearest[i] = row[i]
			}
		}
		pivots, hops = append(pivots, pivot), append(hops, row)
	}
	return pivots, hops
}

// outline projects the doubly centred squares of the distances on their two main axes.
func outline(hops [][]int32, random *rand.Rand) []Point {
	n := len(hops[0])
	rows, columnMeans := make([][]float64, len(hops)), make([]float64, n)
	for p := range hops {
		rows[p] = make([]float64, n)
		mean := 0.0
		for _, d := range hops[p] {
			mean += float64(d) * float64(d) / float64(n)
		}
		for i, d := range hops[p] {
			rows[p][i] = float64(d)*float64(d) - mean
		}
		addScaled(columnMeans, rows[p], 1/float64(len(hops)))
	}
	for _, row := range rows {
		addScaled(row, columnMeans, -1)
	}
	x := mainAxis(rows, make([]float64, n), random)
	y := mainAxis(rows, x, random)
	at := make([]Point, n)
	scale := float64(slices.Max(hops[0])) / max(slices.Max(x)-slices.Min(x), tiny)
	for i := range at {
		// The jitter parts nodes that the pivots cannot tell apart.
		at[i] = complex(x[i]*scale+random.Float64()/10, y[i]*scale+random.Float64()/10)
	}
	return at
}

const tiny = 1e-9

// mainAxis finds, by power iteration, the rows' strongest direction at right angles to another.
func mainAxis(rows [][]float64, other []float64, random *rand.Rand) []float64 {
	axis := make([]float64, len(other))
	for i := range axis {
		axis[i] = random.Float64() - 0.5
	}
	for range 30 {
		next := make([]float64, len(axis))
		for _, row := range rows {
			addScaled(next, row, dot(row, axis))
		}
		addScaled(next, other, -dot(next, other))
		clear(axis)
		addScaled(axis, next, 1/max(math.Sqrt(dot(next, next)), tiny))
	}
	return axis
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func addScaled(sum, term []float64, factor float64) {
	for i := range sum {
		sum[i] += factor * term[i]
	}
}

// spring pulls or pushes one node towards a distance from an anchor.
type spring struct {
	node, anchor   int32
	length, weight float32
}

func springsOf(g *graph, pivots []int32, hops [][]int32) []spring {
	springs := make([]spring, 0, len(g.nodes)*(len(pivots)+8))
	for i, near := range g.near {
		for k, j := range near {
			springs = append(springs, spring{int32(i), j, 1, 1})
			// Pivots alone would fold a node's neighbours onto each other.
			sibling := near[(k+1)%len(near)]
			if _, adjacent := slices.BinarySearch(g.near[j], sibling); len(pivots) < len(g.nodes) && sibling != j && !adjacent {
				springs = append(springs, spring{j, sibling, 2, 0.25}, spring{sibling, j, 2, 0.25})
			}
		}
	}
	// A pivot stands for those nodes of its region that are nearer to it than to the spring's node.
	regions := make([][]int32, len(pivots))
	for i := range g.nodes {
		nearest := 0
		for p := range pivots {
			if hops[p][i] < hops[nearest][i] {
				nearest = p
			}
		}
		regions[nearest] = append(regions[nearest], hops[nearest][i])
	}
	for p, region := range regions {
		slices.Sort(region)
		for i, d := range hops[p] {
			if d > 1 {
				standsFor, _ := slices.BinarySearch(region, d/2+1)
				springs = append(springs, spring{int32(i), pivots[p], float32(d), float32(standsFor) / float32(d) / float32(d)})
			}
		}
	}
	return springs
}

// relax eases one spring at a time, by steps that shrink from round to round.
func relax(at []Point, springs []spring, diameter float64, random *rand.Rand) {
	const rounds, lastStep = 30, 0.02
	random.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })
	firstStep := max(1, diameter*diameter/4)
	for round := range rounds {
		step := firstStep * math.Pow(lastStep/firstStep, float64(round)/(rounds-1))
		start := random.IntN(len(springs))
		for _, part := range [][]spring{springs[start:], springs[:start]} {
			for _, s := range part {
				apart := at[s.node] - at[s.anchor]
				share := min(float64(s.weight)*step, 1) / 2 * (float64(s.length)/(length(apart)+tiny) - 1)
				at[s.node] += complex(real(apart)*share, imag(apart)*share)
			}
		}
	}
}

// level centres points on the origin, and turns their longest extent to the horizontal.
func level(at []Point) {
	var mean, squares Point
	for _, p := range at {
		mean += p / complex(float64(len(at)), 0)
	}
	for _, p := range at {
		squares += (p - mean) * (p - mean)
	}
	turn := cmplx.Rect(1, -cmplx.Phase(squares)/2)
	for i := range at {
		at[i] = (at[i] - mean) * turn
	}
}
