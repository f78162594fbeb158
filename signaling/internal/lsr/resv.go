package lsr

import (
	"reflect"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// globalLabel marks a recorded label as valid on every interface (RFC 3209 §4.4.1.3).
const globalLabel = 0x01

// terminate ends an LSP here. rest is its explicit route beyond this node.
func (r *Router) terminate(l *lsp, rest []route.Hop) {
	if len(rest) > 0 {
		r.fail(l, rsvp.BadERO)
		return
	}
	bucket, _ := l.pathIn.TSpec.TokenBucket()
	if mtu, ok := l.pathIn.Adspec.MTU(); ok {
		bucket.MaxPacket = min(bucket.MaxPacket, mtu) // RFC 2210 §3.2.1
	}
	// An empty RRO, unlike a nil one, is added to on the way back.
	own := reservation{style: rsvp.FixedFilter, flow: rsvp.Flow{Spec: bucket.FlowSpec(), RRO: []route.Hop{}}}
	if l.wants(rsvp.SEStyleDesired) {
		own.style = rsvp.SharedExplicit
	}
	r.reserve(l, own)
}

func (r *Router) onResv(from links.Neighbor, m *rsvp.Message) {
	for i, flow := range m.Flows {
		if problem := r.onFlow(from.Link, m, flow); !problem.IsZero() {
			r.sendResvErr(from, m, m.Flows[i:i+1], problem)
		}
	}
}

func (r *Router) onFlow(link *links.Link, m *rsvp.Message, flow rsvp.Flow) rsvp.Problem {
	l := r.sentOn(link, Key{m.Session, flow.Filter})
	switch {
	case l == nil && r.sessions[m.Session] == 0:
		return rsvp.NoPathState
	case l == nil:
		return rsvp.NoSenderState
	case !flow.HasLabel || !usable(flow.Label):
		return rsvp.UnacceptableLabel
	case r.loops(flow.RRO):
		return rsvp.Problem{} // dropped in silence (RFC 3209 §4.4.4)
	}
	r.startTimer(l, resvExpiry, lifetime(m.Refresh))
	received := &reservation{style: m.Style, flow: flow, opaque: m.Opaque}
	if reflect.DeepEqual(l.resvIn, received) {
		return rsvp.Problem{}
	}
	first := l.resvIn == nil
	l.resvIn = received
	if first {
		r.schedulePath(l) // no more quick retries
	}
	r.reserve(l, *received)
	return rsvp.Problem{}
}

// usable allows, of the reserved labels, only the nulls (RFC 3032 §2.1).
func usable(label uint32) bool {
	const nullIPv4, nullIPv6, implicitNull = 0, 2, 3
	return label == nullIPv4 || label == nullIPv6 || label == implicitNull || label >= minLabel && label <= maxLabel
}

// sentOn returns an LSP only if its Path left by this link, so that no other
// neighbour can answer for it.
func (r *Router) sentOn(link *links.Link, key Key) *lsp {
	if l := r.lsps[key]; l != nil && l.next.Link == link {
		return l
	}
	return nil
}

// reserve brings an LSP up, given the reservation from downstream.
func (r *Router) reserve(l *lsp, downstream reservation) {
	if l.role != Ingress && l.inLabel == 0 {
		if l.inLabel = r.labels.take(); l.inLabel == 0 {
			r.fail(l, rsvp.NoLabel)
			return
		}
	}
	if l.state != Up {
		l.lastError, l.retry = fault{}, 0
		r.setState(l, Up)
	}
	if l.role == Ingress {
		return
	}
	if out := r.upstreamResv(l, downstream); !reflect.DeepEqual(l.resvOut, out) {
		l.resvOut = out
		r.sendResv(l)
	}
}

func (r *Router) upstreamResv(l *lsp, downstream reservation) *rsvp.Message {
	link := l.previous.Link
	m := &rsvp.Message{
		Type: rsvp.Resv, TTL: maxTTL, Session: l.key.Session, Refresh: r.cfg.Refresh,
		Hop:    rsvp.Hop{Addr: link.Addr, Handle: l.pathIn.Hop.Handle},
		Opaque: downstream.opaque, Style: downstream.style,
		Flows: []rsvp.Flow{{Spec: downstream.flow.Spec, Filter: l.key.Sender, Label: l.inLabel, HasLabel: true}},
	}
	if l.pathIn.RRO == nil || downstream.flow.RRO == nil {
		return m
	}
	own := []route.Hop{route.Address(link.Addr)}
	if l.wants(rsvp.LabelRecording) {
		own = append(own, route.Hop{Kind: route.KindLabel, Value: l.inLabel, Flags: globalLabel})
	}
	m.Flows[0].RRO = slices.Concat(own, r.mask(l, downstream.flow.RRO))
	if !r.fits(link, m) {
		m.Flows[0].RRO = nil
		r.report(l, rsvp.RROTooLarge)
	}
	return m
}

func (r *Router) sendResv(l *lsp) {
	r.send(l.previous, l.resvOut)
	r.startTimer(l, resvRefresh, r.jitter(r.cfg.Refresh))
}

func (r *Router) onResvTear(link *links.Link, m *rsvp.Message) {
	for _, flow := range m.Flows {
		if l := r.sentOn(link, Key{m.Session, flow.Filter}); l != nil && l.resvIn != nil {
			r.loseReservation(l, fault{cause: "the next hop tore the reservation down"}, m.Opaque...)
		}
	}
}

// loseReservation leaves the Path in place, so that the LSP can come back.
func (r *Router) loseReservation(l *lsp, why fault, opaque ...rsvp.Object) {
	r.release(l, opaque...)
	l.lastError = why
	r.setState(l, Failed)
	r.schedulePath(l)
}

// release drops an LSP's labels, and tells the previous hop.
func (r *Router) release(l *lsp, opaque ...rsvp.Object) {
	if m := l.resvOut; m != nil {
		r.send(l.previous, &rsvp.Message{
			Type: rsvp.ResvTear, TTL: maxTTL, Session: m.Session, Hop: m.Hop, Opaque: opaque, Style: m.Style,
			Flows: []rsvp.Flow{{Spec: m.Flows[0].Spec, Filter: l.key.Sender}},
		})
	}
	r.labels.put(l.inLabel)
	l.resvIn, l.resvOut, l.inLabel = nil, nil, 0
	r.stopTimer(l, resvRefresh)
	r.stopTimer(l, resvExpiry)
}
