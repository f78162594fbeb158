package ted

import (
	"fmt"
	"slices"

	"github.com/wayleave-pce/wayleave/route"
)

// step is the parallel links that one part of a recorded route may have crossed.
type step []*Link

// follow returns the links that a recorded route crosses.
func (s *Snapshot) follow(head, tail *Node, hops []route.Hop) (steps []step, err error) {
	at := head
	for len(hops) > 0 {
		node, count := s.NodeByAddress(hops[0].Addr), 1
		if node == nil || hops[0].Kind > route.KindUnnumbered {
			return nil, fmt.Errorf("no router in the TED has the hop %s", hops[0])
		}
		// A router may record its ID beside its interface (RFC 4561 §3).
		for count < len(hops) && hops[count].Kind <= route.KindUnnumbered && s.NodeByAddress(hops[count].Addr) == node {
			count++
		}
		if node != at {
			crossed := s.crossing(at, node, hops[:count])
			if crossed == nil {
				return nil, fmt.Errorf("the TED has no link from %s to the hop %s", at.Name, hops[0])
			}
			steps = append(steps, crossed...)
		}
		at, hops = node, hops[count:]
	}
	if at != tail {
		return nil, fmt.Errorf("the hops end at %s, not at the tail", at.Name)
	}
	return steps, nil
}

// crossing returns the way to a router that recorded some hops: one step, or two
// across a LAN. Where they name no link, the step has all that it may have been.
func (s *Snapshot) crossing(from, to *Node, hops []route.Hop) []step {
	direct := s.between(from, to.Index)
	if named := s.named(direct, hops); named != nil {
		return []step{named}
	}
	var into, out step
	for _, index := range from.Out {
		if link := s.Link(index); link.ToLAN {
			exits := s.between(s.Node(link.To), to.Index)
			if named := s.named(exits, hops); named != nil {
				return []step{s.between(from, link.To), named}
			} else if exits != nil {
				into, out = append(into, link), append(out, exits...)
			}
		}
	}
	if hops[0].Kind == route.KindUnnumbered {
		// A link that is known by another name is not the one.
		direct = slices.DeleteFunc(direct, func(l *Link) bool { return l.RemoteID != 0 || l.RemoteAddress.IsValid() })
		into, out = nil, nil
	}
	if into != nil {
		return []step{append(into, direct...), out}
	} else if len(direct) > 0 {
		return []step{direct}
	}
	return nil
}

// named returns the links that a hop names by their far end.
func (s *Snapshot) named(links step, hops []route.Hop) (named step) {
	for _, link := range links {
		if far, _ := s.Hop(link); far != route.Address(s.Node(link.To).RouterID) && slices.ContainsFunc(hops, func(hop route.Hop) bool {
			return hop.Kind == far.Kind && hop.Addr == far.Addr && hop.Value == far.Value
		}) {
			named = append(named, link)
		}
	}
	return named
}

// between returns the links from one node to another that are no segments.
func (s *Snapshot) between(from *Node, to NodeIndex) (links step) {
	for _, index := range from.Out {
		if link := s.Link(index); link.To == to && !link.segment {
			links = append(links, link)
		}
	}
	return links
}
