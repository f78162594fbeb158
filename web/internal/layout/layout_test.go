package layout

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type network struct {
	nodes []Node
	links []Link
}

func (n *network) add(domain uint32, site Site, neighbors ...int32) int32 {
	index := int32(len(n.nodes))
	n.nodes = append(n.nodes, Node{fmt.Sprint("r", index), domain, site})
	for _, neighbor := range neighbors {
		n.links = append(n.links, Link{index, neighbor})
	}
	return index
}

func (n *network) addGrid(domain uint32, side int32) *network {
	for i := range side * side {
		node := n.add(domain, Site{})
		if i%side > 0 {
			n.links = append(n.links, Link{node, node - 1})
		}
		if i >= side {
			n.links = append(n.links, Link{node, node - side})
		}
	}
	return n
}

func (n *network) fresh() []Point { return new(Layout).Update(n.nodes, n.links) }

func randomNetwork(random *rand.Rand) *network {
	n, located := &network{}, random.Float64()
	for i := range random.Int32N(80) {
		var site Site
		if random.Float64() < located {
			site = Site{true, float64(random.IntN(5)*45 - 90), float64(random.IntN(5)*90 - 180)}
		}
		n.add(uint32(i/20), site)
		for range random.IntN(3) {
			n.links = append(n.links, Link{i, random.Int32N(i + 1)})
		}
	}
	return n
}

func TestOrderDoesNotMatterAndNoNodeCoversAnother(t *testing.T) {
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := randomNetwork(random)
		var layout Layout
		want := layout.Update(n.nodes, n.links)
		for i, p := range want {
			for _, q := range want[:i] {
				if !(length(p-q) >= layout.taken.clearance*0.999) {
					t.Fatalf("seed %d: nodes at %v and %v", seed, p, q)
				}
			}
		}
		moved, shuffled := random.Perm(len(n.nodes)), &network{nodes: make([]Node, len(n.nodes))}
		for i, node := range n.nodes {
			shuffled.nodes[moved[i]] = node
		}
		for _, link := range slices.Backward(n.links) {
			shuffled.links = append(shuffled.links, Link{int32(moved[link[1]]), int32(moved[link[0]])})
		}
		got := shuffled.fresh()
		for i := range want {
			if got[moved[i]] != want[i] {
				t.Fatalf("seed %d: node %d is at %v, and in another order at %v", seed, i, want[i], got[moved[i]])
			}
		}
	}
}

func TestAGridIsDrawnAsAGrid(t *testing.T) {
	for _, side := range []int32{6, 32} {
		n := new(network).addGrid(1, side)
		at := n.fresh()
		for _, link := range n.links {
			if d := length(at[link[0]] - at[link[1]]); d < 0.6 || d > 1.9 {
				t.Fatalf("side %d: a link is %.2f long", side, d)
			}
		}
		if diagonal := length(at[0] - at[len(at)-1]); diagonal < 1.3*float64(side-1) {
			t.Errorf("side %d: folded, with a diagonal of %.1f", side, diagonal)
		}
	}
}

func TestSmallChangesMoveNothing(t *testing.T) {
	n, layout := new(network).addGrid(1, 6), &Layout{}
	want := layout.Update(n.nodes, n.links)
	check := func(change string, nodes []Node, links []Link) []Point {
		t.Helper()
		got := layout.Update(nodes, links)
		if both := min(len(got), len(want)); !slices.Equal(got[:both], want[:both]) {
			t.Fatalf("nodes moved when %s", change)
		}
		return got
	}
	check("a node and its links left", n.nodes[:35], n.links[:len(n.links)-2])
	check("the node came back", n.nodes, n.links[:len(n.links)-2])
	check("its links came back", n.nodes, n.links)
	added := n.add(1, Site{})
	check("a node came", n.nodes, n.links)
	n.links = append(n.links, Link{added, 14}, Link{added, 15})
	if got := check("it got links", n.nodes, n.links); length(got[added]-got[14]) > 1.5 {
		t.Errorf("the new node is at %v, and its neighbour at %v", got[added], got[14])
	}
	n.addGrid(1, 5)
	if !slices.Equal(layout.Update(n.nodes, n.links), n.fresh()) {
		t.Error("a network that is largely new is not laid out afresh")
	}
}

func TestNodesThatLeftAreForgotten(t *testing.T) {
	n, layout := new(network).addGrid(1, 4), &Layout{}
	n.add(1, Site{})
	for i := range 200 {
		n.nodes[16].Name = fmt.Sprint("visitor", i)
		if layout.Update(n.nodes, n.links); len(layout.places) > 2*len(n.nodes) {
			t.Fatalf("%d places for %d nodes", len(layout.places), len(n.nodes))
		}
	}
}

func TestDomainsDoNotMingle(t *testing.T) {
	n := new(network).addGrid(1, 5).addGrid(2, 5)
	for i := range int32(25) {
		n.links = append(n.links, Link{i, i + 25})
	}
	at := n.fresh()
	for i, p := range at {
		own, other := at[i/25*25+12], at[(1-i/25)*25+12]
		if length(p-own) > length(p-other) {
			t.Errorf("node %d is nearer to the middle of the other domain", i)
		}
	}
}

func TestGeography(t *testing.T) {
	n := &network{}
	tokyo := n.add(1, Site{true, 35.7, 139.7})
	honolulu := n.add(1, Site{true, 21.3, -157.9}, tokyo)
	seattle := n.add(1, Site{true, 47.6, -122.3}, honolulu)
	repeater := n.add(1, Site{}, tokyo, seattle)
	layout := &Layout{}
	at := layout.Update(n.nodes, n.links)
	if span := real(at[seattle] - at[tokyo]); !layout.Geographic || math.Abs(span-98) > 1e-6 || imag(at[seattle]) > imag(at[honolulu]) {
		t.Errorf("the Pacific is not in one piece with north up: %v", at)
	}
	if length(at[repeater]-(at[tokyo]+at[seattle])/2) > 1e-6 {
		t.Errorf("a node with no coordinates is not between its neighbours: %v", at)
	}
	n.nodes[honolulu].Site.Lon = -150
	if after := layout.Update(n.nodes, n.links); math.Abs(real(after[honolulu]-at[honolulu])-7.9) > 1e-6 || after[tokyo] != at[tokyo] {
		t.Errorf("after an edit of one node's coordinates: %v, before: %v", after, at)
	}
}

func BenchmarkLayout(b *testing.B) {
	for _, side := range []int32{100, 354} {
		n := new(network).addGrid(1, side)
		b.Run(fmt.Sprint(len(n.nodes), " nodes"), func(b *testing.B) {
			for b.Loop() {
				n.fresh()
			}
		})
	}
}
