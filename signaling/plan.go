package signaling

import (
	"context"
	"errors"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

var errNoPath = errors.New("the PCE has no path")

// plan asks for the way to a loose hop, under the constraints that the Path carries.
func (e *expander) plan(ctx context.Context, request lsr.Expand) ([]route.Hop, error) {
	path, last, mandatory := request.Path, len(request.Hops)-1, pcep.ObjectFlags{Mandatory: true}
	query := pcep.Request{RP: pcep.RP{Bidirectional: path.Upstream.Present}, Source: e.routerID, Destination: request.Hops[last].Addr}
	if bucket, _ := path.TSpec.TokenBucket(); bucket.Rate > 0 {
		query.Bandwidth = &pcep.Bandwidth{ObjectFlags: mandatory, BytesPerSecond: bucket.Rate}
	}
	query.LSPA = &pcep.LSPA{ObjectFlags: mandatory, SetupPriority: lowestPriority, HoldingPriority: lowestPriority}
	if a := path.Attribute; a != nil {
		query.LSPA.SetupPriority, query.LSPA.HoldingPriority = min(a.Setup, lowestPriority), min(a.Hold, lowestPriority)
		if groups := a.Affinities; groups != nil {
			query.LSPA.ExcludeAny, query.LSPA.IncludeAny, query.LSPA.IncludeAll = groups.ExcludeAny, groups.IncludeAny, groups.IncludeAll
		}
	}
	// A segment is never stitched to another.
	if path.Opaque.Attributes()&(rsvp.Stitching|rsvp.Contiguous) != 0 {
		query.LSPA.SetContiguous()
	}
	if last > 0 {
		query.IRO = &pcep.Route{ObjectFlags: mandatory, Hops: request.Hops[:last]}
	}
	response, err := e.planner.client.Request(ctx, query)
	if err != nil {
		return nil, err
	} else if len(response.Paths) == 0 || len(response.Paths[0].ERO) == 0 || checkHops(response.Paths[0].ERO) != nil {
		return nil, errNoPath
	}
	return response.Paths[0].ERO, nil
}

// planningProblem tells upstream nothing of why there is no way.
func planningProblem(err error) rsvp.Problem {
	if err != nil {
		return rsvp.NoRoute
	}
	return rsvp.Problem{}
}
