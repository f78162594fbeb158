package topofile

import (
	"iter"
	"regexp"
	"strconv"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// writeJSON writes one node or link a line.
func (e *export) writeJSON() {
	e.printf("{\n  \"version\": %d,\n", e.snapshot.Version())
	writeList(e, "nodes", e.nodes, e.node)
	e.printf(",\n")
	writeList(e, "links", e.links, e.link)
	e.printf("\n}\n")
}

func (e *export) writeNodeLink() {
	type node struct {
		ID string `json:"id"`
		Node
	}
	type edge struct {
		Source string `json:"source"`
		Target string `json:"target"`
		Link
	}
	e.printf("{\n  \"directed\": true,\n  \"multigraph\": true,\n  \"graph\": {%q: true},\n", exportMark)
	writeList(e, "nodes", e.nodes, func(n *ted.Node) node { return node{n.Name, e.node(n)} })
	e.printf(",\n")
	writeList(e, "edges", e.links, func(l *ted.Link) edge {
		link := e.link(l)
		return edge{link.From, link.To, link}
	})
	e.printf("\n}\n")
}

func writeList[T, E any](e *export, key string, items iter.Seq[T], describe func(T) E) {
	e.printf("  %q: [", key)
	separator := ""
	for item := range items {
		e.printf("%s\n    %s", separator, e.marshal(describe(item)))
		separator = ","
	}
	e.printf("\n  ]")
}

func (e *export) writeYAML() {
	e.printf("version: %d\nnodes:\n", e.snapshot.Version())
	for node := range e.nodes {
		e.printf("  - %s\n", appendYAML(nil, e.fields(e.node(node))))
	}
	e.printf("links:\n")
	for link := range e.links {
		e.printf("  - %s\n", appendYAML(nil, e.fields(e.link(link))))
	}
}

var (
	yamlWord = regexp.MustCompile(`^[A-Za-z][\w.+-]*$`)
	// yamlKeywords are not text to a YAML 1.1 parser.
	yamlKeywords = map[string]bool{"y": true, "n": true, "yes": true, "no": true, "on": true, "off": true, "true": true, "false": true, "null": true}
)

func appendYAMLText(b []byte, text string) []byte {
	if yamlWord.MatchString(text) && !yamlKeywords[strings.ToLower(text)] {
		return append(b, text...)
	}
	return strconv.AppendQuote(b, text)
}

// appendYAML writes a value in flow style.
func appendYAML(b []byte, value *document.Value) []byte {
	brackets := "[]"
	switch {
	case value.Quoted:
		return appendYAMLText(b, value.Text)
	case value.Kind == document.Map:
		brackets = "{}"
	case value.Kind == document.Scalar && strings.Contains(value.Text, "e-") && !strings.Contains(value.Text, "."):
		return append(b, strings.Replace(value.Text, "e", ".0e", 1)...) // YAML 1.1 needs the point.
	case value.Kind != document.List:
		return value.AppendJSON(b)
	}
	b = append(b, brackets[0])
	for i := range value.Items {
		if i > 0 {
			b = append(b, ", "...)
		}
		if value.Kind == document.Map {
			b = append(appendYAMLText(b, value.Items[i].Key), ": "...)
		}
		b = appendYAML(b, &value.Items[i])
	}
	return append(b, brackets[1])
}
