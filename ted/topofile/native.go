package topofile

import (
	"slices"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/internal/suggest"
)

// readDocument reads the native format, or node-link JSON, which it tells apart.
func readDocument(b *builder, text []byte, format Format) error {
	parse := document.OutlineJSON
	if format == YAML && !jsonStart.Match(text) {
		parse = document.OutlineYAML
	}
	outline, err := parse(text)
	if err != nil {
		return err
	}
	root := &outline.Root
	if root.Kind != document.Map {
		return document.Errorf(root.Line, `expected a topology, with "nodes" and "links", but found %s`, root.Kind)
	}
	seen := map[string]bool{}
	for _, item := range root.Items {
		if seen[item.Key] {
			return document.Errorf(item.Line, "%.40s is given twice", item.Key)
		}
		seen[item.Key] = true
	}
	if err := checkCounts(outline.Len("nodes"), outline.Len("links")+outline.Len("edges")); err != nil {
		return err
	}
	if format == NodeLink || format == JSON && isNodeLink(outline) {
		return readNodeLink(b, outline)
	}
	return readNative(b, outline)
}

func readNative(b *builder, outline *document.Outline) error {
	keys := []string{"nodes", "links", "version"}
	for _, item := range outline.Root.Items {
		if !slices.Contains(keys, item.Key) {
			return document.Errorf(item.Line, "unknown key %.40q%s", item.Key, suggest.Hint(item.Key, slices.Values(keys)))
		}
	}
	err := outline.Each("nodes", func(entry *document.Value) error {
		var node Node
		if err := decodeNode(entry, &node); err != nil {
			return err
		}
		return b.addNode(entry, &node)
	})
	if err != nil {
		return err
	}
	var link Link
	return outline.Each("links", func(entry *document.Value) error {
		link = Link{}
		if err := b.decodeLink(entry, &link, &link); err != nil {
			return err
		}
		return b.addLink(entry, &link)
	})
}
