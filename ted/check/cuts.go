package check

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/ted"
)

// span is both directions of a link that is in service.
type span struct {
	link *ted.Link
	// cycles is a random vector, such that the vectors of a set of spans add up
	// to zero exactly when the set is a cut (Pritchard and Thurimella's cycle
	// space sampling). That tests an SRLG in time that follows its own size.
	cycles uint64
	// beyond is, for a span of the spanning forest, the nodes on its smaller side.
	beyond int
}

// maxSampled keeps the chance of a false cut under one in sixteen million. A
// larger SRLG is checked by taking it out.
const maxSampled = 40

func (c *checker) checkCuts() {
	spans := c.spans()
	islands := c.sampleCycles(spans)
	slices.SortStableFunc(islands, func(a, b []ted.NodeIndex) int { return len(b) - len(a) })
	for _, island := range islands[min(1, len(islands)):] {
		names := c.names(island)
		c.findings = append(c.findings, Finding{Severity: Error, Kind: Island, Nodes: names,
			Message: fmt.Sprintf("no usable link joins %s to the rest: %s", count(len(island), "node"), strings.Join(names, ", "))})
	}
	bySRLG := map[uint32][]*span{}
	for i := range spans {
		s := &spans[i]
		if s.cycles == 0 {
			c.addLink(Warning, CriticalLink, s.link, "its failure would cut off %s", count(s.beyond, "node"))
		}
		srlgs := slices.Clone(s.link.SRLGs)
		if reverse := c.snapshot.Link(s.link.Reverse); reverse != nil {
			srlgs = append(srlgs, reverse.SRLGs...)
		}
		slices.Sort(srlgs)
		for _, srlg := range slices.Compact(srlgs) {
			bySRLG[srlg] = append(bySRLG[srlg], s)
		}
	}
	for srlg, members := range bySRLG {
		if len(members) <= maxSampled && holdsCut(members) || len(members) > maxSampled && c.piecesWithout(spans, members) > len(islands) {
			c.addCriticalSRLG(srlg, members)
		}
	}
}

func (c *checker) addCriticalSRLG(srlg uint32, members []*span) {
	finding := Finding{Severity: Warning, Kind: CriticalSRLG, SRLG: ted.Some(srlg)}
	for _, s := range members[:min(len(members), maxListed)] {
		finding.Links = append(finding.Links, s.link.ID)
	}
	name := fmt.Sprint(srlg)
	if given := c.snapshot.Group(ted.GroupID{Kind: ted.SRLG, Number: srlg}).Name; given != "" {
		name += " (" + given + ")"
	}
	finding.Message = fmt.Sprintf("the failure of SRLG %s, with %s, would cut the network in two", name, count(len(members), "link"))
	c.findings = append(c.findings, finding)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// spans takes a bundle's components in its place, since each fails on its own.
func (c *checker) spans() []span {
	inService := func(l *ted.Link) bool { return l != nil && l.InService() && len(l.Components) == 0 }
	var spans []span
	for link := range c.snapshot.Links() {
		if inService(link) && (c.leads(link) || !inService(c.snapshot.Link(link.Reverse))) {
			spans = append(spans, span{link: link})
		}
	}
	return spans
}

// sampleCycles fills in the spans, and returns the nodes of each connected piece.
func (c *checker) sampleCycles(spans []span) (islands [][]ted.NodeIndex) {
	type vertex struct {
		spans  []*span
		parent *span
		seen   bool
		cycles uint64
		size   int
	}
	random := rand.New(rand.NewPCG(1, 1))
	vertices := make([]vertex, c.snapshot.NodeSlots())
	for i := range spans {
		s := &spans[i]
		s.cycles = random.Uint64()
		for _, end := range [...]*vertex{&vertices[s.link.From], &vertices[s.link.To]} {
			end.spans, end.cycles = append(end.spans, s), end.cycles^s.cycles
		}
	}
	for root := range c.snapshot.Nodes() {
		if vertices[root.Index].seen {
			continue
		}
		island := []ted.NodeIndex{root.Index}
		vertices[root.Index].seen = true
		for i := 0; i < len(island); i++ {
			for _, s := range vertices[island[i]].spans {
				if next := s.link.From ^ s.link.To ^ island[i]; !vertices[next].seen {
					vertices[next].seen, vertices[next].parent = true, s
					island = append(island, next)
				}
			}
		}
		// From the leaves up, each span to a parent takes the value that balances its child.
		for _, node := range slices.Backward(island[1:]) {
			child := &vertices[node]
			parent := &vertices[child.parent.link.From^child.parent.link.To^node]
			child.parent.cycles ^= child.cycles
			child.parent.beyond = min(child.size+1, len(island)-child.size-1)
			parent.cycles, parent.size = parent.cycles^child.cycles, parent.size+child.size+1
		}
		islands = append(islands, island)
	}
	return islands
}

// holdsCut looks, by Gaussian elimination, for spans whose vectors add up to zero.
func holdsCut(spans []*span) bool {
	var basis [65]uint64
	for _, s := range spans {
		vector := s.cycles
		for vector != 0 && basis[bits.Len64(vector)] != 0 {
			vector ^= basis[bits.Len64(vector)]
		}
		if vector == 0 {
			return true
		}
		basis[bits.Len64(vector)] = vector
	}
	return false
}

// piecesWithout counts the connected pieces that are left when some spans fail.
func (c *checker) piecesWithout(spans []span, failed []*span) int {
	leader := make([]ted.NodeIndex, c.snapshot.NodeSlots())
	for i := range leader {
		leader[i] = ted.NodeIndex(i)
	}
	find := func(node ted.NodeIndex) ted.NodeIndex {
		for ; leader[node] != node; node = leader[node] {
			leader[node] = leader[leader[node]]
		}
		return node
	}
	pieces := c.snapshot.NodeCount()
	for i := range spans {
		// Both lists are in one order.
		if len(failed) > 0 && failed[0] == &spans[i] {
			failed = failed[1:]
		} else if a, b := find(spans[i].link.From), find(spans[i].link.To); a != b {
			leader[a] = b
			pieces--
		}
	}
	return pieces
}
