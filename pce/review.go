package pce

import (
	"cmp"
	"slices"

	"github.com/wayleave-pce/wayleave/pce/cspf"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// Review is where a reported route leads on the present topology.
type Review struct {
	Snapshot *ted.Snapshot
	// Links are as in a Plan, as far as the route could be followed.
	Links []ted.LinkID
	// Whole says that it was followed to its destination, to a path key, or out of our AS.
	Whole bool
	// Meets says that it is whole, and that every branch meets all the constraints.
	Meets bool
	// Cost is that of the dearest branch over Links, in the request's metric.
	Cost uint64
	// Legs has one for each node SID.
	Legs []Leg
}

// Leg is the stretch that one node SID covers.
type Leg = cspf.Leg

// Shortcuts returns a test for the legs of an earlier snapshot that may take other
// branches now, because a link has come or got a lower IGP metric, or a router is no
// longer overloaded. It is nil if there is no such change. The test is true of every
// leg after many changes, or after one to a router's SID, SRGB or areas.
func (p *PCE) Shortcuts(earlier, now *ted.Snapshot) func(Leg) bool {
	return cspf.Shortcuts(earlier, now)
}

// Review follows an ERO, an RRO or a SID list from the request's source, less what
// the request assumes to have failed. It asks no neighbour and opens no key. An
// outside requester gets an empty review.
func (p *PCE) Review(who Requester, request *Request, hops []route.Hop) Review {
	graph := p.tracker.Unbooked()
	snapshot := graph.Snapshot()
	review := Review{Snapshot: snapshot}
	from, to := request.From.find(snapshot), request.To.find(snapshot)
	if who.Trust != Inside || from == nil || request.validateConstraints() != nil {
		return review
	}
	// An exclusion that names something which has gone is no fault of the route.
	f := follower{resolver: resolver{snapshot: snapshot, who: who}, graph: graph}
	goesAbroad := to == nil || to.ASN != snapshot.ASN()
	q := f.query(request, from, cmp.Or(to, from))
	factual := *request
	factual.AssumeFailed = Exclusions{}
	q.Segments = slices.ContainsFunc(hops, func(hop route.Hop) bool { return hop.Kind == route.KindSID })
	q.Contiguous = q.Segments || request.Diverse != 0 || factual.shunsSegments()
	var links []*ted.Link
	if !q.Segments {
		var keyed bool
		end := from
		if links, keyed = f.links(&q, from, hops); len(links) > 0 {
			end = snapshot.Node(links[len(links)-1].To)
		}
		if end != to && (keyed || goesAbroad && end.ASN != snapshot.ASN()) {
			q.To, q.Via, q.Continues, to = end.Index, f.waypointsBefore(request.Via, from, links), true, end
		}
	}
	walk := graph.Walk(&q)
	followed := !slices.ContainsFunc(links, func(link *ted.Link) bool { return !walk.Link(link) })
	if q.Segments {
		followed = !slices.ContainsFunc(hops, func(hop route.Hop) bool { return !f.sid(&walk, hop) })
	}
	review.Whole = to != nil && followed && walk.At == to.Index || q.Segments && goesAbroad && snapshot.Node(walk.At).ASN != snapshot.ASN()
	all := loaded(snapshot, &q, walk.Links)
	review.Links, review.Legs = idsOf(snapshot, all), walk.Legs
	review.Cost, review.Meets = walk.End()
	review.Meets = review.Meets && review.Whole && p.tracker.Fits(snapshot, &q, all)
	return review
}

// follower turns hops into links.
type follower struct {
	resolver
	graph *cspf.Graph
}

// waypointsBefore leaves out those at the end that lie in the part we cannot see.
func (f *follower) waypointsBefore(via []Waypoint, from *ted.Node, links []*ted.Link) []cspf.Waypoint {
	for ; len(via) > 0; via = via[:len(via)-1] {
		node := via[len(via)-1].Node.find(f.snapshot)
		if node != nil && (node.ASN == f.snapshot.ASN() || slices.ContainsFunc(links, func(link *ted.Link) bool { return link.To == node.Index })) {
			break
		}
	}
	return f.waypoints(via, from)
}

// sid follows one hop of a SID list. A hop with no SID names a node, which the head end looks up.
func (f *follower) sid(walk *cspf.Walk, hop route.Hop) bool {
	if label, ok := hop.SIDLabel(); ok {
		return walk.Label(label)
	} else if index, ok := hop.SIDIndex(); ok {
		return walk.Index(index)
	}
	node := f.snapshot.NodeByAddress(hop.Addr)
	return hop.Kind == route.KindSID && node != nil && node.RouterID == hop.Addr && walk.Node(node.Index)
}

// links follows hops for as long as each is next to the one before, and reports
// whether it came to a path key. A recorded route may name a router several times:
// by its ID, and by the interfaces in and out.
func (f *follower) links(q *cspf.Query, at *ted.Node, hops []route.Hop) (links []*ted.Link, keyed bool) {
	links = make([]*ted.Link, 0, len(hops))
	// hops[named:] begins with those that name at.
	for i, named := 0, 0; i < len(hops); {
		if hops[i].Kind == route.KindPathKey {
			return links, true
		} else if hops[i].Kind > route.KindUnnumbered {
			i++
			continue
		}
		node, end := f.snapshot.NodeByAddress(hops[i].Addr), i+1
		if node == nil {
			break
		}
		for end < len(hops) && (hops[end].Kind == route.KindLabel || hops[end].Kind <= route.KindUnnumbered && f.snapshot.NodeByAddress(hops[end].Addr) == node) {
			end++
		}
		if node != at {
			way := f.way(q, at, node, hops[named:i], hops[i:end])
			if way.first == nil {
				break
			} else if links = append(links, f.snapshot.BundleOf(way.first)); way.last != way.first {
				links = append(links, way.last)
			}
			at, named = node, i
		}
		i = end
	}
	return links, false
}

// way is one link, or the two into and out of a LAN.
type way struct{ first, last *ted.Link }

// way returns the one between two routers that their hops name. If they name none,
// it is the one that a router would choose: the cheapest that meets the constraints.
func (f *follower) way(q *cspf.Query, from, to *ted.Node, exits, entries []route.Hop) way {
	ways := make([]way, 0, 4)
	for _, index := range from.Out {
		if link := f.snapshot.Link(index); link.To == to.Index {
			ways = append(ways, way{link, link})
		} else if link.ToLAN {
			for _, in := range to.In {
				if last := f.snapshot.Link(in); last.From == link.To {
					ways = append(ways, way{link, last})
				}
			}
		}
	}
	for _, w := range ways {
		if slices.ContainsFunc(entries, func(hop route.Hop) bool {
			return hop.Addr == w.last.RemoteAddress && hop.Addr.IsValid() || f.arrivesBy(w.last, hop)
		}) {
			return w
		}
	}
	for _, w := range ways {
		if slices.ContainsFunc(exits, func(hop route.Hop) bool { return f.leavesBy(w.first, hop) }) {
			return w
		}
	}
	ways = slices.DeleteFunc(ways, func(w way) bool { return w.first.IsComponent() })
	if len(ways) == 0 || slices.ContainsFunc(entries, func(hop route.Hop) bool { return f.namesLostLink(from, to, hop) }) {
		return way{}
	}
	rank := func(w way) (rank uint64) {
		if rank = uint64(w.first.TE()); !f.graph.Admits(q, w.first.Index) {
			rank += 1 << 32
		}
		return rank
	}
	return slices.MinFunc(ways, func(a, b way) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.first.ID, b.first.ID)) })
}

// namesLostLink reports whether a hop is an interface by which no link arrives any
// more. A parallel link must not be taken for it.
func (f *follower) namesLostLink(from, to *ted.Node, hop route.Hop) bool {
	exit := f.interfaceOf(to, hop)
	return exit == nil && hop.Kind == route.KindUnnumbered || exit != nil && exit.To == from.Index
}
