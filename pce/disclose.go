package pce

import (
	"context"
	"slices"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// disclose is the one gate between results and a requester. There are several
// only for a tree, and then each has one path.
func (p *PCE) disclose(ctx context.Context, who *Requester, request *Request, results []result) Answer {
	if who.Trust != Inside {
		return p.hide(ctx, who, request, results)
	}
	r := &results[0]
	answer := Answer{Paths: make([]Path, 0, len(r.Paths)), TEDVersion: r.snapshot.Version()}
	if len(r.Paths) == 0 {
		answer.NoPath = r.explain(request.Brief)
		return answer
	}
	for _, r := range results {
		for i := range r.Paths {
			path := r.describe(i, request.Brief)
			if request.Tree {
				path.ERO = r.asBranch(path.ERO, request.To)
			}
			answer.Paths = append(answer.Paths, r.joined(path))
		}
	}
	answer.Optimal, answer.Unprotected = ted.Some(!slices.ContainsFunc(results, isUnproven)), r.unprotected
	answer.LeastShared, answer.Shared, answer.NotAvoided = size(r.Shared) > 0, r.name(r.Shared), r.name(r.taken(r.notAvoided))
	return answer
}

func isUnproven(r result) bool { return r.CutShort }

// asBranch begins explicit hops with their entry, and ends them with the destination
// as it was named, which is how the PCE upstream knows them (RFC 5441 §6).
func (r *result) asBranch(hops []route.Hop, to Node) []route.Hop {
	hops = append([]route.Hop{route.Address(r.snapshot.Node(r.query(0).From).RouterID)}, hops...)
	if r.onward == nil {
		hops = append(hops, route.Address(to.addressIn(r.snapshot)))
	}
	return slices.Compact(hops)
}

// joined adds a neighbour's branch, unchanged, to our part of a path.
func (r *result) joined(path Path) Path {
	if r.onward == nil {
		return path
	}
	if last := len(path.ERO) - 1; last >= 0 && path.ERO[last] == r.onward.ERO[0] {
		path.ERO = path.ERO[:last]
	}
	path.ERO, path.Cost = append(path.ERO, r.onward.ERO...), path.Cost+r.onward.Cost
	for metric := range Hops + 1 {
		sum, theirs := path.Metrics.at(metric), r.onward.Metrics.Of(metric)
		if metric == path.Metric {
			theirs = ted.Some(r.onward.Cost)
		}
		if sum.Value += theirs.Value; !theirs.Known || !sum.Known {
			*sum = ted.Opt[uint64]{}
		}
	}
	return path
}
