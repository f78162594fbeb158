package lsr

import (
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
)

// segment is one LSP's path key and what it stands for. It lasts as long as
// the LSP names that key, so the key's expiry at the PCE does not matter.
type segment struct {
	key     route.Hop
	hops    []route.Hop
	known   bool
	awaited uint64 // the serial of the Expand in flight, or zero
}

// expansion returns the hops behind a path key, or asks for them.
func (r *Router) expansion(l *lsp, key route.Hop) ([]route.Hop, bool) {
	key.Loose = false
	if l.segment == nil || l.segment.key != key {
		// The old route goes now: its errors could not be told from the new one's.
		r.withdraw(l)
		l.segment = &segment{key: key}
	}
	s := l.segment
	if !s.known && s.awaited == 0 {
		r.serial++
		s.awaited = r.serial
		r.actions = append(r.actions, Expand{LSP: l.key, PathKey: key, serial: s.awaited})
	}
	return s.hops, s.known
}

// Expanded answers an Expand with hops, or with a problem of RFC 5553 §3.1.
func (r *Router) Expanded(now time.Time, request Expand, hops []route.Hop, problem rsvp.Problem) []Action {
	r.now = now
	l := r.lsps[request.LSP]
	if l == nil || l.segment == nil || l.segment.awaited != request.serial {
		return nil // the LSP has gone, or has another key by now
	}
	l.segment.awaited = 0
	if problem.IsZero() {
		l.segment.hops, l.segment.known = hops, true
		r.advance(l)
	} else {
		r.fail(l, problem)
	}
	return r.flush()
}

// conceal makes an error fit to go upstream. If the LSP has a path key, the
// error comes from this node, since any other could be a hidden hop, and it
// loses the objects that we cannot read.
func (r *Router) conceal(l *lsp, spec rsvp.ErrorSpec, opaque []rsvp.Object) (rsvp.ErrorSpec, []rsvp.Object) {
	if l.segment == nil {
		return spec, opaque
	}
	spec.Node = r.routerID()
	if r.cfg.HideErrors && !spec.Problem.IsNotification() {
		spec.Problem = rsvp.InterDomainPolicy
	}
	return spec, nil
}

// mask puts the key that was signalled in place of its hops in a Resv's
// recorded route (RFC 5553 §3.2). Routers may record any of their addresses, so
// only what follows the segment's last hop is known to be public. If that hop
// was not recorded, nothing is.
func (r *Router) mask(l *lsp, recorded []route.Hop) []route.Hop {
	s := l.segment
	if !r.cfg.MaskRRO || s == nil {
		return recorded
	}
	masked := []route.Hop{s.key}
	end := slices.IndexFunc(recorded, s.endsAt)
	if end < 0 {
		return masked
	}
	beyond := recorded[end+1:]
	for len(beyond) > 0 && !beyond[0].Addr.IsValid() { // the last hop's labels and attributes
		beyond = beyond[1:]
	}
	return append(masked, beyond...)
}

func (s *segment) endsAt(hop route.Hop) bool {
	hop.Flags = 0
	return len(s.hops) > 0 && hop == s.hops[len(s.hops)-1]
}
