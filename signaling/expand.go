package signaling

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

const (
	expandTimeout = 5 * time.Second
	// maxInFlight is for each PCE, so that a silent one cannot starve the others.
	maxInFlight = 1024

	pcepPolicyViolation = 5 // an Error-Type of RFC 5440 §7.15
)

var errBusy = errors.New("the PCE has too many requests unanswered")

// expander asks PCEs for the hops behind path keys, and for those to loose hops.
type expander struct {
	pces    []PCE // longest ID first
	peers   map[string]*pcePeer
	monitor *monitor
	// planner is asked for ways from routerID.
	planner  *pcePeer
	routerID netip.Addr

	ctx     context.Context // ends at close
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// pcePeer is shared by the IDs of one address: PCEP allows one session a peer.
type pcePeer struct {
	client *pcep.Client
	slots  chan struct{}
}

func newExpander(cfg Config, monitor *monitor) *expander {
	e := &expander{pces: slices.Clone(cfg.PCEs), peers: map[string]*pcePeer{}, monitor: monitor, routerID: cfg.RouterID}
	e.ctx, e.cancel = context.WithCancel(context.Background())
	slices.SortFunc(e.pces, func(a, b PCE) int { return b.ID.Bits() - a.ID.Bits() })
	for _, pce := range e.pces {
		if e.peers[pce.Address] == nil {
			client := pcep.NewClient(pcep.ClientConfig{Address: pce.Address, Source: cfg.RouterID, TLS: pce.TLS, MD5: pce.MD5, Logger: cfg.Logger})
			e.peers[pce.Address] = &pcePeer{client: client, slots: make(chan struct{}, maxInFlight)}
		}
	}
	if len(cfg.PCEs) > 0 {
		e.planner = e.peers[cfg.PCEs[0].Address]
	}
	return e
}

// expand runs with the agent locked, so it never waits for the PCE.
func (a *Agent) expand(request lsr.Expand) {
	problem := a.expander.start(request, func(hops []route.Hop, problem rsvp.Problem) {
		a.event(func(now time.Time) []lsr.Action { return a.router.Expanded(now, request, hops, problem) })
	})
	if !problem.IsZero() {
		a.perform(a.router.Expanded(time.Now(), request, nil, problem))
	}
}

// start returns a problem at once, or else calls done from another goroutine.
func (e *expander) start(request lsr.Expand, done func([]route.Hop, rsvp.Problem)) rsvp.Problem {
	ctx, finish := e.monitor.expanding(e.ctx, request)
	peer, ask, problemOf := e.planner, e.plan, planningProblem
	if key := request.Hops[0]; key.Kind == route.KindPathKey {
		peer, problemOf = e.peerFor(key.Addr), expansionProblem
		ask = func(ctx context.Context, _ lsr.Expand) ([]route.Hop, error) { return peer.client.Expand(ctx, key) }
	}
	if peer == nil {
		finish(rsvp.UnknownPCE, errors.New("no PCE is configured for this PCE-ID"))
		return rsvp.UnknownPCE
	}
	select {
	case peer.slots <- struct{}{}:
	default:
		finish(problemOf(errBusy), errBusy)
		return problemOf(errBusy)
	}
	e.running.Go(func() {
		defer func() { <-peer.slots }()
		ctx, cancel := context.WithTimeout(ctx, expandTimeout)
		defer cancel()
		hops, err := ask(ctx, request)
		problem := problemOf(err)
		finish(problem, err)
		done(hops, problem)
	})
	return rsvp.Problem{}
}

func (e *expander) peerFor(id netip.Addr) *pcePeer {
	for _, pce := range e.pces {
		if pce.ID.Contains(id) {
			return e.peers[pce.Address]
		}
	}
	return nil
}

// expansionProblem follows RFC 5553 §3.1.
func expansionProblem(err error) rsvp.Problem {
	refusal, _ := errors.AsType[pcep.Error](err)
	switch {
	case err == nil:
		return rsvp.Problem{}
	case errors.Is(err, pcep.ErrNoExpansion):
		return rsvp.UnknownPathKey
	case refusal.Type == pcepPolicyViolation:
		return rsvp.InterDomainPolicy
	default:
		return rsvp.UnreachablePCE
	}
}

func (e *expander) close() {
	e.cancel()
	e.running.Wait()
	for _, peer := range e.peers {
		peer.client.Close()
	}
}
