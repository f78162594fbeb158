package web

import (
	"context"
	"reflect"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/ted"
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
	handle(a.api, operation{id: "list-links", route: "GET /links", summary: "List links", roles: readers}, a.listLinks)
	handle(a.api, operation{id: "get-link", route: "GET /links/{id}", summary: "Show a link", roles: readers}, a.getLink)
}

func (a *pceAPI) getTopology(context.Context, *struct{}) (*huma.StreamResponse, error) {
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		ctx.SetHeader("Content-Type", "application/json")
		_ = topofile.Write(ctx.BodyWriter(), a.TED.Snapshot(), topofile.JSON) // It fails only if the caller has gone.
	}}, nil
}

// listLinks pages by index, so a link that stays is listed exactly once, however
// the others change between two pages.
func (a *pceAPI) listLinks(_ context.Context, in *Paging) (*reply[Page[topofile.Link]], error) {
	first, err := in.position()
	if err != nil {
		return nil, err
	}
	snapshot, page := a.TED.Snapshot(), Page[topofile.Link]{Items: []topofile.Link{}}
	for index := first; index < snapshot.LinkSlots() && page.Next == ""; index++ {
		if link := snapshot.Link(ted.LinkIndex(index)); link != nil && len(page.Items) < in.Limit {
			page.Items = append(page.Items, topofile.DescribeLink(snapshot, link))
		} else if link != nil {
			page.Next = strconv.Itoa(index)
		}
	}
	return &reply[Page[topofile.Link]]{page}, nil
}

type linkPath struct {
	ID string `path:"id"`
}

func (a *pceAPI) getLink(_ context.Context, in *linkPath) (*reply[topofile.Link], error) {
	var id ted.LinkID
	if err := id.UnmarshalText([]byte(in.ID)); err != nil {
		return nil, huma.Error404NotFound(err.Error())
	}
	snapshot := a.TED.Snapshot()
	link := snapshot.FindLink(id)
	if link == nil {
		return nil, huma.Error404NotFound("no link has the ID " + id.String())
	}
	return &reply[topofile.Link]{topofile.DescribeLink(snapshot, link)}, nil
}
