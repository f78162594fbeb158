package ted

import (
	"slices"
)

// groupFacts sorts the facts that leave a router, which come weakest first, into
// one link for each interface.
func groupFacts(facts []*linkFact, from *router) []*Link {
	g := grouping{byPort: map[port]*Link{}}
	// Overlays go last, so that they find their link whichever source made it.
	for _, overlays := range [...]bool{false, true} {
		var batch []*linkFact
		for _, f := range facts {
			if f.from.router != from || f.record.Overlay != overlays {
				continue
			}
			if len(batch) > 0 && batch[0].source != f.source {
				g.addSource(batch)
				batch = batch[:0]
			}
			batch = append(batch, f)
		}
		g.addSource(batch)
	}
	slices.SortFunc(g.links, func(a, b *Link) int { return a.port.compare(b.port) })
	for _, link := range g.links {
		slices.SortFunc(link.facts, compareLinkFacts)
	}
	return g.links
}

type grouping struct {
	links  []*Link
	byPort map[port]*Link
}

// addSource adds one source's facts. If it has one fact with no address or ID,
// that speaks of every link that earlier sources know: a fibre record says "the
// link from A to B". If it has several, they count off in order.
func (g *grouping) addSource(facts []*linkFact) {
	known := g.links
	var bare []*linkFact
	for _, f := range facts {
		var buffer [3]port
		if ports := appendPorts(buffer[:0], f.record); len(ports) > 0 {
			g.add(f, ports)
		} else {
			bare = append(bare, f)
		}
	}
	if len(facts) == 1 && len(bare) == 1 && len(known) > 0 {
		for _, link := range known {
			link.facts = append(link.facts, bare[0])
		}
		return
	}
	for i, f := range bare {
		g.add(f, []port{{ordinal: uint32(i + 1)}})
	}
}

func (g *grouping) add(f *linkFact, ports []port) {
	var link *Link
	for _, p := range ports {
		if link = g.byPort[p]; link != nil {
			break
		}
	}
	if link == nil {
		if f.record.Overlay {
			return
		}
		link = &Link{port: ports[0]}
		g.links = append(g.links, link)
	} else if f.source.Layer == LayerBGPLS && f.record.MultiTopology < link.facts[len(link.facts)-1].record.MultiTopology {
		// The link keeps its ID while other topologies come and go.
		link.port = ports[0]
	}
	link.facts = append(link.facts, f)
	for _, p := range ports {
		if g.byPort[p] == nil {
			g.byPort[p] = link
		}
	}
}

// matchReverses pairs each link with its other direction: first those that name
// each other, then in order those that do not contradict each other. Reverse
// becomes a position in forward followed by backward.
func matchReverses(forward, backward []*Link) {
	if len(forward) == 0 || len(backward) == 0 {
		return
	}
	join := func(i, j int) {
		forward[i].Reverse, backward[j].Reverse = LinkIndex(len(forward)+j), LinkIndex(i)
	}
	type end struct {
		port
		local bool
	}
	ends := func(a *LinkAttrs, local bool) [6]end {
		return [...]end{
			{port{address: a.LocalAddress}, local}, {port{address: a.RemoteAddress}, !local},
			{port{id: a.LocalID}, local}, {port{id: a.RemoteID}, !local},
			{port{address: a.LocalIPv6}, local}, {port{address: a.RemoteIPv6}, !local},
		}
	}
	if len(forward) > 1 || len(backward) > 1 {
		byEnd := map[end]int{}
		for j, link := range backward {
			for _, e := range ends(link.LinkAttrs, false) {
				byEnd[e] = j
			}
		}
		for i, link := range forward {
			for _, e := range ends(link.LinkAttrs, true) {
				if j, ok := byEnd[e]; ok && e.port != (port{}) && backward[j].Reverse == NoLink && !contradict(link, backward[j]) {
					join(i, j)
					break
				}
			}
		}
	}
	j := 0
	for i, link := range forward {
		for j < len(backward) && backward[j].Reverse != NoLink {
			j++
		}
		if link.Reverse == NoLink && j < len(backward) && !contradict(link, backward[j]) {
			join(i, j)
		}
	}
}

// contradict reports whether one link names a far end that the other is not.
func contradict(a, b *Link) bool {
	if a.FromLAN || a.ToLAN {
		return false
	}
	differs := func(x, y *Link) bool {
		return x.RemoteAddress.IsValid() && y.LocalAddress.BitLen() == x.RemoteAddress.BitLen() && x.RemoteAddress != y.LocalAddress ||
			x.RemoteID != 0 && y.LocalID != 0 && x.RemoteID != y.LocalID
	}
	return differs(a, b) || differs(b, a)
}
