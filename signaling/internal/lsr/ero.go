package lsr

import (
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// skipOwnHops drops the leading hops that name this node, however many there
// are (RFC 3209 §4.3.4.1, steps 2 and 3).
func (r *Router) skipOwnHops(ero []route.Hop) []route.Hop {
	for len(ero) > 0 && r.cfg.Links.Owns(ero[0]) {
		ero = ero[1:]
	}
	return ero
}

// nextHop picks the neighbour for the rest of a route, and the ERO to send it
// (RFC 3209 §4.3.4.1, steps 4 to 6).
func (r *Router) nextHop(ero []route.Hop, endpoint netip.Addr) (links.Neighbor, []route.Hop, rsvp.Problem) {
	var none links.Neighbor
	if len(ero) == 0 {
		if next, ok := r.cfg.Links.Toward(route.Address(endpoint)); ok {
			return next, nil, rsvp.Problem{}
		}
		return none, nil, rsvp.NoRoute
	}
	hop := ero[0]
	if hop.Kind != route.KindAddress && hop.Kind != route.KindUnnumbered && hop.Kind != route.KindAS {
		return none, nil, rsvp.BadERO
	}
	if !hop.Loose {
		if next, ok := r.cfg.Links.Adjacent(hop); ok {
			return next, ero, rsvp.Problem{}
		}
		return none, nil, rsvp.BadStrictNode
	}
	next, ok := r.cfg.Links.Toward(hop)
	if !ok {
		return none, nil, rsvp.BadLooseNode
	}
	if next.Addr != hop.Addr {
		// The neighbour must find itself first in the route.
		ero = slices.Concat([]route.Hop{route.Address(next.Addr)}, ero)
	}
	return next, ero, rsvp.Problem{}
}
