package topofile

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/ted"
)

// Write writes a snapshot. Each direction of a link is a one-way link of its own.
func Write(w io.Writer, snapshot *ted.Snapshot, format Format) error {
	switch format {
	case 0, JSON:
		return writeJSON(w, snapshot)
	case CSV:
		return WriteLinksCSV(w, snapshot, snapshot.Links())
	}
	return fmt.Errorf("cannot write the format %s", format)
}

// writeJSON writes a snapshot in the native format, one node or link a line, in
// the order of their names. Each direction is a one-way link of its own.
func writeJSON(w io.Writer, snapshot *ted.Snapshot) error {
	nodes := slices.SortedFunc(snapshot.Nodes(), func(a, b *ted.Node) int { return strings.Compare(a.Name, b.Name) })
	out := listWriter{Writer: bufio.NewWriter(w)}
	fmt.Fprintf(out, "{\n  \"version\": %d,\n  \"nodes\": [", snapshot.Version())
	for _, node := range nodes {
		out.item(DescribeNode(node))
	}
	out.end(",\n  \"links\": [")
	for _, node := range nodes {
		for _, link := range linksFrom(snapshot, node) {
			out.item(DescribeLink(snapshot, link))
		}
	}
	out.end("\n}\n")
	return cmp.Or(out.err, out.Flush())
}

// linksFrom keeps parallel links in the order that numbers them, so that they
// have the same IDs when the file is read again.
func linksFrom(snapshot *ted.Snapshot, node *ted.Node) []*ted.Link {
	links := make([]*ted.Link, len(node.Out))
	for i, index := range node.Out {
		links[i] = snapshot.Link(index)
	}
	slices.SortFunc(links, func(a, b *ted.Link) int {
		if a.To != b.To {
			return strings.Compare(snapshot.Node(a.To).Name, snapshot.Node(b.To).Name)
		}
		x, y := a.Interface(), b.Interface()
		return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
	})
	return links
}

// listWriter streams JSON lists, and keeps the first error.
type listWriter struct {
	*bufio.Writer
	separator string
	err       error
}

func (w *listWriter) item(entry any) {
	if w.err != nil {
		return
	}
	var line []byte
	if line, w.err = json.Marshal(entry); w.err == nil {
		_, w.err = fmt.Fprintf(w, "%s\n    %s", w.separator, line)
	}
	w.separator = ","
}

func (w *listWriter) end(then string) {
	fmt.Fprint(w, "\n  ]", then)
	w.separator = ""
}
