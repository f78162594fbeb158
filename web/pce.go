package web

import (
	"net/http"
	"reflect"
	"sync"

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
	// Policies returns, by name, those that an insider can see a path under.
	Policies func() map[string]*pce.Policy
}

type pceAPI struct {
	*api
	PCEParts
	// importing is held through an import, which may take gigabytes.
	importing sync.Mutex
	checked   lastCheck
	atlas     atlas
}

// NewPCE returns the PCE's API.
func NewPCE(parts PCEParts, config Config) http.Handler {
	if parts.Policies == nil {
		parts.Policies = func() map[string]*pce.Policy { return nil }
	}
	a := &pceAPI{api: newAPI("Wayleave PCE", config), PCEParts: parts}
	handle(a.api, statusOperation, a.getStatus)
	a.addTopologyRoutes()
	a.addMapRoute()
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
	a.addDashboard("pce")
	return a.router
}
