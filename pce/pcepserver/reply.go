package pcepserver

import (
	"slices"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/wire"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

func (j *job) replyRP() pcep.RP {
	return pcep.RP{ID: j.wire.RP.ID, Bidirectional: j.wire.RP.Bidirectional, VSPT: j.wire.RP.VSPT, SetupType: j.wire.RP.SetupType}
}

// response starts a response, with the LSP that the request named (RFC 8231 §6.5).
func (j *job) response() pcep.Response {
	response := pcep.Response{RP: j.replyRP()}
	if lsp := j.wire.LSP; lsp != nil && j.stateful {
		response.LSP = &pcep.LSP{ID: lsp.ID, Delegate: lsp.Delegate, Enabled: lsp.Enabled, Name: lsp.Name}
	}
	return response
}

// found is the response with a path, or a tree's paths. In a set, the objective
// function goes with the SVEC.
func (j *job) found(paths []pce.Path, from *pce.PCE, inSet bool) pcep.Response {
	request, response := j.wire, j.response()
	response.Paths = make([]pcep.Path, len(paths))
	response.RP.SupplyOF = request.RP.SupplyOF
	for i := range paths {
		encoded := pcep.Path{ERO: paths[i].ERO, Attributes: j.ignored}
		encoded.Metrics = append(append(sums(request.Metrics, &paths[i]), j.depthOf(&paths[i])...), j.ignored.Metrics...)
		if request.RP.SupplyOF && !inSet {
			encoded.OF = &pcep.OF{Code: objectiveCodes[j.query.Objective]}
		}
		if request.LSPA != nil && request.LSPA.Protection != nil {
			encoded.LSPA = usedLSPA(request.LSPA)
		}
		if request.InterLayer != nil {
			encoded.InterLayer = &pcep.InterLayer{}
		}
		response.Paths[i] = encoded
	}
	if wanted := request.RP.Granularity; wanted != 0 && j.trust == pce.Inside && len(paths) == 1 && hasGranularity(from.Snapshot(), paths[0].ERO, wanted) {
		response.RP.Granularity = wanted
	}
	return response
}

// sums returns the cost, and each other sum that a C flag asks for.
func sums(asked []pcep.Metric, path *pce.Path) []pcep.Metric {
	metrics := []pcep.Metric{{Type: wire.MetricTypes[path.Metric], Value: float32(path.Cost)}}
	reported := 1 << path.Metric
	for _, one := range asked {
		// An outsider's path has no metrics beside its cost.
		if metric, ok := metricOf(one.Type); ok && one.Computed && reported&(1<<metric) == 0 && path.Metrics.Of(metric).Known {
			reported |= 1 << metric
			metrics = append(metrics, pcep.Metric{Type: one.Type, Value: float32(path.Metrics.Of(metric).Value)})
		}
	}
	return metrics
}

// usedLSPA keeps, of the protection TLV, only what was considered (RFC 8779 §2.8).
func usedLSPA(asked *pcep.LSPA) *pcep.LSPA {
	if asked == nil {
		return nil
	}
	used := *asked
	used.ObjectFlags, used.OtherFlags, used.TLVs = pcep.ObjectFlags{}, 0, nil
	if asked.Protection != nil {
		used.Protection = &pcep.Protection{Link: asked.Protection.Link}
	}
	return &used
}

// hasGranularity reports whether every hop names a router, or every hop a link. A
// link is never given as a router, which would lose the choice among parallel ones.
func hasGranularity(snapshot *ted.Snapshot, hops []route.Hop, wanted pcep.Granularity) bool {
	return !slices.ContainsFunc(hops, func(hop route.Hop) bool {
		node := snapshot.NodeByAddress(hop.Addr)
		isRouter := hop.Kind == route.KindAddress && node != nil && node.RouterID == hop.Addr
		return isRouter != (wanted == pcep.GranularityNode)
	})
}

// noPath is the response for the job at a position in its set.
func (j *job) noPath(why *pce.NoPath, position int) pcep.Response {
	response := j.response()
	response.NoPath = &pcep.NoPath{}
	switch {
	case why.Reason == pce.ReasonDiversity && j.group != nil:
		response.NoPath.Vector = pcep.NoPathNotDisjoint // RFC 8800 §5.6
	case why.Reason == pce.ReasonEmptyTED || why.Reason == pce.ReasonBudget:
		// Neither says that no path exists, so the PCC should ask again or elsewhere.
		response.NoPath.Vector = pcep.NoPathPCEUnavailable
	case why.Reason == pce.ReasonChainUnavailable:
		response.NoPath.Nature, response.NoPath.Vector = pcep.NatureChainBroken, pcep.NoPathChainUnavailable // RFC 5441 §12
	case why.Member.Or(position) == position:
		j.blame(&response, why.Reason, why)
		for _, reason := range why.Also {
			j.blame(&response, reason, &pce.NoPath{})
		}
	}
	response.NoPath.Unsatisfied = why.Reason == pce.ReasonDiversity || len(response.Metrics) > 0 ||
		response.Bandwidth != nil || response.LSPA != nil || response.IRO != nil || response.XRO != nil || response.SwitchLayer != nil
	return response
}

var boundReasons = map[pce.Reason]pcep.MetricType{
	pce.ReasonMaxTE: pcep.MetricTE, pce.ReasonMaxIGP: pcep.MetricIGP, pce.ReasonMaxDelay: pcep.MetricDelay, pce.ReasonMaxHops: pcep.MetricHops,
}

// blame adds the object behind a reason, with the nearest value that would work (RFC 5440 §7.5).
func (j *job) blame(response *pcep.Response, reason pce.Reason, hint *pce.NoPath) {
	request, vector := j.wire, &response.NoPath.Vector
	switch reason {
	case pce.ReasonUnknownSource:
		*vector |= pcep.NoPathUnknownSource
	case pce.ReasonUnknownDestination:
		*vector |= pcep.NoPathUnknownDestination
	case pce.ReasonBandwidth:
		if response.Bandwidth = nearestBandwidth(request.Bandwidth, hint.Nearest); request.Bandwidth != nil && request.Bandwidth.Spec != nil {
			*vector |= pcep.NoPathNoResource
		}
	case pce.ReasonMTU:
		response.Bandwidth = nearestMTU(request.Bandwidth, hint.Nearest)
	case pce.ReasonAffinity, pce.ReasonLocalProtection:
		response.LSPA = usedLSPA(request.LSPA)
	case pce.ReasonProtection:
		if j.query.Protection != ted.ProtectionUnknown {
			*vector |= pcep.NoPathProtectionMismatch
			if response.LSPA = usedLSPA(request.LSPA); hint.NearestProtection != ted.ProtectionUnknown {
				response.LSPA.Protection.Link = 1 << (hint.NearestProtection - ted.ExtraTraffic)
			}
		}
	case pce.ReasonExclusion:
		response.XRO = mandatoryPart(request.XRO)
	case pce.ReasonWaypoints:
		if request.IRO != nil {
			response.IRO = &pcep.Route{Hops: request.IRO.Hops}
		}
	case pce.ReasonSwitching:
		if request.SwitchLayer != nil {
			response.SwitchLayer = &pcep.SwitchLayer{Layers: request.SwitchLayer.Layers}
		}
	case pce.ReasonMSD:
		asked := pcep.Metric{Type: pcep.MetricSIDDepth, Value: float32(j.query.MSD.Value)}
		response.Metrics = append(response.Metrics, nearestBound(asked, hint.Nearest))
	case pce.ReasonMetric:
		if j.query.Metric.Known {
			response.Metrics = append(response.Metrics, pcep.Metric{Type: wire.MetricTypes[j.query.Metric.Value]})
		}
	default:
		for _, asked := range request.Metrics {
			if kind, isBound := boundReasons[reason]; isBound && asked.Bound && asked.Type == kind {
				response.Metrics = append(response.Metrics, nearestBound(asked, hint.Nearest))
			}
		}
	}
}

func mandatoryPart(xro *pcep.XRO) *pcep.XRO {
	if xro == nil {
		return nil
	}
	return &pcep.XRO{Exclusions: slices.DeleteFunc(slices.Clone(xro.Exclusions), func(x pcep.Exclusion) bool { return x.Desired })}
}

func nearestBound(asked pcep.Metric, nearest ted.Opt[uint64]) pcep.Metric {
	value := asked.Value
	if nearest.Known {
		value = wire.Bound(nearest.Value)
	}
	return pcep.Metric{Type: asked.Type, Bound: true, Value: value}
}
