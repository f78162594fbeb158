package topofile

import (
	"math"
	"slices"

	"github.com/wayleave-pce/wayleave/ted"
)

const (
	earthRadiusKilometres = 6371
	maxKilometres         = 1_000_000
	// Light in fibre travels at about two thirds of its speed in a vacuum.
	microsecondsPerKilometre = 5
	defaultIGPMetric         = 10
)

func greatCircle(a, b *ted.NodeAttrs) ted.Opt[float64] {
	if !a.Lat.Known || !a.Lon.Known || !b.Lat.Known || !b.Lon.Known {
		return ted.Opt[float64]{}
	}
	const radians = math.Pi / 180
	haversine := func(degrees float64) float64 { return (1 - math.Cos(degrees*radians)) / 2 }
	h := haversine(b.Lat.Value-a.Lat.Value) +
		math.Cos(a.Lat.Value*radians)*math.Cos(b.Lat.Value*radians)*haversine(b.Lon.Value-a.Lon.Value)
	return ted.Some(2 * earthRadiusKilometres * math.Asin(math.Sqrt(min(h, 1))))
}

// deriveFromDistance gives links their delay, and those with no metric at all
// their length in kilometres as the TE metric. A link of unknown length would
// then look like a short cut, so it gets the median; their number is returned.
func deriveFromDistance(links []*graphLink) (guessed int) {
	var lengths []float64
	for i := range links {
		if km := links[i].Kilometres; km.Known {
			lengths = append(lengths, km.Value)
		}
	}
	if len(lengths) == 0 {
		return 0
	}
	slices.Sort(lengths)
	for _, link := range links {
		if link.Kilometres.Known && !link.Delay.Known {
			link.Delay = ted.Some(ted.Delay(math.Round(link.Kilometres.Value * microsecondsPerKilometre)))
		}
		if !link.IGPMetric.Known && !link.TEMetric.Known {
			link.IGPMetric = ted.Some[uint32](defaultIGPMetric)
			link.TEMetric = ted.Some(uint32(max(1, math.Round(link.Kilometres.Or(lengths[len(lengths)/2])))))
			if !link.Kilometres.Known {
				guessed++
			}
		}
	}
	return guessed
}
