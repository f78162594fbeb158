package web

import (
	"context"
	"io"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/ted/topofile"
)

// topology describes what topofile.Write streams.
type topology struct {
	Version uint64          `json:"version"`
	Nodes   []topofile.Node `json:"nodes"`
	Links   []topofile.Link `json:"links"`
}

func (a *pceAPI) addTopologyRoutes() {
	handle(a.api, operation{id: "get-topology", route: "GET /topology", summary: "Export the whole TED",
		roles: readers, gives: reflect.TypeFor[topology]()}, a.getTopology)
	handle(a.api, operation{id: "import-topology", route: "POST /topology/import", summary: "Import a file as edits, all or nothing",
		roles: operators}, a.importTopology)
	a.huma.OpenAPI().Paths[prefix+"/topology/import"].Post.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{
		"application/octet-stream": {Schema: &huma.Schema{Type: huma.TypeString, Format: "binary"}},
	}}
	handle(a.api, operation{id: "check-topology", route: "GET /topology/check", summary: "Find contradictions and single points of failure",
		roles: readers}, a.checkTopology)
	handle(a.api, operation{id: "prune-edits", route: "POST /topology/prune", summary: "Remove the edits of links and nodes that are gone",
		roles: operators}, a.pruneEdits)
	handle(a.api, operation{id: "list-history", route: "GET /history", summary: "List edits, the newest first", roles: readers}, a.listHistory)
}

func (a *pceAPI) getTopology(_ context.Context, in *struct {
	Format string `query:"format" default:"json" doc:"json, yaml, csv, graphml, gml or node-link"`
}) (*huma.StreamResponse, error) {
	format, err := parseAs[topofile.Format](in.Format)
	if err != nil {
		return nil, unprocessable("format: %v", withoutLine(err))
	}
	return stream(format.ContentType(), func(w io.Writer) error { return topofile.Write(w, a.TED.Snapshot(), format) }), nil
}

func stream(contentType string, write func(io.Writer) error) *huma.StreamResponse {
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		ctx.SetHeader("Content-Type", contentType)
		_ = write(ctx.BodyWriter()) // It fails only if the caller has gone.
	}}
}
