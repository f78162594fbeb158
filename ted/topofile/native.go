package topofile

import (
	"bytes"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/internal/suggest"
)

// parseNative parses JSON or YAML. A brace and then a quoted key means JSON.
func parseNative(text []byte) (document.Value, error) {
	rest, braced := bytes.CutPrefix(bytes.TrimSpace(text), []byte("{"))
	if !braced || !bytes.HasPrefix(bytes.TrimSpace(rest), []byte(`"`)) {
		return document.ParseYAML(text)
	}
	return document.ParseJSON(text)
}

func readNative(b *builder, root *document.Value) error {
	if root.Kind != document.Map {
		return document.Errorf(root.Line, `expected a topology, with "nodes" and "links", but found %s`, root.Kind)
	}
	keys := []string{"nodes", "links", "version"}
	for i := range root.Items {
		switch item := &root.Items[i]; {
		case !slices.Contains(keys, item.Key):
			return document.Errorf(item.Line, "unknown key %.40q%s", item.Key, suggest.Hint(item.Key, slices.Values(keys)))
		case root.Get(item.Key) != item:
			return document.Errorf(item.Line, "%s is given twice", item.Key)
		}
	}
	if err := readEntries(root.Get("nodes"), b.addNode); err != nil {
		return err
	}
	return readEntries(root.Get("links"), b.addLink)
}

func readEntries[E any](list *document.Value, add func(*document.Value, *E) error) error {
	if list == nil || list.Kind == document.Null {
		return nil
	}
	if list.Kind != document.List {
		return document.Errorf(list.Line, "%s: expected a list, found %s", list.Key, list.Kind)
	}
	for i := range list.Items {
		var entry E
		if err := document.Decode(&list.Items[i], &entry); err != nil {
			return err
		}
		if err := add(&list.Items[i], &entry); err != nil {
			return err
		}
	}
	return nil
}
