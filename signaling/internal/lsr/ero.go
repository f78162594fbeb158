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

// remainingRoute is the explicit route beyond this node. After an AS or a prefix of
// ours, other routers in it may stand before even a strict hop (step 5).
func (r *Router) remainingRoute(l *lsp) []route.Hop {
	ero := r.skipOwnHops(l.pathIn.ERO)
	own, skipped := r.lastOwnHop(l)
	if !skipped || len(ero) == 0 || ero[0].Loose || isOneRouter(own) || startsWithKey(ero) {
		return ero
	}
	if _, adjacent := r.cfg.Links.Adjacent(ero[0]); !adjacent {
		ero = slices.Clone(ero)
		ero[0].Loose = true
	}
	return ero
}

func (r *Router) lastOwnHop(l *lsp) (route.Hop, bool) {
	ero := l.pathIn.ERO
	if own := len(ero) - len(r.skipOwnHops(ero)); own > 0 {
		return ero[own-1], true
	}
	return route.Hop{}, false
}

func isOneRouter(hop route.Hop) bool {
	return hop.Kind == route.KindUnnumbered || hop.Kind == route.KindAddress && int(hop.PrefixLen) == hop.Addr.BitLen()
}

func startsWithKey(ero []route.Hop) bool { return len(ero) > 0 && ero[0].Kind == route.KindPathKey }

func strict(hop route.Hop) route.Hop {
	hop.Loose = false
	return hop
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
	if !ok && hop.Kind == route.KindAS {
		next, ok = r.cfg.Links.Toward(route.Address(endpoint)) // the kernel has no routes to ASes
	}
	if !ok {
		return none, nil, rsvp.BadLooseNode
	}
	if next.Addr != hop.Addr {
		// The neighbour must find itself first in the route.
		ero = slices.Concat([]route.Hop{route.Address(next.Addr)}, ero)
	}
	return next, ero, rsvp.Problem{}
}
