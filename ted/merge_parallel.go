package ted

import (
	"cmp"
	"slices"
)

// groupFacts sorts the facts that leave a router, which come weakest first, into
// one link for each interface.
func groupFacts(facts []*linkFact, from *router) []*Link {
	var g grouping
	for turn := range lastTurn + 1 {
		batch := make([]*linkFact, 0, 8)
		for _, f := range facts {
			if f.from.router != from || f.turn() != turn {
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

const lastTurn = 2

// turn puts segments after the other links, so that a fact with no address or ID
// is not taken for one. Overlays go last, to find their link whoever made it.
func (f *linkFact) turn() int {
	if f.record.Overlay {
		return lastTurn
	} else if f.source.Layer == LayerLease {
		return 1
	}
	return 0
}

type grouping struct {
	links []*Link
	// The first port is kept apart, since most pairs have no other.
	first     port
	firstLink *Link
	byPort    map[port]*Link
	// covered are the links that one bare fact spoke of, and that "#1" then means.
	covered []*Link
}

func (g *grouping) find(ports ...port) *Link {
	for _, p := range ports {
		if g.firstLink != nil && p == g.first {
			return g.firstLink
		} else if link := g.byPort[p]; link != nil {
			return link
		}
	}
	return nil
}

func (g *grouping) register(p port, link *Link) {
	switch {
	case g.find(p) != nil:
	case g.firstLink == nil:
		g.first, g.firstLink = p, link
	case g.byPort == nil:
		g.byPort = map[port]*Link{p: link}
	default:
		g.byPort[p] = link
	}
}

// addSource adds one source's facts. If it has one fact with no address or ID,
// that speaks of every link that earlier sources know: a fibre record says "the
// link from A to B". If it has several, they count off in order.
func (g *grouping) addSource(facts []*linkFact) {
	known := g.links
	if len(facts) == 1 && len(known) > 0 && len(appendPorts(make([]port, 0, 4), facts[0].record)) == 0 {
		g.covered = known
		attach(facts[0], known...)
		return
	}
	// The default topology goes first, and so gives a link its ID.
	slices.SortStableFunc(facts, func(a, b *linkFact) int { return cmp.Compare(a.record.MultiTopology, b.record.MultiTopology) })
	var ordinal uint32
	for i, f := range facts {
		if i > 0 && f.record.MultiTopology != facts[i-1].record.MultiTopology {
			ordinal = 0
		}
		ports := appendPorts(make([]port, 0, 4), f.record)
		if len(ports) == 0 {
			ordinal++
			ports = append(ports, port{ordinal: ordinal})
		}
		if link := g.find(ports...); link != nil {
			attach(f, link)
			g.registerAll(ports, link)
		} else if others := g.fallback(f, ports[0]); len(others) > 0 {
			attach(f, others...)
		} else if !f.record.Overlay || ports[0].bundle != "" {
			link := &Link{port: ports[0], facts: []*linkFact{f}}
			g.links = append(g.links, link)
			g.registerAll(ports, link)
		}
	}
}

func (g *grouping) registerAll(ports []port, link *Link) {
	for _, p := range ports {
		g.register(p, link)
	}
}

// fallback returns the links that a fact means although they share no port.
func (g *grouping) fallback(f *linkFact, at port) []*Link {
	sole := len(g.links) == 1
	switch {
	// An edit stays on a file's link while routers begin or cease to report it.
	case f.record.Overlay && at.ordinal == 1:
		return g.covered
	case f.record.Overlay && f.record.Interface != "" && sole && g.links[0].port.ordinal != 0 && at.ordinal == 0 && at.bundle == "":
		return g.links
	// Another topology may describe the one link by its IPv6 addresses alone.
	case f.record.MultiTopology != 0 && sole && g.links[0].facts[len(g.links[0].facts)-1].record.MultiTopology != f.record.MultiTopology:
		return g.links
	}
	return nil
}

func attach(f *linkFact, links ...*Link) {
	for _, link := range links {
		link.facts = append(link.facts, f)
	}
}
