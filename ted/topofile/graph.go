package topofile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// exportMark is the graph attribute of our exports. They state all that is
// known, so nothing is derived from distances.
const exportMark = "wayleave_export"

// graph is what the general graph formats share: nodes with IDs, edges between
// the IDs, and attributes with whatever names their author chose.
type graph struct {
	*builder
	vertices []*graphNode
	edges    []*graphLink
	exported bool
}

type graphNode struct {
	Node
	id   string
	line int
}

// graphLink is a link that waits for the rest of its file, with the attribute
// that the native format lacks.
type graphLink struct {
	Link
	Kilometres ted.Opt[float64] `json:"distance"`
	line       int
}

// Synonyms of native fields, in lower case.
var (
	nodeSynonyms = map[string]string{"label": "name", "latitude": "lat", "longitude": "lon", "lng": "lon"}
	linkSynonyms = map[string]string{
		"linkspeedraw": "bandwidth", "capacity": "bandwidth", "weight": "igp_metric", "cost": "igp_metric",
		"metric": "igp_metric", "dist": "distance", "srlg": "srlgs",
	}
	// structural fields come from the graph itself; an attribute of that name is the author's own.
	structural = []string{"from", "to", "one_way"}
)

// nativeFields keeps the attributes that mean a field of E, under its name.
func nativeFields[E any](attrs *document.Value, synonyms map[string]string) (*document.Value, error) {
	fields := &document.Value{Kind: document.Map, Line: attrs.Line, Items: make([]document.Value, 0, min(len(attrs.Items), 32))}
	// A field's own name wins over a synonym.
	for _, own := range [...]bool{true, false} {
		for _, item := range attrs.Items {
			if item.Key = strings.ToLower(strings.TrimSpace(item.Key)); !own {
				item.Key = synonyms[item.Key]
			}
			empty := item.Kind == document.Null || item.Kind == document.Scalar && strings.TrimSpace(item.Text) == ""
			if empty || fields.Get(item.Key) != nil || slices.Contains(structural, item.Key) || isForeignKind(&item) ||
				item.Key != noReverse && !document.HasField[E](item.Key) {
				continue
			}
			if err := expandCell(&item); err != nil {
				return nil, err
			}
			fields.Items = append(fields.Items, item)
		}
	}
	return fields, nil
}

// isForeignKind recognises an author's own use of a common word.
func isForeignKind(item *document.Value) bool {
	return item.Key == "kind" && new(ted.LinkKind).UnmarshalText([]byte(item.Text)) != nil
}

func (g *graph) addVertex(id string, attrs *document.Value) error {
	node := &graphNode{id: id, line: attrs.Line}
	fields, err := nativeFields[Node](attrs, nodeSynonyms)
	if err != nil {
		return err
	}
	g.vertices = append(g.vertices, node)
	return cmp.Or(checkCounts(len(g.vertices), 0), decodeNode(fields, &node.Node))
}

func (g *graph) addEdge(source, target string, directed bool, attrs *document.Value) error {
	link := &graphLink{Link: Link{From: source, To: target, OneWay: directed}, line: attrs.Line}
	fields, err := nativeFields[graphLink](attrs, linkSynonyms)
	if err != nil {
		return err
	}
	return g.queue(fields, link)
}

// queue decodes a link, and keeps it until the nodes are known.
func (g *graph) queue(fields *document.Value, link *graphLink) error {
	if err := g.decodeLink(fields, link, &link.Link); err != nil {
		return err
	}
	if km := link.Kilometres.Value; km < 0 || km > maxKilometres {
		return document.Errorf(link.line, "distance: %v is not from 0 to %d km", km, maxKilometres)
	}
	g.edges = append(g.edges, link)
	return checkCounts(0, len(g.edges))
}

func (g *graph) build() error {
	byID, err := g.buildNodes()
	if err != nil {
		return err
	}
	for _, link := range g.edges {
		from, to := byID[link.From], byID[link.To]
		if from == nil {
			return document.Errorf(link.line, "source: no node has the id %.60q", link.From)
		} else if to == nil {
			return document.Errorf(link.line, "target: no node has the id %.60q", link.To)
		}
		link.From, link.To = from.Name, to.Name
		if !link.Kilometres.Known && !g.exported {
			link.Kilometres = greatCircle(&from.NodeAttrs, &to.NodeAttrs)
		}
	}
	return g.buildLinks()
}

func (g *graph) buildLinks() error {
	if guessed := deriveFromDistance(g.edges); guessed > 0 {
		g.warn(0, "%d links are of unknown length: they get the median TE metric and no delay", guessed)
	}
	for i, link := range g.edges {
		g.edges[i] = nil // Its memory can then serve the records.
		if err := g.addLink(&document.Value{Line: link.line}, &link.Link); err != nil {
			return err
		}
	}
	return nil
}

func (g *graph) buildNodes() (map[string]*Node, error) {
	byID, bearers := make(map[string]*Node, len(g.vertices)), map[string]int{}
	for _, node := range g.vertices {
		entry := &node.Node
		if node.id == "" {
			return nil, document.Errorf(node.line, "a node needs an id")
		} else if byID[node.id] != nil {
			return nil, document.Errorf(node.line, "two nodes have the id %.60q", node.id)
		}
		if !g.exported {
			entry.Name = strings.Join(strings.Fields(entry.Name), " ")
		}
		entry.Name = cmp.Or(cleanName(entry.Name), cleanName(node.id))
		byID[node.id] = entry
		bearers[entry.Name]++
	}
	renamed := 0
	for _, node := range g.vertices {
		entry := &node.Node
		// None keeps a repeated label: a request for it would be a guess.
		if bearers[entry.Name] > 1 {
			for bearers[entry.Name] > 0 {
				entry.Name = fmt.Sprintf("%s-%s", entry.Name, node.id)
			}
			bearers[entry.Name]++
			renamed++
		}
		if err := g.addNode(&document.Value{Line: node.line}, entry); err != nil {
			return nil, err
		}
	}
	if renamed > 0 {
		g.warn(0, "%d nodes share their label with another, and are named LABEL-ID", renamed)
	}
	return byID, nil
}
