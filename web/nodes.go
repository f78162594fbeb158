package web

import (
	"context"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/internal/suggest"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/topofile"
)

// Node is a node in the native format, and where its values come from.
type Node struct {
	topofile.Node
	// Links is how many links leave the node.
	Links   int               `json:"links"`
	States  []string          `json:"states"`
	Sources map[string]string `json:"sources"`
	Edits   ted.NodeAttrs     `json:"edits"`
	// UnknownTLVs are the BGP-LS attribute TLVs that are not interpreted, in hexadecimal.
	UnknownTLVs string `json:"unknown_tlvs,omitzero"`
	// Deletable says that only an operator describes it.
	Deletable bool `json:"deletable,omitzero"`
	// Revision is the ETag, without its quotes.
	Revision string `json:"revision"`
}

func describeNode(node *ted.Node) Node {
	return Node{
		Node: topofile.DescribeNode(node), Links: len(node.Out), States: statesOf(node, nodeStates),
		Sources: node.Sources(), Edits: node.Edits(), UnknownTLVs: hex.EncodeToString(node.UnknownTLVs()), Revision: node.Revision(),
		Deletable: onlyEdited(node.InLayer),
	}
}

func showNode(node *ted.Node) *tagged[Node] { return withTag(describeNode(node), node.Revision()) }

func (a *pceAPI) addNodeRoutes() {
	handle(a.api, operation{id: "list-nodes", route: "GET /nodes", summary: "List, filter and sort nodes",
		roles: readers, gives: reflect.TypeFor[CountedPage[Node]]()}, a.listNodes)
	handle(a.api, operation{id: "create-node", route: "POST /nodes", summary: "Create a node",
		roles: operators, status: http.StatusCreated, takes: reflect.TypeFor[ted.NodeAttrs]()}, a.createNode)
	handle(a.api, operation{id: "get-node", route: "GET /nodes/{name}", summary: "Show a node", roles: readers}, a.getNode)
	handle(a.api, operation{id: "edit-node", route: "PATCH /nodes/{name}", summary: "Override a node's fields; null removes an edit",
		roles: operators, takes: reflect.TypeFor[ted.NodeAttrs]()}, a.editNode)
	handle(a.api, operation{id: "delete-node", route: "DELETE /nodes/{name}", summary: "Delete a node that an operator created, with its links",
		roles: operators}, a.deleteNode)
}

func findNode(snapshot *ted.Snapshot, name string) (*ted.Node, error) {
	if node := snapshot.FindNode(name); node != nil {
		return node, nil
	}
	return nil, huma.Error404NotFound(fmt.Sprintf("no node is known as %.60q%s", name, suggest.Hint(name, snapshot.Names())))
}

func (a *pceAPI) getNode(_ context.Context, in *struct {
	Name string `path:"name" doc:"A name, router ID or address"`
}) (*tagged[Node], error) {
	node, err := findNode(a.TED.Snapshot(), in.Name)
	if err != nil {
		return nil, err
	}
	return showNode(node), nil
}

func (a *pceAPI) createNode(ctx context.Context, in *jsonBody) (*created[Node], error) {
	var attrs ted.NodeAttrs
	if _, err := readFields[Node](a.TED.Snapshot(), in.RawBody, &attrs); err != nil {
		return nil, err
	}
	snapshot, err := a.TED.CreateNode(ctx, callerOf(ctx).name, attrs)
	if err != nil {
		return nil, a.problem(ctx, err)
	}
	node, err := findNode(snapshot, attrs.Name)
	if err != nil {
		return nil, err
	}
	return showNode(node).at("/nodes/" + url.PathEscape(node.Name)), nil
}

// namedPatch is a PATCH of a node or a group.
type namedPatch struct {
	Name    string `path:"name"`
	IfMatch string `header:"If-Match"`
	RawBody []byte
}

func (a *pceAPI) editNode(ctx context.Context, in *namedPatch) (*tagged[Node], error) {
	edit, err := readEdit[ted.NodeAttrs, Node](ctx, a.TED.Snapshot(), in.RawBody, in.IfMatch)
	if err != nil {
		return nil, err
	}
	_, node, err := a.TED.EditNode(ctx, in.Name, edit)
	if err != nil {
		return nil, a.problem(ctx, err)
	}
	return showNode(node), nil
}

func (a *pceAPI) deleteNode(ctx context.Context, in *struct {
	Name    string `path:"name"`
	IfMatch string `header:"If-Match"`
}) (*struct{}, error) {
	return nil, a.problem(ctx, a.TED.DeleteNode(ctx, callerOf(ctx).name, in.Name, revisions(in.IfMatch)))
}
