package layout

import (
	"cmp"
	"hash/maphash"
	"slices"
)

// graph has its nodes in the order of their names, and each one's neighbours once, in order.
type graph struct {
	nodes []Node
	near  [][]int32
}

func upTo(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// newGraph also returns where each of its nodes was in the list.
func newGraph(nodes []Node, links []Link) (*graph, []int32) {
	order, rank := upTo(len(nodes)), make([]int32, len(nodes))
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(nodes[a].Name, nodes[b].Name) })
	g := &graph{make([]Node, len(nodes)), make([][]int32, len(nodes))}
	for i, was := range order {
		g.nodes[i], rank[was] = nodes[was], int32(i)
	}
	for _, link := range links {
		if a, b := rank[link[0]], rank[link[1]]; a != b {
			g.near[a], g.near[b] = append(g.near[a], b), append(g.near[b], a)
		}
	}
	for i, near := range g.near {
		slices.Sort(near)
		g.near[i] = slices.Compact(near)
	}
	return g, order
}

// edges yields each pair of neighbours once.
func (g *graph) edges(yield func(a, b int32) bool) {
	for a, near := range g.near {
		for _, b := range near {
			if int32(a) < b && !yield(int32(a), b) {
				return
			}
		}
	}
}

var pairSeed = maphash.MakeSeed()

func (g *graph) pairs() (hashes []uint64) {
	for a, b := range g.edges {
		hashes = append(hashes, maphash.Comparable(pairSeed, [2]string{g.nodes[a].Name, g.nodes[b].Name}))
	}
	slices.Sort(hashes)
	return hashes
}

// among returns the graph of some nodes, which are in order.
func (g *graph) among(members []int32) *graph {
	part := &graph{make([]Node, len(members)), make([][]int32, len(members))}
	for i, member := range members {
		part.nodes[i] = g.nodes[member]
		for _, neighbor := range g.near[member] {
			if j, isMember := slices.BinarySearch(members, neighbor); isMember {
				part.near[i] = append(part.near[i], int32(j))
			}
		}
	}
	return part
}

// hopsFrom is for a connected graph.
func (g *graph) hopsFrom(source int32) []int32 {
	hops := make([]int32, len(g.nodes))
	queue := append(make([]int32, 0, len(hops)), source)
	for head := 0; head < len(queue); head++ {
		for _, next := range g.near[queue[head]] {
			if hops[next] == 0 && next != source {
				hops[next] = hops[queue[head]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}

// sets are disjoint sets of nodes: each entry leads towards its set's root.
type sets []int32

func (s sets) root(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

func (s sets) join(a, b int32) { s[s.root(b)] = s.root(a) }

// list returns the sets, the largest first.
func (s sets) list() [][]int32 {
	members := make([][]int32, len(s))
	for i := range int32(len(s)) {
		members[s.root(i)] = append(members[s.root(i)], i)
	}
	members = slices.DeleteFunc(members, func(set []int32) bool { return set == nil })
	slices.SortFunc(members, func(a, b []int32) int { return cmp.Or(cmp.Compare(len(b), len(a)), cmp.Compare(a[0], b[0])) })
	return members
}
