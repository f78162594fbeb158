package web

import (
	"context"
	"errors"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/pce"
)

type pathRequest struct {
	AsOutsider string `query:"as_outsider" doc:"A policy's name: answer as an outsider under it would be answered, and issue no key. A neighbour that is asked may issue one"`
	RawBody    []byte
}

func (a *pceAPI) computePath(ctx context.Context, in *pathRequest) (*reply[pce.Answer], error) {
	var request pce.Request
	err := decodeBody(in.RawBody, &request)
	if err != nil {
		return nil, err
	}
	who := requesterOf(ctx)
	if request.DryRun = in.AsOutsider != ""; request.DryRun {
		if who, err = a.outsiderUnder(ctx, in.AsOutsider); err != nil {
			return nil, err
		}
	}
	answer, err := a.PCE.Compute(ctx, who, &request)
	switch {
	case errors.Is(err, pce.ErrPolicy) && request.DryRun:
		// It is the answer that was asked for, and not a fault of the caller's.
		answer = pce.Answer{Paths: []pce.Path{}, NoPath: &pce.NoPath{Reason: "policy", Detail: "an outsider is refused: " + err.Error()}}
	case errors.Is(err, pce.ErrPolicy):
		return nil, huma.Error403Forbidden(err.Error())
	case errors.Is(err, pce.ErrAbandoned):
		return nil, huma.Error503ServiceUnavailable(err.Error())
	case err != nil:
		return nil, huma.Error422UnprocessableEntity(err.Error())
	}
	return &reply[pce.Answer]{answer}, nil
}

func requesterOf(ctx context.Context) pce.Requester {
	who := callerOf(ctx)
	if who.role > RoleOutside {
		return pce.Requester{Name: who.name, Trust: pce.Inside, Metric: who.metric}
	}
	return pce.Requester{Name: who.name, Trust: pce.Outside, Metric: who.metric, Policy: who.policy}
}

// outsiderUnder returns a requester who uses up nobody's rate.
func (a *pceAPI) outsiderUnder(ctx context.Context, name string) (pce.Requester, error) {
	if callerOf(ctx).role < RoleViewer {
		return pce.Requester{}, huma.Error403Forbidden("the role " + callerOf(ctx).role.String() + " may not do this")
	}
	policy, err := choose("as_outsider", name, a.Policies())
	if err != nil {
		return pce.Requester{}, err
	}
	unlimited := *policy
	unlimited.Rate = 0
	return pce.Requester{Name: "preview by " + callerOf(ctx).name, Trust: pce.Outside, Policy: &unlimited}, nil
}
