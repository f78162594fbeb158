package lsr

import (
	"reflect"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

func (r *Router) onPath(from links.Neighbor, m *rsvp.Message) {
	key := Key{m.Session, m.Sender}
	l := r.lsps[key]
	if problem := r.screen(l, from, m); !problem.IsZero() {
		r.sendPathErr(from, m, r.errorHere(problem), nil)
		return
	}
	if l == nil {
		l = r.insert(key)
	}
	early := r.now.Sub(l.lastPath) < m.Refresh/2
	l.lastPath = r.now
	r.startTimer(l, pathExpiry, lifetime(m.Refresh))
	refresh := l.previous == from && reflect.DeepEqual(l.pathIn, m)
	if refresh && (l.pathOut != nil || l.resvOut != nil) {
		if early && l.resvOut != nil {
			r.sendResv(l) // too soon for a refresh: the neighbour is still waiting
		}
		return
	}
	if l.previous != from {
		l.resvOut = nil // the new neighbour has not had it
		r.stopTimer(l, resvRefresh)
	}
	l.previous, l.pathIn, l.role = from, m, Transit
	if r.cfg.Links.Owns(route.Address(m.Session.Endpoint)) {
		l.role = Egress
	}
	r.advance(l)
}

// screen finds the faults for which a Path may not make or change state.
func (r *Router) screen(l *lsp, from links.Neighbor, m *rsvp.Message) rsvp.Problem {
	_, soundTSpec := m.TSpec.TokenBucket()
	switch {
	case r.cfg.Links.Owns(route.Address(m.Sender.Addr)), r.loops(m.RRO):
		return rsvp.RoutingLoop
	case len(m.ERO) > 0 && m.ERO[0].Kind == route.KindPathKey && r.cfg.HideErrors:
		return rsvp.InterDomainPolicy
	case len(m.ERO) > 0 && !r.cfg.Links.Owns(m.ERO[0]):
		return rsvp.BadInitialHop // a leading PKS too (RFC 5553 §3.1)
	case !soundTSpec:
		return rsvp.BadTSpec
	case m.Session.Endpoint.Is4() != r.routerID().Is4(), m.Sender.Addr.Is4() != r.routerID().Is4():
		return rsvp.NoRoute
	case l == nil && len(r.lsps) >= r.cfg.MaxLSPs:
		return rsvp.SystemError
	case l != nil && l.previous.Link != from.Link && (l.previous.Link.External || from.Link.External):
		// Or one neighbouring domain could take over another's LSP, and its segment.
		return rsvp.InterDomainPolicy
	}
	return rsvp.Problem{}
}

// loops reports whether a recorded route has been here (RFC 3209 §4.4.4).
func (r *Router) loops(recorded []route.Hop) bool {
	return slices.ContainsFunc(recorded, func(hop route.Hop) bool {
		if hop.Kind == route.KindAddress {
			hop = route.Address(hop.Addr) // one node, whatever the prefix length
		}
		return r.cfg.Links.Owns(hop)
	})
}

// advance acts on the Path that came in: it ends the LSP here, or waits for a
// path key, or sends the Path on.
func (r *Router) advance(l *lsp) {
	ero := r.skipOwnHops(l.pathIn.ERO)
	if l.role == Egress {
		r.terminate(l, ero)
		return
	}
	if len(ero) > 0 && ero[0].Kind == route.KindPathKey {
		hops, known := r.expansion(l, ero[0])
		if !known {
			return
		}
		ero = r.skipOwnHops(slices.Concat(hops, ero[1:]))
	} else if l.segment != nil {
		r.withdraw(l) // or the old reservation would go upstream unmasked
		l.segment = nil
	}
	next, ero, problem := r.nextHop(ero, l.key.Session.Endpoint)
	if problem.IsZero() {
		problem = r.forward(l, next, ero)
	}
	if !problem.IsZero() {
		r.fail(l, problem)
	}
}

func (r *Router) forward(l *lsp, next links.Neighbor, ero []route.Hop) rsvp.Problem {
	in := l.pathIn
	out := &rsvp.Message{
		Type: rsvp.Path, TTL: maxTTL, Session: in.Session, Hop: ownHop(next), Refresh: r.cfg.Refresh,
		ERO: ero, LabelRequest: in.LabelRequest, Attribute: in.Attribute, Opaque: in.Opaque,
		Sender: in.Sender, TSpec: in.TSpec, Adspec: in.Adspec.AddHop(uint32(next.Link.MTU)),
	}
	if l.role != Ingress {
		if in.TTL <= 1 {
			return rsvp.NoRoute
		}
		out.TTL = in.TTL - 1
	}
	if in.RRO != nil {
		out.RRO = slices.Concat([]route.Hop{route.Address(next.Link.Addr)}, in.RRO)
	}
	if !r.fits(next.Link, out) {
		out.RRO = nil // it goes first (RFC 3209 §4.4.3)
		if !r.fits(next.Link, out) {
			return rsvp.EROTooLarge
		}
		r.report(l, rsvp.RROTooLarge)
	}
	if l.pathOut != nil && l.next != next {
		r.withdraw(l)
	}
	if !reflect.DeepEqual(l.pathOut, out) {
		l.next, l.pathOut = next, out
		r.sendPath(l)
	}
	if l.resvIn != nil {
		r.reserve(l, *l.resvIn)
	}
	return rsvp.Problem{}
}

// ownHop is the RSVP_HOP of a message that goes downstream.
func ownHop(next links.Neighbor) rsvp.Hop {
	return rsvp.Hop{Addr: next.Link.Addr, Handle: next.Link.Handle}
}

func (r *Router) sendPath(l *lsp) {
	r.send(l.next, l.pathOut)
	r.schedulePath(l)
}

func (r *Router) schedulePath(l *lsp) {
	period := r.cfg.Refresh
	if l.resvIn == nil {
		l.retry = min(max(2*l.retry, firstRetry), period)
		period = l.retry
	}
	r.startTimer(l, pathRefresh, r.jitter(period))
}

func (r *Router) refreshPath(l *lsp) {
	if l.pathOut == nil { // an ingress that could not start
		r.advance(l)
		return
	}
	r.sendPath(l)
}

func (r *Router) onPathTear(from links.Neighbor, m *rsvp.Message) {
	if l := r.lsps[Key{m.Session, m.Sender}]; l != nil && l.previous == from {
		r.tearDownstream(l, m.Opaque...)
		r.remove(l)
	}
}

func (r *Router) tearDownstream(l *lsp, opaque ...rsvp.Object) {
	p := l.pathOut
	if p == nil {
		return
	}
	r.send(l.next, &rsvp.Message{
		Type: rsvp.PathTear, TTL: p.TTL, Session: p.Session, Hop: p.Hop, Opaque: opaque, Sender: p.Sender, TSpec: p.TSpec,
	})
	l.next, l.pathOut = links.Neighbor{}, nil
	r.stopTimer(l, pathRefresh)
}

// withdraw undoes all that followed from the Path that came in.
func (r *Router) withdraw(l *lsp) {
	r.tearDownstream(l)
	r.release(l)
	if l.state == Up {
		l.state, l.since = Pending, r.now
	}
}
