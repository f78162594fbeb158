package ted

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/route"
)

// maxSegmentHops allows each router on a route to record two interfaces.
const maxSegmentHops = 512

// Segment is an S-LSP that is ready for stitching, as its head knows it (RFC 5150 §4).
type Segment struct {
	// Tail is a router ID.
	Tail     netip.Addr `json:"tail"`
	LocalID  uint32     `json:"local_id"`
	RemoteID uint32     `json:"remote_id,omitzero"`
	// Hops are its recorded route, from after the head to the tail.
	Hops      []route.Hop `json:"hops"`
	Bandwidth Bandwidth   `json:"bandwidth,omitzero"`
	MTU       uint16      `json:"mtu,omitzero"`
	// Taken says that an LSP is stitched to it.
	Taken  bool   `json:"taken,omitzero"`
	Bundle string `json:"bundle,omitzero"`
}

func (g *Segment) validate() error {
	switch {
	case !g.Tail.Is4() || g.LocalID == 0:
		return errors.New("it needs a local_id, and an IPv4 router ID as its tail")
	case len(g.Hops) == 0 || len(g.Hops) > maxSegmentHops:
		return fmt.Errorf("it needs 1 to %d hops", maxSegmentHops)
	}
	return (&LinkAttrs{Bundle: g.Bundle, Bandwidth: Some(g.Bandwidth)}).Validate()
}

// IsSegment reports whether the link is a stitching segment, or a bundle that has one.
func (l *Link) IsSegment() bool { return l.segment }

// Beneath returns the links that a registered segment crosses, or those of a bundle.
func (s *Snapshot) Beneath(l *Link) (links []*Link) {
	for _, id := range l.Components {
		links = append(links, s.Beneath(s.FindLink(id))...)
	}
	for _, f := range l.facts {
		for _, id := range f.beneath {
			if link := s.FindLink(id); link != nil {
				links = append(links, link)
			}
		}
	}
	return links
}

// markSegments sets the flags of segments among parallel links, and of their bundles.
func markSegments(links []*Link) {
	for _, link := range links {
		if link.Kind != KindStitchingSegment {
			continue
		}
		link.segment, link.leased = true, link.InLayer(LayerLease)
		link.Taken = link.Unreserved == Some(ByPriority{})
		for _, bundle := range links {
			if link.IsComponent() && bundle.port.bundle == link.Bundle {
				bundle.segment, bundle.leased = true, bundle.leased || link.leased
			}
		}
	}
}

// router returns the node with a router ID, or nil.
func (s *Snapshot) router(id netip.Addr) *Node {
	if node := s.NodeByAddress(id); node != nil && node.RouterID == id {
		return node
	}
	return nil
}

// record returns the TE link that the segment forms, and those that it crosses.
func (g *Segment) record(s *Snapshot, headID netip.Addr) (record *LinkRecord, beneath []LinkID, err error) {
	head, tail := s.router(headID), s.router(g.Tail)
	if head == nil || tail == nil || head == tail {
		return nil, nil, fmt.Errorf("%s and %s are not the IDs of two routers in the TED", headID, g.Tail)
	}
	steps, err := s.follow(head, tail, g.Hops)
	if err != nil {
		return nil, nil, err
	}
	attrs := g.attrs(s, steps)
	for _, link := range s.between(head, tail.Index) {
		if link.LocalID == g.LocalID {
			return nil, nil, fmt.Errorf("the link %s has that local ID", link.ID)
		}
		// The hop of a bundle is the tail's router ID, which would lead over this link.
		attrs.Bundle = ""
	}
	for _, link := range slices.Concat(steps...) {
		beneath = append(beneath, link.ID)
	}
	// A new route makes a new record, even if its attributes are the same.
	return &LinkRecord{
		Key: fmt.Sprint(g.LocalID, beneath), From: NodeRef{Key: head.ref.Key}, To: NodeRef{Key: tail.ref.Key}, Attrs: attrs,
	}, beneath, nil
}

// attrs follows RFC 4206 §3.1.
func (g *Segment) attrs(s *Snapshot, steps []step) LinkAttrs {
	free := Some(AtEveryPriority(g.Bandwidth))
	if g.Taken {
		free.Value = ByPriority{} // RFC 5150 §4
	}
	attrs := LinkAttrs{
		Kind: KindStitchingSegment, Bundle: g.Bundle, LocalID: g.LocalID, RemoteID: g.RemoteID,
		Bandwidth: Some(g.Bandwidth), Reservable: Some(g.Bandwidth), Protection: Enhanced,
	}
	// A stated zero means taken, so a free segment with no bandwidth states nothing.
	if g.Taken || g.Bandwidth > 0 {
		attrs.Unreserved = free
	}
	descriptor := ISCD{Capability: PSC1, Encoding: EncodingPacket, MaxLSPBandwidth: free, MinLSPBandwidth: g.Bandwidth, MTU: g.MTU}
	for i, links := range steps {
		for _, link := range links {
			attrs.SRLGs = union(attrs.SRLGs, link.SRLGs)
			if !link.FromLAN {
				attrs.Protection = min(attrs.Protection, cmp.Or(link.Protection, Unprotected))
			}
			if link.OutOfService || i > 0 && s.Node(link.From).OutOfService {
				attrs.Drained = Some(true)
			}
			for _, d := range slices.Concat(link.NearEnd(), s.FarEnd(link)) {
				descriptor.MTU = min(cmp.Or(descriptor.MTU, d.MTU), cmp.Or(d.MTU, descriptor.MTU))
			}
		}
	}
	attrs.Switching = []ISCD{descriptor}
	attrs.IGPMetric = total(steps, (*Link).IGP)
	attrs.Delay = total(steps, func(l *Link) (Delay, bool) { return l.Delay.Value, l.Delay.Known || l.FromLAN })
	te := total(steps, func(l *Link) (uint32, bool) { return l.TE(), true })
	attrs.TEMetric = Some(max(te.Value, 2) - 1) // §3.1.5
	return attrs
}

// total adds up the worst value of each step. It is unknown if any link's is.
func total[T ~uint32](steps []step, value func(*Link) (T, bool)) Opt[T] {
	var sum uint64
	for _, links := range steps {
		var most T
		for _, link := range links {
			v, known := value(link)
			if !known {
				return Opt[T]{}
			}
			most = max(most, v)
		}
		sum += uint64(most)
	}
	return Some(T(min(sum, math.MaxUint32)))
}
