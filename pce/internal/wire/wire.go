// Package wire is how a request's constraints are written in PCEP, for the server and the client.
package wire

import (
	"math"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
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

// LSPA writes a request's affinities, protection and priority, or else the usual one. Its
// admin groups must be numbers below 32.
func LSPA(r *pce.Request, usualPriority uint8) *pcep.LSPA {
	mask := func(groups []ted.GroupRef) (mask uint32) {
		for _, group := range groups {
			mask |= 1 << group.Number
		}
		return mask
	}
	lspa := &pcep.LSPA{
		SetupPriority: r.Priority.Or(usualPriority), HoldingPriority: r.Priority.Or(usualPriority),
		IncludeAny: mask(r.IncludeAny), IncludeAll: mask(r.IncludeAll), ExcludeAny: mask(r.ExcludeAny),
		LocalProtection: r.LocalProtection == pce.ProtectionPreferred || r.LocalProtection == pce.ProtectionMandatory,
		Enforced:        r.LocalProtection >= pce.ProtectionMandatory,
	}
	if r.Contiguous {
		lspa.SetContiguous()
	}
	if r.Protection != ted.ProtectionUnknown {
		// Every type from the least up is acceptable.
		lspa.Protection = &pcep.Protection{Link: pcep.LinkEnhanced<<1 - pcep.LinkExtraTraffic<<(r.Protection-ted.ExtraTraffic)}
	}
	return lspa
}
