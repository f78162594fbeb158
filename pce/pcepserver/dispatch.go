package pcepserver

import (
	"context"
	"errors"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

// errPolicy has no value: one would say which rule the request broke.
var errPolicy = pcep.Error{Type: pcep.ErrPolicyStrictPath.Type}

var errPoses = errors.New("its address is that of a router with a certificate")

func (p *peer) requested(ctx context.Context, message *pcep.PCReq) {
	if p.posesAsRouter(message) {
		p.end(errPoses)
		return
	}
	alone, batches := p.sets.take(message, p.who.Trust)
	for i := range alone {
		p.dispatch(ctx, &alone[i])
	}
	for _, b := range batches {
		p.dispatchSet(ctx, b)
	}
}

// dispatch answers at once what needs one plain search. The rest is postponed, so
// that the requests behind it do not wait.
func (p *peer) dispatch(ctx context.Context, request *pcep.Request) {
	j := &p.current
	defer func() { *j = job{} }() // An idle session must not hold on to a message.
	if j.translate(request, p.who.Trust); j.failed() {
		p.refuse(ctx, j, j.err)
	} else if l := p.firstLane(nil, j); l != lanePlain {
		own := *j
		own.wire = new(*request) // or it would keep all the requests of its message
		p.postpone(ctx, &task{jobs: []*job{&own}}, l)
	} else {
		answer, err := p.server.config.PCE.Compute(ctx, p.requester(request), &j.query)
		p.answer(ctx, &answer, err, nil, j)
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
	case mayTakeLong(&j.query):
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
	who := p.who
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
	first := t.jobs[0]
	if first.wire.RP.PathKey {
		response := p.expand(t.ctx, first.wire)
		return func() { p.reply(nil, response) }
	}
	answer, err := p.server.config.PCE.Compute(t.ctx, p.requester(first.wire), &first.query)
	return func() { p.answer(t.ctx, &answer, err, t.svec, t.jobs...) }
}

// answer sends each response in a message of its own, which is all that some PCCs read.
func (p *peer) answer(ctx context.Context, answer *pce.Answer, err error, svec *pcep.SVEC, jobs ...*job) {
	svecs := reportSet(svec, jobs, answer)
	for i, j := range jobs {
		switch {
		case errors.Is(err, pce.ErrAbandoned): // The session has ended.
		case errors.Is(err, pce.ErrPolicy):
			p.refuse(ctx, j, errPolicy)
		case err != nil:
			p.refuse(ctx, j, pcep.ErrUnsupportedParameter)
		case answer.NoPath != nil && answer.NoPath.Reason == pce.ReasonBRPCUnsupported:
			p.refuse(ctx, j, pcep.ErrBRPCUnsupported) // RFC 5441 §9
		case answer.NoPath != nil:
			p.reply(svecs, j.noPath(answer.NoPath, i))
		case j.query.Tree:
			p.reply(nil, j.found(answer.Paths, p.server.config.PCE, false))
		default:
			p.reply(svecs, j.found(answer.Paths[i:i+1], p.server.config.PCE, svec != nil))
		}
	}
}

func (p *peer) reply(svecs []pcep.SVEC, response pcep.Response) {
	session := p.session.Load()
	// A failed write ends the session, which logs it.
	if err := session.Send(&pcep.PCRep{SVECs: svecs, Responses: []pcep.Response{response}}); errors.Is(err, pcep.ErrTooLong) {
		_ = session.Send(&pcep.PCRep{Responses: []pcep.Response{{RP: response.RP, NoPath: &pcep.NoPath{}}}})
	}
}

func (p *peer) refuse(ctx context.Context, j *job, err error) {
	if !errors.Is(err, errNoLabels) {
		p.sendError(ctx, j.wire.Refuse(err))
		return
	}
	none := &pcep.NoPath{}
	if j.trust == pce.Inside {
		none.Vector = pcep.NoPathNoLabelInRange
	}
	p.reply(nil, pcep.Response{RP: j.replyRP(), NoPath: none})
}

// cancel gives each faulty request of a set its own error, and the others one that
// names what the set lacks (RFC 5440 §7.13.3).
func (p *peer) cancel(ctx context.Context, b batch) {
	var sound []pcep.RP
	missing := b.missing
	for _, j := range b.jobs {
		if j.failed() {
			p.refuse(ctx, j, j.err)
			missing = append(missing, j.wire.RP.ID)
		} else {
			sound = append(sound, j.replyRP())
		}
	}
	if len(sound)+len(b.missing) > 0 {
		p.sendError(ctx, pcep.NewSyncError(sound, missing[:min(len(missing), maxSetSize)]))
	}
}

func (p *peer) sendError(ctx context.Context, message *pcep.PCErr) {
	p.server.errorsOut.Add(ctx, int64(max(1, len(message.Groups[0].Requests))))
	p.record.noteError("sent " + message.First().Error())
	message.ErrorFirst = p.profile.errorFirst
	_ = p.session.Load().Send(message) // as in reply
}
