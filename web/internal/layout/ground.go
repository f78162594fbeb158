package layout

import (
	"math"
	"math/cmplx"
)

// clearance is the least distance between two nodes, as a share of a link's length.
const clearance = 0.4

// ground keeps nodes from covering each other.
type ground struct {
	clearance float64
	cells     map[[2]int][]Point
	// tried counts the turns of the spiral round a cell that are known to be full.
	tried map[[2]int]int
}

func newGround(clearance float64) *ground {
	return &ground{clearance, map[[2]int][]Point{}, map[[2]int]int{}}
}

func (g *ground) cell(p Point) [2]int {
	return [2]int{int(math.Floor(real(p) / g.clearance)), int(math.Floor(imag(p) / g.clearance))}
}

func (g *ground) take(p Point) { g.cells[g.cell(p)] = append(g.cells[g.cell(p)], p) }

func (g *ground) isFree(p Point) bool {
	home := g.cell(p)
	for i := range 9 {
		for _, other := range g.cells[[2]int{home[0] + i%3 - 1, home[1] + i/3 - 1}] {
			if length(p-other) < g.clearance {
				return false
			}
		}
	}
	return true
}

// takeNear takes the first free spot on a sunflower's spiral round a point.
func (g *ground) takeNear(wanted Point) Point {
	const goldenAngle = 2.399963229728653
	spot, home := wanted, g.cell(wanted)
	for !g.isFree(spot) {
		g.tried[home]++
		turn := float64(g.tried[home])
		spot = wanted + cmplx.Rect(g.clearance*0.45*math.Sqrt(turn), turn*goldenAngle)
	}
	g.take(spot)
	return spot
}

// length is cmplx.Abs without its costly care for overflow.
func length(p Point) float64 { return math.Sqrt(real(p)*real(p) + imag(p)*imag(p)) }
