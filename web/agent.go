package web

import (
	"context"
	"errors"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
)

type agentAPI struct {
	*api
	agent *signaling.Agent
}

// NewAgent returns the border agent's API.
func NewAgent(agent *signaling.Agent, config Config) http.Handler {
	a := &agentAPI{api: newAPI("Wayleave border agent", config), agent: agent}
	handle(a.api, operation{id: "list-lsps", route: "GET /lsps", summary: "List LSPs", roles: readers}, a.listLSPs)
	handle(a.api, operation{id: "add-lsp", route: "POST /lsps", summary: "Start to signal an LSP",
		roles: operators, status: http.StatusCreated, takes: reflect.TypeFor[signaling.LSPRequest]()}, a.addLSP)
	handle(a.api, operation{id: "delete-lsp", route: "DELETE /lsps/{name}", summary: "Tear down an LSP",
		roles: operators}, a.deleteLSP)
	a.addIndex()
	return a.router
}

func (a *agentAPI) listLSPs(_ context.Context, in *Paging) (*reply[Page[signaling.LSP]], error) {
	return pageOf(a.agent.LSPs(), in)
}

func (a *agentAPI) addLSP(ctx context.Context, in *jsonBody) (*reply[signaling.LSP], error) {
	var body struct {
		signaling.LSPRequest
		// Bandwidth hides the request's own, so that it can be text.
		Bandwidth ted.Bandwidth `json:"bandwidth"`
	}
	if err := decodeBody(in.RawBody, &body); err != nil {
		return nil, err
	}
	body.LSPRequest.Bandwidth = uint64(body.Bandwidth)
	lsp, err := a.agent.AddLSP(ctx, body.LSPRequest)
	if err != nil {
		return nil, agentProblem(err)
	}
	return &reply[signaling.LSP]{lsp}, nil
}

func (a *agentAPI) deleteLSP(ctx context.Context, in *struct {
	Name string `path:"name"`
}) (*struct{}, error) {
	return nil, agentProblem(a.agent.DeleteLSP(ctx, in.Name))
}

func agentProblem(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, signaling.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, signaling.ErrExists), errors.Is(err, signaling.ErrConflict):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, signaling.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	}
	return huma.Error503ServiceUnavailable(err.Error())
}
