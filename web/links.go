package web

import (
	"context"
	"encoding/hex"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/topofile"
)

// Link is one direction of a link in the native format, and where its values come from.
type Link struct {
	topofile.Link
	// Interface tells the link from parallel ones.
	Interface string `json:"interface"`
	// Reverse is the ID of the other direction.
	Reverse         string            `json:"reverse,omitzero"`
	States          []string          `json:"states"`
	Sources         map[string]string `json:"sources"`
	Edits           ted.LinkAttrs     `json:"edits"`
	SRLGNames       map[uint32]string `json:"srlg_names,omitempty"`
	AdminGroupNames map[uint32]string `json:"admin_group_names,omitempty"`
	// UnknownTLVs are the BGP-LS attribute TLVs that are not interpreted, in hexadecimal.
	UnknownTLVs string `json:"unknown_tlvs,omitzero"`
	// Deletable says that only an operator describes it.
	Deletable bool `json:"deletable,omitzero"`
	// Revision is the ETag, without its quotes.
	Revision string `json:"revision"`
}

func describeLink(snapshot *ted.Snapshot, link *ted.Link) Link {
	shown := Link{
		Link: topofile.DescribeLink(snapshot, link), Interface: link.Interface(), States: statesOf(link, linkStates),
		Sources: link.Sources(), Edits: link.Edits(), UnknownTLVs: hex.EncodeToString(link.UnknownTLVs()), Revision: link.Revision(),
		SRLGNames: groupNames(snapshot, ted.SRLG, link.SRLGs), AdminGroupNames: groupNames(snapshot, ted.AdminGroup, link.AdminGroups),
		Deletable: link.Kind != ted.KindBundle && onlyEdited(link.InLayer),
	}
	if reverse := snapshot.Link(link.Reverse); reverse != nil {
		shown.Reverse = reverse.ID.String()
	}
	return shown
}

func onlyEdited(inLayer func(ted.Layer) bool) bool {
	return inLayer(ted.LayerEdit) && !inLayer(ted.LayerBGPLS) && !inLayer(ted.LayerFile) && !inLayer(ted.LayerLease)
}

func (a *pceAPI) addLinkRoutes() {
	handle(a.api, operation{id: "list-links", route: "GET /links", summary: "List, filter and sort links",
		roles: readers, gives: reflect.TypeFor[CountedPage[Link]]()}, a.listLinks)
	handle(a.api, operation{id: "create-link", route: "POST /links", summary: "Create a link",
		roles: operators, status: http.StatusCreated, takes: reflect.TypeFor[newLink]()}, a.createLink)
	handle(a.api, operation{id: "get-link", route: "GET /links/{id}", summary: "Show a link", roles: readers}, a.getLink)
	handle(a.api, operation{id: "edit-link", route: "PATCH /links/{id}", summary: "Override a link's fields; null removes an edit",
		roles: operators, takes: reflect.TypeFor[ted.LinkAttrs]()}, a.editLink)
	handle(a.api, operation{id: "delete-link", route: "DELETE /links/{id}", summary: "Delete a link that an operator created",
		roles: operators}, a.deleteLink)
}

func parseLinkID(text string) (id ted.LinkID, err error) {
	if err := id.UnmarshalText([]byte(text)); err != nil {
		return 0, huma.Error404NotFound(err.Error())
	}
	return id, nil
}

func showLink(snapshot *ted.Snapshot, id ted.LinkID) (*tagged[Link], error) {
	link := snapshot.FindLink(id)
	if link == nil {
		return nil, huma.Error404NotFound("no link has the ID " + id.String())
	}
	return withTag(describeLink(snapshot, link), link.Revision()), nil
}

func (a *pceAPI) getLink(_ context.Context, in *struct {
	ID string `path:"id"`
}) (*tagged[Link], error) {
	id, err := parseLinkID(in.ID)
	if err != nil {
		return nil, err
	}
	return showLink(a.TED.Snapshot(), id)
}

type newLink struct {
	From string `json:"from"`
	To   string `json:"to"`
	ted.LinkAttrs
	OneWay bool `json:"one_way,omitzero"`
}

func (a *pceAPI) createLink(ctx context.Context, in *jsonBody) (*created[Link], error) {
	var link newLink
	if _, err := readFields[Link](a.TED.Snapshot(), in.RawBody, &link); err != nil {
		return nil, err
	}
	if link.From == "" || link.To == "" {
		return nil, unprocessable("from and to are required")
	}
	snapshot, id, err := a.TED.CreateLink(ctx, callerOf(ctx).name, link.From, link.To, ted.Directions(!link.OneWay), link.LinkAttrs)
	if err != nil {
		return nil, a.problem(ctx, err)
	}
	shown, err := showLink(snapshot, id)
	if err != nil {
		return nil, err
	}
	return shown.at("/links/" + id.String()), nil
}

func (a *pceAPI) editLink(ctx context.Context, in *struct {
	ID      string `path:"id"`
	Both    bool   `query:"both" doc:"Edit the other direction too"`
	IfMatch string `header:"If-Match"`
	RawBody []byte
}) (*tagged[Link], error) {
	id, err := parseLinkID(in.ID)
	if err != nil {
		return nil, err
	}
	edit, err := readEdit[ted.LinkAttrs, Link](ctx, a.TED.Snapshot(), in.RawBody, in.IfMatch)
	if err != nil {
		return nil, err
	}
	snapshot, err := a.TED.EditLink(ctx, id, ted.Directions(in.Both), edit)
	if err != nil {
		return nil, a.problem(ctx, err)
	}
	if snapshot.FindLink(id) == nil {
		return nil, huma.Error404NotFound("the edit is saved, but no link has the ID " + id.String() + " any more")
	}
	return showLink(snapshot, id)
}

func (a *pceAPI) deleteLink(ctx context.Context, in *struct {
	ID      string `path:"id"`
	Both    bool   `query:"both" doc:"Delete the other direction too"`
	IfMatch string `header:"If-Match"`
}) (*struct{}, error) {
	id, err := parseLinkID(in.ID)
	if err != nil {
		return nil, err
	}
	return nil, a.problem(ctx, a.TED.DeleteLink(ctx, callerOf(ctx).name, id, ted.Directions(in.Both), revisions(in.IfMatch)))
}
