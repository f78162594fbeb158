package pcepserver

import (
	"context"
	"errors"
	"slices"

	"go.opentelemetry.io/otel/trace"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/stateful"
)

var errPoses = errors.New("its address is that of a router with a certificate")

func (p *peer) requested(ctx context.Context, message *pcep.PCReq) {
	if p.posesAsRouter(message) {
		p.end(errPoses)
		return
	}
	if slices.ContainsFunc(message.Requests, hasBinding) {
		p.session.Load().Close(pcep.CloseMalformed) // RFC 9604 §5
		return
	}
	if p.terms.stateful {
		bindGroups(message)
	}
	alone, batches := p.sets.take(message, p.terms)
	for i := range alone {
		p.dispatch(ctx, &alone[i])
	}
	for _, b := range batches {
		p.dispatchSet(ctx, b)
	}
}

func hasBinding(request pcep.Request) bool {
	return request.LSP != nil && slices.ContainsFunc(request.LSP.Bindings, func(b pcep.Binding) bool { return !b.Legacy })
}

// dispatch answers at once what needs one plain search. The rest is postponed, so
// that the requests behind it do not wait.
func (p *peer) dispatch(ctx context.Context, request *pcep.Request) {
	j := &p.current
	defer func() { *j = job{} }() // An idle session must not hold on to a message.
	if j.translate(request, p.terms); j.failed() {
		p.refuse(ctx, j, j.err)
	} else if l := p.firstLane(nil, j); l != lanePlain {
		own := *j
		own.wire = new(*request) // or it would keep all the requests of its message
		p.postpone(ctx, &task{jobs: []*job{&own}}, l)
	} else {
		p.answer(ctx, p.solve(ctx, j), nil, j)
	}
}

func (p *peer) firstLane(svec *pcep.SVEC, j *job) lane {
	if p.server.holds() {
		return laneHeld
	}
	return p.laneOf(svec, j)
}

func (p *peer) laneOf(svec *pcep.SVEC, j *job) lane {
	switch {
	case svec != nil:
		return laneLong
	case j.wire.RP.PathKey || p.server.config.PCE.Crosses(&j.query):
		// It must not hold a search's place while it waits on a neighbour, who may be waiting on us.
		return laneWaiting
	case mayTakeLong(&j.query) || j.group != nil || j.fewestSIDs:
		return laneLong
	case p.who.Trust != pce.Inside || len(j.query.Exclude.Keys) > 0:
		return laneWaiting
	}
	return lanePlain
}

func (p *peer) dispatchSet(ctx context.Context, b batch) {
	if !b.sound() {
		p.cancel(ctx, b)
	} else if svec, err := join(b); err != nil {
		for _, j := range b.jobs {
			p.refuse(ctx, j, err)
		}
	} else {
		p.postpone(ctx, &task{svec: svec, jobs: b.jobs}, p.firstLane(svec, b.jobs[0]))
	}
}

func (b *batch) sound() bool { return !b.cancelled && !slices.ContainsFunc(b.jobs, (*job).failed) }

func (j *job) failed() bool { return j.err != nil }

// mayTakeLong reports whether a request can use up the search budget, or scan the TED.
func mayTakeLong(query *pce.Request) bool {
	return query.Max != pce.Bounds{} || query.Objective != pce.MinimumCost ||
		len(query.Via)+len(query.Avoid.SRLGs)+len(query.Avoid.Hops)+len(query.Exclude.Hops) > 0
}

func (p *peer) requester(request *pcep.Request) pce.Requester {
	who := *p.granted.Load()
	who.RequestID = request.RP.ID
	return who
}

func (p *peer) expand(ctx context.Context, request *pcep.Request) pcep.Response {
	response := pcep.Response{RP: pcep.RP{ID: request.RP.ID, PathKey: true}}
	if hops, err := p.server.config.PCE.Expand(ctx, p.requester(request), request.Key); err == nil {
		response.Paths = []pcep.Path{{ERO: hops}}
	} else {
		response.NoPath = &pcep.NoPath{Vector: pcep.NoPathExpansionFailure}
	}
	return response
}

// compute does a task's work, and returns what sends the outcome. A set's first job
// holds the others as partners.
func (p *peer) compute(t *task) (send func()) {
	ctx, span := p.server.scope.Tracer.Start(t.ctx, "pcep.request", trace.WithNewRoot(), trace.WithSpanKind(trace.SpanKindServer))
	defer span.End()
	first := t.jobs[0]
	if first.wire.RP.PathKey {
		response := p.expand(ctx, first.wire)
		return func() { p.reply(nil, response) }
	}
	found := p.solve(ctx, t.jobs...)
	if first.fewestSIDs {
		found = shorten(&first.query, found, func() outcome { return p.solve(ctx, t.jobs...) })
	}
	return func() { p.answer(t.ctx, found, t.svec, t.jobs...) }
}

type outcome struct {
	pce.Answer
	achieved stateful.Achieved
	err      error
}

func (p *peer) solve(ctx context.Context, jobs ...*job) (o outcome) {
	j := jobs[0]
	if !j.stateful || j.wire.LSP == nil && j.group == nil {
		o.Answer, o.err = p.server.config.PCE.Compute(ctx, p.requester(j.wire), &j.query)
		return o
	}
	lsps := make([]uint32, len(jobs))
	for i, member := range jobs {
		if member.wire.LSP != nil {
			lsps[i] = member.wire.LSP.ID
		}
	}
	o.Answer, o.achieved, o.err = p.head.lsps.Compute(ctx, p.requester(j.wire), &j.query, lsps, j.group)
	return o
}
