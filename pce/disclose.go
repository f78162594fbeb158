package pce

import (
	"context"
	"net/netip"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pce/cspf"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// disclose is the one gate between a result and a requester.
func (p *PCE) disclose(ctx context.Context, who Requester, request *Request, r *result) Answer {
	if who.Trust != Inside {
		return p.hide(ctx, who, r)
	}
	answer := Answer{Paths: make([]Path, len(r.Paths)), TEDVersion: r.snapshot.Version()}
	if len(r.Paths) == 0 {
		answer.NoPath = r.explain(request.Brief)
		return answer
	}
	for i := range r.Paths {
		answer.Paths[i] = r.describe(i, request.Brief)
	}
	answer.Optimal, answer.Unprotected = ted.Some(!r.CutShort), r.unprotected
	answer.LeastShared, answer.Shared, answer.NotAvoided = size(r.Shared) > 0, r.name(r.Shared), r.name(r.taken(r.notAvoided))
	return answer
}

// hide gives each path as {border, PKS, last hop} (RFC 5520 §2.2). Even a single
// link gets a key, or its absence would tell the hop count. Every failure looks
// the same.
func (p *PCE) hide(ctx context.Context, who Requester, r *result) Answer {
	withheld := Answer{Paths: []Path{}, NoPath: &NoPath{Reason: ReasonWithheld}}
	if len(r.Paths) == 0 || p.keys == nil {
		return withheld
	}
	answer := Answer{Optimal: ted.Some(!r.CutShort)}
	var segments []pathkey.Segment
	for i, found := range r.Paths {
		q := r.query(i)
		border, last := r.snapshot.Node(q.From).RouterID, r.snapshot.Node(q.To).RouterID
		if !border.IsValid() || !last.IsValid() {
			return withheld
		}
		path := Path{Cost: found.Cost, Metric: q.Metric, ERO: []route.Hop{route.Address(border)}}
		if len(found.Links) > 0 {
			path.ERO, segments = append(path.ERO, route.Hop{}, route.Address(last)), append(segments, r.segment(border, found))
		}
		answer.Paths = append(answer.Paths, path)
	}
	keys, err := p.keys.Issue(ctx, pathkey.Requester{Client: who.Name, RequestID: who.RequestID}, segments...)
	if err != nil {
		return withheld // The keeper has raised the alarm.
	}
	for _, path := range answer.Paths {
		if len(path.ERO) > 1 {
			path.ERO[1], keys = keys[0], keys[1:]
		}
	}
	return answer
}

func (r *result) segment(head netip.Addr, path cspf.Path) pathkey.Segment {
	segment := pathkey.Segment{Head: head, Hops: explicitHops(r.snapshot, path)}
	for _, index := range path.Links {
		segment.Links = append(segment.Links, uint64(r.snapshot.Link(index).ID))
	}
	return segment
}
