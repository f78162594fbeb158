package pce

import (
	"context"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pce/cspf"
	"github.com/wayleave-pce/wayleave/route"
)

// disclose is the one gate between a result and a requester.
func (p *PCE) disclose(ctx context.Context, who Requester, request *Request, r result) Answer {
	if who.Trust != Inside {
		return p.hide(ctx, who, r)
	}
	answer := Answer{Paths: make([]Path, len(r.paths)), Optimal: len(r.paths) > 0, TEDVersion: r.snapshot.Version()}
	for i, path := range r.paths {
		answer.Paths[i] = describe(r.snapshot, r.from, path, request.Brief)
	}
	if len(r.paths) == 0 {
		answer.NoPath = &r.noPath
	}
	return answer
}

// hide gives each path as {border, PKS, last hop} (RFC 5520 §2.2). Even a single
// link gets a key, or its absence would tell the hop count. Every failure looks
// the same.
func (p *PCE) hide(ctx context.Context, who Requester, r result) Answer {
	withheld := Answer{Paths: []Path{}, NoPath: &NoPath{Reason: ReasonWithheld}}
	if len(r.paths) == 0 || p.keys == nil || !r.from.RouterID.IsValid() || !r.to.RouterID.IsValid() {
		return withheld
	}
	border, last := route.Address(r.from.RouterID), route.Address(r.to.RouterID)
	if r.from == r.to {
		return Answer{Paths: []Path{{ERO: []route.Hop{border}}}, Optimal: true}
	}
	segments := make([]pathkey.Segment, len(r.paths))
	for i, path := range r.paths {
		segments[i] = r.segment(path)
	}
	keys, err := p.keys.Issue(ctx, pathkey.Requester{Client: who.Name, RequestID: who.RequestID}, segments...)
	if err != nil {
		return withheld // The keeper has raised the alarm.
	}
	answer := Answer{Optimal: true}
	for i, path := range r.paths {
		answer.Paths = append(answer.Paths, Path{Cost: path.Cost, ERO: []route.Hop{border, keys[i], last}})
	}
	return answer
}

func (r result) segment(path cspf.Path) pathkey.Segment {
	segment := pathkey.Segment{Head: r.from.RouterID, Hops: explicitHops(r.snapshot, path)}
	for _, index := range path.Links {
		segment.Links = append(segment.Links, uint64(r.snapshot.Link(index).ID))
	}
	return segment
}
