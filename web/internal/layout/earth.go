package layout

import (
	"math"
	"slices"
)

// isGeographic wants a third of the nodes located, and not all at one spot.
func (g *graph) isGeographic() bool {
	var first Site
	located, apart := 0, false
	for _, node := range g.nodes {
		if node.Site.Known {
			if located++; located == 1 {
				first = node.Site
			}
			apart = apart || node.Site != first
		}
	}
	return apart && 3*located >= len(g.nodes)
}

// project is Mercator's projection, in degrees of longitude.
func project(site Site, west float64) Point {
	const radians, mostLatitude = math.Pi / 180, 85
	if site.Lon < west {
		site.Lon += 360
	}
	return complex(site.Lon, -math.Asinh(math.Tan(max(-mostLatitude, min(site.Lat, mostLatitude))*radians))/radians)
}

// westEdge cuts the globe in a wide gap between nodes that few links cross.
func (g *graph) westEdge() float64 {
	var lons []float64
	for _, node := range g.nodes {
		if node.Site.Known {
			lons = append(lons, node.Site.Lon)
		}
	}
	slices.Sort(lons)
	lons = slices.Compact(lons)
	// The sum of changes up to i is how many links cross the gap east of lons[i].
	changes := make([]int, len(lons))
	for a, b := range g.edges {
		if from, to := g.nodes[a].Site, g.nodes[b].Site; from.Known && to.Known {
			start, _ := slices.BinarySearch(lons, min(from.Lon, to.Lon))
			end, _ := slices.BinarySearch(lons, max(from.Lon, to.Lon))
			if lons[end]-lons[start] > 180 {
				start, end = end, start
				changes[0]++
			}
			changes[start]++
			changes[end]--
		}
	}
	lons = append(lons, lons[0]+360)
	west, best, crossing := 0.0, 0.0, 0
	for i, change := range changes {
		crossing += change
		if score := (lons[i+1] - lons[i]) / float64(1+crossing); score > best {
			west, best = (lons[i]+lons[i+1])/2, score
		}
	}
	if west > lons[len(lons)-2] && west < 180 {
		return -180
	}
	return math.Remainder(west, 360)
}

func (l *Layout) arrangeOnEarth(g *graph) []Point {
	l.west = g.westEdge()
	at, placed := make([]Point, len(g.nodes)), make([]bool, len(g.nodes))
	for i, node := range g.nodes {
		if placed[i] = node.Site.Known; placed[i] {
			at[i] = project(node.Site, l.west)
		}
	}
	// Nodes of one city are told apart with the whole map in view, as far as their number allows.
	const leastExtent = 1e-3
	land := boxAround(at, placed)
	extent := max(land.width(), land.height(), leastExtent)
	l.taken = newGround(extent / max(30, 5*math.Sqrt(float64(len(at)))))
	for _, i := range g.byDegree() {
		if placed[i] {
			at[i] = l.taken.takeNear(at[i])
		}
	}
	l.placeTheRest(g, at, placed)
	return at
}
