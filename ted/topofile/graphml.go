package topofile

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"golang.org/x/net/html/charset"

	"github.com/wayleave-pce/wayleave/internal/document"
)

// graphMLKey declares an attribute.
type graphMLKey struct {
	name, domain string
	fallback     string
}

type graphMLReader struct {
	decoder *xml.Decoder
	keys    map[string]*graphMLKey
	// defaults are the keys that have one, in the order of the file.
	defaults []*graphMLKey
	graph    graph
	graphs   int
}

// readGraphML ignores the declared encoding of data that was already recoded.
func readGraphML(b *builder, data []byte, recoded bool) error {
	if err := checkCounts(bytes.Count(data, []byte("<node ")), bytes.Count(data, []byte("<edge "))); err != nil {
		return err
	}
	r := graphMLReader{graph: graph{builder: b}, decoder: xml.NewDecoder(bytes.NewReader(data)), keys: map[string]*graphMLKey{}}
	r.decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		// Editors save as UTF-8 and leave a declaration of UTF-16 behind.
		if recoded || strings.HasPrefix(strings.ToLower(label), "utf-16") {
			return input, nil
		}
		return charset.NewReaderLabel(label, input)
	}
	err := r.children(0, func(root xml.StartElement) error {
		if root.Name.Local != "graphml" {
			return document.Errorf(r.line(), "this XML is <%.40s>, not <graphml>", root.Name.Local)
		}
		return r.children(1, r.topLevel)
	})
	if err != nil {
		return err
	}
	if r.graphs == 0 {
		return document.Errorf(r.line(), "the file has no <graph>")
	}
	return r.graph.build()
}

func (r *graphMLReader) line() int {
	line, _ := r.decoder.InputPos()
	return line
}

// children calls visit, which must read the element to its end, for each child
// of the current element.
func (r *graphMLReader) children(depth int, visit func(xml.StartElement) error) error {
	_, err := r.content(depth, visit)
	return err
}

// content is children that also returns the text between them.
func (r *graphMLReader) content(depth int, visit func(xml.StartElement) error) (string, error) {
	if depth > document.MaxDepth {
		return "", document.Errorf(r.line(), "nested deeper than %d levels", document.MaxDepth)
	}
	var text strings.Builder
	for {
		token, err := r.decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			if syntax.Msg == "invalid UTF-8" {
				return "", document.Errorf(syntax.Line, "this line is not UTF-8: %s", encodingAdvice)
			}
			return "", document.Errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
		} else if errors.Is(err, io.EOF) {
			return "", nil
		} else if err != nil {
			return "", document.Errorf(r.line(), "not valid XML: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if err := visit(token); err != nil {
				return "", err
			}
		case xml.CharData:
			text.Write(token)
		case xml.EndElement:
			return strings.TrimSpace(text.String()), nil
		}
	}
}

// text reads the current element, and drops the elements in it.
func (r *graphMLReader) text(depth int) (string, error) {
	return r.content(depth, func(xml.StartElement) error { return r.skip(depth + 1) })
}

func (r *graphMLReader) skip(depth int) error {
	_, err := r.text(depth)
	return err
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return strings.TrimSpace(attr.Value)
		}
	}
	return ""
}

func (r *graphMLReader) topLevel(element xml.StartElement) error {
	switch element.Name.Local {
	case "key":
		id := attribute(element, "id")
		key := &graphMLKey{name: cmp.Or(attribute(element, "attr.name"), id), domain: cmp.Or(attribute(element, "for"), "all")}
		r.keys[id] = key
		return r.children(2, func(child xml.StartElement) error {
			text, err := r.text(3)
			if child.Name.Local == "default" && meansAField(key.name) && len(r.defaults) < maxDefaults {
				key.fallback, r.defaults = text, append(r.defaults, key)
			}
			return err
		})
	case "graph":
		if r.graphs++; r.graphs > 1 {
			return document.Errorf(r.line(), "a second <graph> begins here; a file holds one")
		}
		return r.readGraph(element, 2)
	}
	return r.skip(2)
}

// maxDefaults is more than there are fields and synonyms.
const maxDefaults = 200

func meansAField(name string) bool {
	name = strings.ToLower(name)
	return name == noReverse || document.HasField[Node](cmp.Or(nodeSynonyms[name], name)) || document.HasField[graphLink](cmp.Or(linkSynonyms[name], name))
}

func (r *graphMLReader) readGraph(graph xml.StartElement, depth int) error {
	directedByDefault := attribute(graph, "edgedefault") == "directed"
	return r.children(depth, func(element xml.StartElement) error {
		switch element.Name.Local {
		case "node":
			attrs, err := r.readData("node", depth+1)
			if err != nil {
				return err
			}
			return r.graph.addVertex(attribute(element, "id"), &attrs)
		case "edge":
			attrs, err := r.readData("edge", depth+1)
			if err != nil {
				return err
			}
			directed := attribute(element, "directed")
			return r.graph.addEdge(attribute(element, "source"), attribute(element, "target"),
				directed == "true" || directed == "1" || directed == "" && directedByDefault, &attrs)
		case "data":
			r.graph.exported = r.graph.exported || r.keyName(element) == exportMark
		case "hyperedge":
			return document.Errorf(r.line(), "<hyperedge> is not supported: describe a LAN as a node with pseudonode set")
		}
		return r.skip(depth + 1)
	})
}

func (r *graphMLReader) keyName(data xml.StartElement) string {
	id := attribute(data, "key")
	if key := r.keys[id]; key != nil {
		return key.name
	}
	return id
}

// readData reads a node's or edge's attributes. A graph nested in it joins the outer one.
func (r *graphMLReader) readData(domain string, depth int) (document.Value, error) {
	attrs := document.Value{Kind: document.Map, Line: r.line()}
	err := r.children(depth, func(element xml.StartElement) error {
		if element.Name.Local == "graph" {
			return r.readGraph(element, depth+1)
		}
		line := r.line()
		text, err := r.text(depth + 1)
		if len(attrs.Items) == document.MaxEntryValues {
			return document.Errorf(line, "one entry holds more than %d values", document.MaxEntryValues)
		} else if element.Name.Local == "data" {
			attrs.Items = append(attrs.Items, document.Value{Kind: document.Scalar, Line: line, Key: r.keyName(element), Text: text})
		}
		return err
	})
	for _, key := range r.defaults {
		if (key.domain == domain || key.domain == "all") && attrs.Get(key.name) == nil {
			attrs.Items = append(attrs.Items, document.Value{Kind: document.Scalar, Line: attrs.Line, Key: key.name, Text: key.fallback})
		}
	}
	return attrs, err
}
