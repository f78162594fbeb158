package web

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/pcepserver"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/bgpls"
)

// PCEParts are the parts of a PCE that the API shows. TED and PCE are required.
type PCEParts struct {
	TED  *ted.DB
	PCE  *pce.PCE
	LSPs *stateful.Controller
	Keys *pathkey.Keeper
	PCEP *pcepserver.Server
	BGP  *bgpls.Collector
}

type pceAPI struct {
	*api
	PCEParts
	// importing is held through an import, which may take gigabytes.
	importing sync.Mutex
	checked   lastCheck
}

// NewPCE returns the PCE's API.
func NewPCE(parts PCEParts, config Config) http.Handler {
	a := &pceAPI{api: newAPI("Wayleave PCE", config), PCEParts: parts}
	a.addTopologyRoutes()
	a.addLinkRoutes()
	a.addNodeRoutes()
	a.addGroupRoutes(ted.SRLG, "SRLG")
	a.addGroupRoutes(ted.AdminGroup, "admin group")
	handle(a.api, operation{id: "compute-path", route: "POST /paths", summary: "Compute a path",
		roles: everyone, takes: reflect.TypeFor[pce.Request]()}, a.computePath)
	if a.LSPs != nil {
		a.addLSPRoutes()
		a.addIntentRoutes()
	}
	a.addKeyRoutes()
	a.addSegmentRoutes()
	a.addSessionRoutes()
	a.addIndex()
	return a.router
}

func (a *pceAPI) computePath(ctx context.Context, in *jsonBody) (*reply[pce.Answer], error) {
	var request pce.Request
	if err := decodeBody(in.RawBody, &request); err != nil {
		return nil, err
	}
	answer, err := a.PCE.Compute(ctx, requesterOf(ctx), &request)
	switch {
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
