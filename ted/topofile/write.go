package topofile

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// Write writes a snapshot in the order of its nodes' names. Each direction of a
// link is a one-way link of its own. The zero Format is JSON.
func Write(w io.Writer, snapshot *ted.Snapshot, format Format) error {
	e := newExport(w, snapshot)
	switch format {
	case 0, JSON:
		e.writeJSON()
	case YAML:
		e.writeYAML()
	case CSV:
		e.writeCSV(e.links)
	case GraphML:
		e.writeGraphML()
	case GML:
		e.writeGML()
	case NodeLink:
		e.writeNodeLink()
	default:
		return fmt.Errorf("cannot write the format %s", format)
	}
	return e.finish()
}

// export streams a snapshot, and keeps the first error.
type export struct {
	out      *bufio.Writer
	snapshot *ted.Snapshot
	err      error
}

func newExport(w io.Writer, snapshot *ted.Snapshot) *export {
	return &export{out: bufio.NewWriter(w), snapshot: snapshot}
}

func (e *export) finish() error { return cmp.Or(e.err, e.out.Flush()) }

func (e *export) printf(format string, args ...any) {
	if e.err == nil {
		_, e.err = fmt.Fprintf(e.out, format, args...)
	}
}

func (e *export) nodes(yield func(*ted.Node) bool) {
	for _, node := range slices.SortedFunc(e.snapshot.Nodes(), func(a, b *ted.Node) int { return strings.Compare(a.Name, b.Name) }) {
		if e.err != nil || !yield(node) {
			return
		}
	}
}

func (e *export) links(yield func(*ted.Link) bool) {
	for node := range e.nodes {
		for _, link := range linksFrom(e.snapshot, node) {
			if !yield(link) {
				return
			}
		}
	}
}

func (e *export) marshal(entry any) []byte {
	line, err := json.Marshal(entry)
	e.err = cmp.Or(e.err, err)
	return line
}

// fields returns an entry as JSON has it, so that all formats hold the same.
func (e *export) fields(entry any) *document.Value {
	value, err := document.ParseJSON(e.marshal(entry))
	e.err = cmp.Or(e.err, err)
	return &value
}

func (e *export) node(node *ted.Node) Node { return DescribeNode(node) }

func (e *export) link(link *ted.Link) Link { return DescribeLink(e.snapshot, link) }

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
