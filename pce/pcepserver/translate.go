package pcepserver

import (
	"math/bits"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

var metricTypes = [...]pcep.MetricType{pce.TE: pcep.MetricTE, pce.IGP: pcep.MetricIGP, pce.Delay: pcep.MetricDelay, pce.Hops: pcep.MetricHops}

func metricOf(wire pcep.MetricType) (pce.Metric, bool) {
	i := slices.Index(metricTypes[:], wire)
	return pce.Metric(i), i >= 0
}

// translate turns a PCEP request into the PCE's. What cannot be honoured is
// refused if its P flag is set, and otherwise left out (RFC 5440 §7.2).
func translate(message *pcep.PCReq, request *pcep.Request) (pce.Request, error) {
	query := pce.Request{
		From: pce.NodeAt(request.Source), To: pce.NodeAt(request.Destination), Brief: true,
		Priority: ted.Some[uint8](0), // RFC 5440 §7.11
	}
	if err := refuseUnsupported(message, request); err != nil {
		return query, err
	}
	if request.Bandwidth != nil {
		bandwidth, err := units.FromWire(request.Bandwidth.BytesPerSecond)
		if err != nil {
			return query, pcep.ErrMalformedObject
		}
		query.Bandwidth = ted.Bandwidth(bandwidth)
	}
	translateLSPA(&query, request.LSPA)
	if err := translateMetrics(&query, request.Metrics); err != nil {
		return query, err
	}
	if err := translateLayer(&query, request.SwitchLayer); err != nil {
		return query, err
	}
	return query, translateXRO(&query, request.XRO)
}

func refuseUnsupported(message *pcep.PCReq, request *pcep.Request) error {
	synchronised := slices.ContainsFunc(message.SVECs, func(svec pcep.SVEC) bool {
		return svec.Mandatory && slices.Contains(svec.RequestIDs, request.RP.ID)
	})
	switch {
	case request.RP.SetupType != pcep.SetupRSVP:
		return pcep.ErrUnsupportedSetupType
	case request.RP.VSPT:
		return pcep.ErrBRPCUnsupported
	case request.RP.Bidirectional:
		return pcep.ErrCapabilityUnsupported
	case synchronised, request.IRO != nil && request.IRO.Mandatory, request.LoadBalancing != nil && request.LoadBalancing.Mandatory:
		return pcep.ErrUnsupportedClass
	case request.OF != nil && request.OF.Mandatory && request.OF.Code != pcep.OFMinimumCost:
		return pcep.ErrUnsupportedParameter
	}
	return nil
}

func translateLSPA(query *pce.Request, lspa *pcep.LSPA) {
	if lspa == nil {
		return
	}
	query.Priority = ted.Some(lspa.SetupPriority)
	query.IncludeAny, query.IncludeAll, query.ExcludeAny = groups(lspa.IncludeAny), groups(lspa.IncludeAll), groups(lspa.ExcludeAny)
	// The weakest acceptable type is the minimum. Both are in the order of RFC 4202 §2.2.
	if lspa.Protection != nil && lspa.Protection.Link != 0 {
		query.Protection = ted.ExtraTraffic + ted.Protection(bits.TrailingZeros8(uint8(lspa.Protection.Link)))
	}
}

func groups(mask uint32) []ted.GroupRef {
	var numbers []ted.GroupRef
	for ; mask != 0; mask &= mask - 1 {
		numbers = append(numbers, ted.GroupRef{Number: uint32(bits.TrailingZeros32(mask))})
	}
	return numbers
}

// translateMetrics takes the first METRIC that is no bound as the objective,
// whatever its value.
func translateMetrics(query *pce.Request, metrics []pcep.Metric) error {
	for _, asked := range metrics {
		metric, known := metricOf(asked.Type)
		switch {
		case (!known || asked.Bound) && asked.Mandatory:
			return pcep.ErrUnsupportedParameter
		case known && !asked.Bound && !query.Metric.Known:
			query.Metric = ted.Some(metric)
		}
	}
	return nil
}

// translateLayer allows one layer, as RFC 8282 §3.2 does without inter-layer paths.
func translateLayer(query *pce.Request, layers *pcep.SwitchLayer) error {
	switch {
	case layers == nil:
	case len(layers.Layers) == 1 && layers.Layers[0].Include:
		query.Switching, query.Encoding = ted.Capability(layers.Layers[0].Switching), ted.Encoding(layers.Layers[0].Encoding)
	case layers.Mandatory:
		return pcep.ErrUnsupportedParameter
	}
	return nil
}

func translateXRO(query *pce.Request, xro *pcep.XRO) error {
	if xro == nil {
		return nil
	}
	for _, exclusion := range xro.Exclusions {
		switch {
		case exclusion.Desired:
		case exclusion.IsSRLG:
			query.Exclude.SRLGs = append(query.Exclude.SRLGs, ted.GroupRef{Number: exclusion.SRLG})
		default:
			return pcep.ErrUnsupportedParameter
		}
	}
	return nil
}
