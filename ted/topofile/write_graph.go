package topofile

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/document"
)

// graphMLTypes has the fields that are not strings.
var graphMLTypes = func() map[string]string {
	types := map[string]string{}
	for kind, fields := range map[string]string{
		"long":    "asn sid msd local_id remote_id igp_metric te_metric delay bandwidth reservable",
		"double":  "lat lon",
		"boolean": "border pseudonode overloaded drained stale malformed overlay no_reverse usable",
	} {
		for field := range strings.FieldsSeq(fields) {
			types[field] = kind
		}
	}
	return types
}()

func (e *export) writeGraphML() {
	e.printf("%s<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n", xml.Header)
	e.printf("  <key id=%q for=\"graph\" attr.name=%[1]q attr.type=\"boolean\"/>\n", exportMark)
	e.writeGraphMLKeys("node", document.Fields[Node]())
	e.writeGraphMLKeys("edge", document.Fields[Link]())
	e.printf("  <graph edgedefault=\"directed\">\n    <data key=%q>true</data>\n", exportMark)
	for node := range e.nodes {
		e.printf(`    <node id="n%d">`, node.Index)
		e.writeGraphMLData("node", e.node(node))
	}
	for link := range e.links {
		e.printf(`    <edge source="n%d" target="n%d">`, link.From, link.To)
		e.writeGraphMLData("edge", e.link(link))
	}
	e.printf("  </graph>\n</graphml>\n")
}

func (e *export) writeGraphMLKeys(domain string, fields []string) {
	for _, field := range fields {
		if !slices.Contains(structural, field) {
			e.printf("  <key id=\"%.1s_%s\" for=%[1]q attr.name=%[2]q attr.type=%q/>\n", domain, field, cmp.Or(graphMLTypes[field], "string"))
		}
	}
}

func (e *export) writeGraphMLData(domain string, entry any) {
	for _, field := range without(e.fields(entry), structural).Items {
		e.printf(`<data key="%.1s_%s">`, domain, field.Key)
		e.err = cmp.Or(e.err, xml.EscapeText(e.out, []byte(cellText(&field))))
		e.printf("</data>")
	}
	e.printf("</%s>\n", domain)
}

func (e *export) writeGML() {
	e.printf("graph [\n  directed 1\n  multigraph 1\n  %s 1\n", exportMark)
	for node := range e.nodes {
		e.printf("  node [\n    id %d\n    label %s\n", node.Index, gmlString(node.Name))
		e.writeGMLFields(without(e.fields(e.node(node)), []string{"name"}))
	}
	for link := range e.links {
		e.printf("  edge [\n    source %d\n    target %d\n", link.From, link.To)
		e.writeGMLFields(without(e.fields(e.link(link)), structural))
	}
	e.printf("]\n")
}

func (e *export) writeGMLFields(fields *document.Value) {
	for i := range fields.Items {
		e.printf("    %s %s\n", fields.Items[i].Key, gmlValue(&fields.Items[i]))
	}
	e.printf("  ]\n")
}

// gmlValue allows for GML's lack of truth values, and of integers over 32 bits.
func gmlValue(field *document.Value) string {
	text := cellText(field)
	if field.Kind != document.Scalar || field.Quoted {
		return gmlString(text)
	}
	if _, err := strconv.ParseInt(text, 10, 32); err == nil || strings.Contains(text, ".") {
		return text
	}
	switch text {
	case "true":
		return "1"
	case "false":
		return "0"
	}
	return gmlString(text)
}

// gmlString keeps to ASCII, as GML asks.
func gmlString(text string) string {
	quoted := []byte{'"'}
	for _, r := range text {
		if r < ' ' || r > '~' || r == '"' || r == '&' {
			quoted = fmt.Appendf(quoted, "&#%d;", r)
		} else {
			quoted = append(quoted, byte(r))
		}
	}
	return string(append(quoted, '"'))
}
