package topofile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// graph is what the general graph formats share: nodes with IDs, edges between
// the IDs, and attributes with whatever names their author chose.
type graph struct {
	nodes []graphNode
	edges []graphEdge
}

type graphNode struct {
	id    string
	attrs document.Value
}

type graphEdge struct {
	source, target string
	directed       bool
	attrs          document.Value
}

// graphLink is a link with the attribute that only graph formats have.
type graphLink struct {
	Link
	Kilometres ted.Opt[float64] `json:"distance"`
}

// Synonyms of native fields, in lower case.
var (
	nodeSynonyms = map[string]string{"label": "name", "latitude": "lat", "longitude": "lon", "lng": "lon"}
	linkSynonyms = map[string]string{
		"linkspeedraw": "bandwidth", "capacity": "bandwidth", "weight": "igp_metric", "cost": "igp_metric",
		"metric": "igp_metric", "dist": "distance", "srlg": "srlgs",
	}
	// structural fields come from the graph itself; an attribute of that name is the author's own.
	structural = []string{"id", "from", "to", "one_way", "kind"}
	listFields = []string{"addresses", "areas", "prefixes", "unreserved", "admin_groups", "srlgs"}
)

// nativeFields keeps the attributes that mean a field of E, under its name.
func nativeFields[E any](attrs *document.Value, synonyms map[string]string) *document.Value {
	fields := &document.Value{Kind: document.Map, Line: attrs.Line}
	// A field's own name wins over a synonym.
	for _, names := range [...]map[string]string{nil, synonyms} {
		for _, item := range attrs.Items {
			item.Key = strings.ToLower(strings.TrimSpace(item.Key))
			item.Key = cmp.Or(names[item.Key], item.Key)
			empty := item.Kind == document.Null || item.Kind == document.Scalar && strings.TrimSpace(item.Text) == ""
			if empty || !document.HasField[E](item.Key) || slices.Contains(structural, item.Key) || fields.Get(item.Key) != nil {
				continue
			}
			if item.Kind == document.Scalar && slices.Contains(listFields, item.Key) {
				item = splitList(item)
			}
			fields.Items = append(fields.Items, item)
		}
	}
	return fields
}

// splitList reads "100, 205" or "[100 205]" as a list.
func splitList(scalar document.Value) document.Value {
	list := document.Value{Kind: document.List, Line: scalar.Line, Key: scalar.Key}
	for text := range strings.FieldsFuncSeq(scalar.Text, func(r rune) bool { return strings.ContainsRune("[],;| \t\n", r) }) {
		list.Items = append(list.Items, document.Value{Kind: document.Scalar, Line: scalar.Line, Text: text})
	}
	return list
}

func (g *graph) build(b *builder) error {
	byID, err := g.buildNodes(b)
	if err != nil {
		return err
	}
	links := make([]graphLink, len(g.edges))
	for i := range g.edges {
		edge, link := &g.edges[i], &links[i]
		if err := document.Decode(nativeFields[graphLink](&edge.attrs, linkSynonyms), link); err != nil {
			return err
		}
		from, to := byID[edge.source], byID[edge.target]
		if from == nil {
			return document.Errorf(edge.attrs.Line, "source: no node has the id %.60q", edge.source)
		} else if to == nil {
			return document.Errorf(edge.attrs.Line, "target: no node has the id %.60q", edge.target)
		}
		link.From, link.To, link.OneWay = from.Name, to.Name, edge.directed
		if !link.Kilometres.Known {
			link.Kilometres = greatCircle(&from.NodeAttrs, &to.NodeAttrs)
		} else if link.Kilometres.Value < 0 || link.Kilometres.Value > maxKilometres {
			return document.Errorf(edge.attrs.Line, "distance: %v is not from 0 to %d km", link.Kilometres.Value, maxKilometres)
		}
	}
	if guessed := deriveFromDistance(links); guessed > 0 {
		b.warn(0, "%d links have an end with no coordinates: they get the median TE metric and no delay", guessed)
	}
	for i := range links {
		if err := b.addLink(&g.edges[i].attrs, &links[i].Link); err != nil {
			return err
		}
	}
	return nil
}

func (g *graph) buildNodes(b *builder) (map[string]*Node, error) {
	byID, bearers := make(map[string]*Node, len(g.nodes)), map[string]int{}
	for i := range g.nodes {
		node, entry := &g.nodes[i], &Node{}
		if node.id == "" {
			return nil, document.Errorf(node.attrs.Line, "a node needs an id")
		} else if byID[node.id] != nil {
			return nil, document.Errorf(node.attrs.Line, "two nodes have the id %.60q", node.id)
		}
		if err := document.Decode(nativeFields[Node](&node.attrs, nodeSynonyms), entry); err != nil {
			return nil, err
		}
		entry.Name = cmp.Or(strings.Join(strings.Fields(entry.Name), " "), node.id)
		byID[node.id] = entry
		bearers[entry.Name]++
	}
	renamed := 0
	for i := range g.nodes {
		node, entry := &g.nodes[i], byID[g.nodes[i].id]
		// None keeps a repeated label: a request for it would be a guess.
		if bearers[entry.Name] > 1 {
			for bearers[entry.Name] > 0 {
				entry.Name = fmt.Sprintf("%s-%s", entry.Name, node.id)
			}
			bearers[entry.Name]++
			renamed++
		}
		if err := b.addNode(&node.attrs, entry); err != nil {
			return nil, err
		}
	}
	if renamed > 0 {
		b.warn(0, "%d nodes share their label with another, and are named LABEL-ID", renamed)
	}
	return byID, nil
}

const (
	earthRadiusKilometres = 6371
	maxKilometres         = 1_000_000
	// Light in fibre travels at about two thirds of its speed in a vacuum.
	microsecondsPerKilometre = 5
	defaultIGPMetric         = 10
)

func greatCircle(a, b *ted.NodeAttrs) ted.Opt[float64] {
	if !a.Lat.Known || !a.Lon.Known || !b.Lat.Known || !b.Lon.Known {
		return ted.Opt[float64]{}
	}
	const radians = math.Pi / 180
	haversine := func(degrees float64) float64 { return (1 - math.Cos(degrees*radians)) / 2 }
	h := haversine(b.Lat.Value-a.Lat.Value) +
		math.Cos(a.Lat.Value*radians)*math.Cos(b.Lat.Value*radians)*haversine(b.Lon.Value-a.Lon.Value)
	return ted.Some(2 * earthRadiusKilometres * math.Asin(math.Sqrt(min(h, 1))))
}

// deriveFromDistance gives links their delay, and those with no metric at all
// their length in kilometres as the TE metric. A link of unknown length would
// then look like a short cut, so it gets the median; their number is returned.
func deriveFromDistance(links []graphLink) (guessed int) {
	var lengths []float64
	for i := range links {
		if km := links[i].Kilometres; km.Known {
			lengths = append(lengths, km.Value)
		}
	}
	if len(lengths) == 0 {
		return 0
	}
	slices.Sort(lengths)
	for i := range links {
		link := &links[i]
		if link.Kilometres.Known && !link.Delay.Known {
			link.Delay = ted.Some(ted.Delay(math.Round(link.Kilometres.Value * microsecondsPerKilometre)))
		}
		if !link.IGPMetric.Known && !link.TEMetric.Known {
			link.IGPMetric = ted.Some[uint32](defaultIGPMetric)
			link.TEMetric = ted.Some(uint32(max(1, math.Round(link.Kilometres.Or(lengths[len(lengths)/2])))))
			if !link.Kilometres.Known {
				guessed++
			}
		}
	}
	return guessed
}
