package pcepserver

import (
	"math"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

// addDepth reads a METRIC of SID depth (RFC 8664 §4.5).
func (j *job) addDepth(asked pcep.Metric) error {
	if !asked.Bound {
		j.fewestSIDs = true
		return nil
	}
	if j.statedMSD.Known && asked.Value > float32(j.statedMSD.Value) {
		return pcep.ErrMSDExceeded
	}
	j.query.MSD = ted.Some(uint8(min(asked.Value, float32(j.query.MSD.Or(math.MaxUint8)))))
	return nil
}

// depthOf returns a path's SID depth, if the request wants to know it.
func (j *job) depthOf(path *pce.Path) []pcep.Metric {
	wants := func(m pcep.Metric) bool { return m.Type == pcep.MetricSIDDepth && m.Computed }
	if j.query.Setup != pce.SR || !slices.ContainsFunc(j.wire.Metrics, wants) {
		return nil
	}
	return []pcep.Metric{{Type: pcep.MetricSIDDepth, Value: float32(len(path.ERO))}}
}

// shorten lowers a request's MSD for as long as it still has a path.
func shorten(query *pce.Request, best outcome, compute func() outcome) outcome {
	for len(best.Paths) == 1 && len(best.Paths[0].ERO) > 1 {
		depth := min(len(best.Paths[0].ERO), math.MaxUint8)
		query.MSD = ted.Some(uint8(depth - 1))
		shorter := compute()
		if len(shorter.Paths) != 1 || len(shorter.Paths[0].ERO) >= depth {
			break
		}
		best = shorter
	}
	return best
}
