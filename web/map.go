package web

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web/internal/layout"
)

// atlas follows the TED, when asked, with a place for each node. It keeps no history
// but the version at which each slot last changed, which serves a client of any age.
type atlas struct {
	mu       sync.Mutex
	snapshot *ted.Snapshot
	layout   layout.Layout
	// places is by node slot. It is replaced, never changed.
	places                   []layout.Point
	nodeChanged, linkChanged []uint64
}

// mapPage is what a client lacks.
type mapPage struct {
	snapshot     *ted.Snapshot
	places       []layout.Point
	geographic   bool
	nodes, links []int
}

// since returns the slots that changed after a version.
func (m *atlas) since(db *ted.DB, version uint64) mapPage {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.follow(db.Snapshot())
	changed := func(versions []uint64) (slots []int) {
		for slot, at := range versions {
			if at > version {
				slots = append(slots, slot)
			}
		}
		return slots
	}
	return mapPage{m.snapshot, m.places, m.layout.Geographic, changed(m.nodeChanged), changed(m.linkChanged)}
}

func lengthen[T any](list []T, length int) []T {
	return append(list, make([]T, max(0, length-len(list)))...)
}

func (m *atlas) follow(now *ted.Snapshot) {
	before := m.snapshot
	if before == nil {
		before = &ted.Snapshot{}
	}
	m.snapshot = now
	m.nodeChanged, m.linkChanged = lengthen(m.nodeChanged, now.NodeSlots()), lengthen(m.linkChanged, now.LinkSlots())
	reshaped := false
	for old, node := range now.ChangedNodes(before) {
		if node == nil {
			m.nodeChanged[old.Index] = now.Version()
			continue
		}
		m.nodeChanged[node.Index] = now.Version()
		reshaped = reshaped || old == nil || layoutNode(old) != layoutNode(node)
	}
	for old, link := range now.ChangedLinks(before) {
		if link == nil {
			m.linkChanged[old.Index] = now.Version()
			continue
		}
		m.linkChanged[link.Index] = now.Version()
		reshaped = reshaped || old == nil || old.From != link.From || old.To != link.To
	}
	if reshaped {
		m.place()
	}
}

func layoutNode(node *ted.Node) layout.Node {
	return layout.Node{Name: node.Name, Domain: node.ASN, Site: layout.Site{Known: node.Lat.Known && node.Lon.Known, Lat: node.Lat.Value, Lon: node.Lon.Value}}
}

func (m *atlas) place() {
	nodes, positions := make([]layout.Node, 0, m.snapshot.NodeCount()), make([]int32, m.snapshot.NodeSlots())
	for node := range m.snapshot.Nodes() {
		positions[node.Index], nodes = int32(len(nodes)), append(nodes, layoutNode(node))
	}
	var links []layout.Link
	for link := range m.snapshot.Links() {
		if link.Reverse < link.Index {
			links = append(links, layout.Link{positions[link.From], positions[link.To]})
		}
	}
	points := m.layout.Update(nodes, links)
	m.places = lengthen(slices.Clone(m.places), len(positions))
	for node := range m.snapshot.Nodes() {
		if point := points[positions[node.Index]]; point != m.places[node.Index] {
			m.places[node.Index], m.nodeChanged[node.Index] = point, m.snapshot.Version()
		}
	}
}

func (a *pceAPI) addMapRoute() {
	handle(a.api, operation{id: "get-map", route: "GET /map", summary: "Give the TED as a map, or what has changed on it",
		roles: readers, gives: reflect.TypeFor[networkMap]()}, a.getMap)
}

func (a *pceAPI) getMap(_ context.Context, in *struct {
	Since    string `query:"since" doc:"The cursor of an earlier answer"`
	Encoding string `header:"Accept-Encoding"`
}) (*huma.StreamResponse, error) {
	// Versions and slots begin again with each run, so a cursor of another run gets everything.
	run, version := strconv.FormatInt(a.started.UnixNano(), 36)+"-", uint64(0)
	if text, isOurs := strings.CutPrefix(in.Since, run); isOurs {
		var err error
		if version, err = strconv.ParseUint(text, 10, 64); err != nil || version > a.TED.Snapshot().Version() {
			return nil, unprocessable("since: use the cursor of an earlier answer")
		}
	}
	page := a.atlas.since(a.TED, version)
	head := mapHead{
		Cursor: fmt.Sprint(run, page.snapshot.Version()), Whole: version == 0, ASN: page.snapshot.ASN(), Geographic: page.geographic,
		NodeStates: nodeStateBits.names, LinkStates: linkStateBits.names,
	}
	return &huma.StreamResponse{Body: func(ctx huma.Context) { page.send(ctx, head, strings.Contains(in.Encoding, "gzip")) }}, nil
}
