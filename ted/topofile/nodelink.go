package topofile

import (
	"errors"
	"slices"
	"strconv"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// isNodeLink tells NetworkX's JSON from the native one.
func isNodeLink(outline *document.Outline) bool {
	if slices.ContainsFunc([]string{"directed", "multigraph", "edges"}, func(key string) bool { return outline.Root.Get(key) != nil }) {
		return true
	}
	found := false
	_ = outline.Each("links", func(link *document.Value) error { // The reader meets any fault again.
		found = link.Get("source") != nil && link.Get("from") == nil
		return errors.New("the first link decides")
	})
	return found
}

func readNodeLink(b *builder, outline *document.Outline) error {
	root, directed := &outline.Root, false
	g := graph{builder: b, exported: root.Get("graph").Get(exportMark) != nil}
	if root.Get("nodes") == nil {
		return document.Errorf(root.Line, `node-link JSON needs "nodes"`)
	} else if root.Get("links") == nil && root.Get("edges") == nil {
		return document.Errorf(root.Line, `node-link JSON needs "edges" or "links"`)
	}
	if flag := root.Get("directed"); flag != nil {
		if err := document.Decode(flag, &directed); err != nil {
			return err
		}
	}
	// NetworkX renamed "links" to "edges" in version 3.6.
	for _, key := range [...]string{"links", "edges"} {
		err := outline.Each(key, func(edge *document.Value) error {
			return g.addEdge(idText(edge.Get("source")), idText(edge.Get("target")), directed, edge)
		})
		if err != nil {
			return err
		}
	}
	// A "pos" may be a place in a drawing, so no length may come to depend on it.
	measured := len(g.edges) > 0 && !slices.ContainsFunc(g.edges, func(link *graphLink) bool { return !link.Kilometres.Known })
	err := outline.Each("nodes", func(node *document.Value) error {
		if node.Kind != document.Map {
			return document.Errorf(node.Line, "a node needs keys and values, not %s", node.Kind)
		}
		id := strconv.Itoa(len(g.vertices))
		if stated := node.Get("id"); stated != nil {
			id = idText(stated)
		}
		err := g.addVertex(id, node)
		if pos := node.Get("pos"); err == nil && measured && pos != nil {
			locate(&g.vertices[len(g.vertices)-1].NodeAttrs, pos)
		}
		return err
	})
	if err != nil {
		return err
	}
	return g.build()
}

// idText allows for IDs that were tuples in Python.
func idText(id *document.Value) string {
	if id == nil || id.Kind == document.Null {
		return ""
	}
	return cellText(id)
}

// locate takes a position for a longitude and a latitude, if it can be one.
func locate(node *ted.NodeAttrs, pos *document.Value) {
	var point [2]float64
	if node.Lat.Known || node.Lon.Known || pos.Kind != document.List || document.Decode(pos, &point) != nil {
		return
	}
	if place := (ted.NodeAttrs{Lon: ted.Some(point[0]), Lat: ted.Some(point[1])}); place.Validate() == nil {
		node.Lon, node.Lat = place.Lon, place.Lat
	}
}
