package pcepserver

import (
	"context"
	"errors"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

// errPolicy has no value: one would say which rule the request broke.
var errPolicy = pcep.Error{Type: pcep.ErrPolicyStrictPath.Type}

// answer sends the PCRep or PCErr for one request.
func (p *peer) answer(ctx context.Context, message *pcep.PCReq, request *pcep.Request) {
	session := p.session.Load()
	response, err := p.respond(ctx, message, request)
	if err != nil {
		p.server.errorsOut.Add(ctx, 1)
		_ = session.Send(request.Refuse(err)) // A failed write ends the session, which logs it.
		return
	}
	if err := session.Send(&pcep.PCRep{Responses: []pcep.Response{response}}); errors.Is(err, pcep.ErrTooLong) {
		_ = session.Send(&pcep.PCRep{Responses: []pcep.Response{{RP: response.RP, NoPath: &pcep.NoPath{}}}})
	}
}

func (p *peer) respond(ctx context.Context, message *pcep.PCReq, request *pcep.Request) (pcep.Response, error) {
	if request.Err != nil {
		return pcep.Response{}, request.Err
	}
	who := p.who
	who.RequestID = request.RP.ID
	response := pcep.Response{RP: pcep.RP{ID: request.RP.ID, PathKey: request.RP.PathKey}}
	if request.RP.PathKey {
		if hops, err := p.server.config.PCE.Expand(ctx, who, request.Key); err == nil {
			response.Paths = []pcep.Path{{ERO: hops}}
		} else {
			response.NoPath = &pcep.NoPath{Vector: pcep.NoPathExpansionFailure}
		}
		return response, nil
	}
	query, err := translate(message, request)
	if err != nil {
		return response, err
	}
	answer, err := p.server.config.PCE.Compute(ctx, who, &query)
	switch {
	case errors.Is(err, pce.ErrPolicy):
		return response, errPolicy
	case err != nil:
		return response, pcep.ErrUnsupportedParameter
	case answer.NoPath != nil:
		response.NoPath = &pcep.NoPath{Vector: noPathVectors[answer.NoPath.Reason]}
	}
	response.RP.SupplyOF = request.RP.SupplyOF
	for i := range answer.Paths {
		response.Paths = append(response.Paths, encodePath(request, &answer.Paths[i]))
	}
	return response, nil
}

var noPathVectors = map[pce.Reason]pcep.NoPathVector{
	pce.ReasonEmptyTED:           pcep.NoPathPCEUnavailable,
	pce.ReasonUnknownSource:      pcep.NoPathUnknownSource,
	pce.ReasonUnknownDestination: pcep.NoPathUnknownDestination,
}

func encodePath(request *pcep.Request, path *pce.Path) pcep.Path {
	objective := path.Metric
	encoded := pcep.Path{ERO: path.ERO}
	encoded.Metrics = []pcep.Metric{{Type: metricTypes[objective], Value: float32(path.Cost)}}
	reported := 1 << objective
	for _, asked := range request.Metrics {
		// An outsider's path has no metrics beside its cost.
		if metric, ok := metricOf(asked.Type); ok && asked.Computed && reported&(1<<metric) == 0 && path.Metrics.Of(metric).Known {
			reported |= 1 << metric
			encoded.Metrics = append(encoded.Metrics, pcep.Metric{Type: asked.Type, Value: float32(path.Metrics.Of(metric).Value)})
		}
	}
	if request.RP.SupplyOF {
		encoded.OF = &pcep.OF{Code: pcep.OFMinimumCost}
	}
	// RFC 8779 §2.8: a PCE that used the TLV returns it, with only what it used.
	if lspa := request.LSPA; lspa != nil && lspa.Protection != nil {
		encoded.LSPA = &pcep.LSPA{
			ExcludeAny: lspa.ExcludeAny, IncludeAny: lspa.IncludeAny, IncludeAll: lspa.IncludeAll,
			SetupPriority: lspa.SetupPriority, HoldingPriority: lspa.HoldingPriority,
			Protection: &pcep.Protection{Link: lspa.Protection.Link},
		}
	}
	return encoded
}
