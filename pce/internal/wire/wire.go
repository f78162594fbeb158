// Package wire is how a request's metrics are written in PCEP, for the server and the client.
package wire

import (
	"math"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

// MetricTypes are by pce.Metric.
var MetricTypes = [...]pcep.MetricType{pce.TE: pcep.MetricTE, pce.IGP: pcep.MetricIGP, pce.Delay: pcep.MetricDelay, pce.Hops: pcep.MetricHops}

// Bound rounds up, so that a path which meets the bound still does.
func Bound(value uint64) float32 {
	rounded := float32(value)
	if uint64(rounded) < value {
		return math.Nextafter32(rounded, math.MaxFloat32)
	}
	return rounded
}
