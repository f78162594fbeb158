package pce

import (
	"context"
	"errors"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// ErrNoExpansion is the one error of Expand: unknown, expired and forbidden keys
// must look the same.
var ErrNoExpansion = errors.New("the path key cannot be expanded")

// Expand returns the hops behind a path key, but only to the router at their
// head, which is known by the requester's address (RFC 5520 §5).
func (p *PCE) Expand(ctx context.Context, who Requester, key route.Hop) ([]route.Hop, error) {
	ctx, span := p.scope.Tracer.Start(ctx, "pce.expand")
	defer span.End()
	snapshot := p.Snapshot()
	if p.keys == nil {
		return nil, ErrNoExpansion
	}
	router := who.Address
	if node := snapshot.NodeByAddress(who.Address); node != nil {
		router = node.RouterID
	}
	segment, err := p.keys.Expand(ctx, key, router)
	if err != nil {
		p.scope.Log.DebugContext(ctx, "refused to expand a path key", "client", who.Name, "error", err)
		return nil, ErrNoExpansion
	}
	// A head end that is refused asks again, and gets a path that still exists.
	for _, id := range segment.Links {
		if link := snapshot.FindLink(ted.LinkID(id)); link == nil || !link.Usable() {
			p.scope.Log.InfoContext(ctx, "a path key's segment has lost a link", "client", who.Name)
			return nil, ErrNoExpansion
		}
	}
	return segment.Hops, nil
}
