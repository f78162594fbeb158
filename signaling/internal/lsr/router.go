// Package lsr is the protocol logic of an RSVP-TE label switching router. It
// has no sockets, clock or goroutines: each method of Router takes an event and
// the time, and returns the actions that the caller must carry out.
//
// Every LSP takes one course, whatever its role. It holds the Path that came
// in, which an ingress writes for itself. advance works out the Path that goes
// out, and reserve binds a label once the next hop has answered.
package lsr

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// Config is what a Router needs to know.
type Config struct {
	Links      *links.Table
	Refresh    time.Duration
	HideErrors bool
	MaskRRO    bool
	MaxLSPs    int
	// Overhead is what the transport adds to a message, in bytes.
	Overhead int
	Rand     *rand.Rand
}

// Action is a Send, an Expand or a Changed.
type Action interface{ action() }

// Send asks for a message to go to a neighbour.
type Send struct {
	To      links.Neighbor
	Message *rsvp.Message
}

// Expand asks for a path key to be expanded. The caller answers, once and in
// its own time, with Router.Expanded.
type Expand struct {
	LSP     Key
	PathKey route.Hop
	serial  uint64
}

// Changed reports that an LSP has come up or has failed.
type Changed struct {
	Status Status
	// Since is when the LSP entered the state that it has now left.
	Since time.Time
	// Cause says why it failed. Unlike Status.Error, it names no node.
	Cause string
}

func (Send) action()    {}
func (Expand) action()  {}
func (Changed) action() {}

// Router holds the state of every LSP at one node. It is not safe for
// concurrent use. It never changes a message that it was given or has returned.
type Router struct {
	cfg      Config
	lsps     map[Key]*lsp
	sessions map[rsvp.Session]int // how many LSPs each has
	named    map[string]*lsp      // those that start here
	labels   *pool
	tunnels  *pool
	timers   timerHeap
	serial   uint64 // of the latest Expand

	now     time.Time // of the event in hand
	actions []Action
}

// Labels below 16 are reserved (RFC 3032 §2.1).
const minLabel, maxLabel = 16, 1<<20 - 1

// New returns a router with no LSPs.
func New(cfg Config) *Router {
	return &Router{
		cfg:      cfg,
		lsps:     map[Key]*lsp{},
		sessions: map[rsvp.Session]int{},
		named:    map[string]*lsp{},
		labels:   newPool(minLabel, maxLabel, cfg.Rand),
		tunnels:  newPool(1, 1<<16-1, cfg.Rand),
	}
}

// Receive handles a message that arrived on a link.
func (r *Router) Receive(now time.Time, link *links.Link, m *rsvp.Message) []Action {
	r.now = now
	from := links.Neighbor{Link: link, Addr: m.Hop.Addr}
	switch m.Type {
	case rsvp.Path:
		r.onPath(from, m)
	case rsvp.Resv:
		r.onResv(from, m)
	case rsvp.PathErr:
		r.onPathErr(link, m)
	case rsvp.ResvErr:
		r.onResvErr(from, m)
	case rsvp.PathTear:
		r.onPathTear(from, m)
	case rsvp.ResvTear:
		r.onResvTear(link, m)
	}
	return r.flush()
}

// Reject answers a message that could not be accepted. Errors and tears get no answer.
func (r *Router) Reject(link *links.Link, rejection *rsvp.Rejection) []Action {
	m := rejection.Message
	if !m.Session.Endpoint.IsValid() || !m.Hop.Addr.IsValid() {
		return nil
	}
	from := links.Neighbor{Link: link, Addr: m.Hop.Addr}
	switch {
	case m.Type == rsvp.Path:
		r.sendPathErr(from, m, r.errorHere(rejection.Problem), nil)
	case m.Type == rsvp.Resv && m.Style != 0:
		r.sendResvErr(from, m, m.Flows[:min(1, len(m.Flows))], rejection.Problem)
	}
	return r.flush()
}

// Stop tears down every LSP, in both directions.
func (r *Router) Stop(now time.Time) []Action {
	r.now = now
	for _, l := range r.lsps {
		r.release(l)
		r.remove(l)
	}
	return r.flush()
}

// Len returns the number of LSPs.
func (r *Router) Len() int { return len(r.lsps) }

func (r *Router) insert(key Key) *lsp {
	l := &lsp{key: key, state: Pending, since: r.now, heapIndex: -1}
	r.lsps[key] = l
	r.sessions[key.Session]++
	return l
}

// remove forgets an LSP, and tells only the next hop (RFC 2205 §3.1.5).
func (r *Router) remove(l *lsp) {
	r.tearDownstream(l)
	r.labels.put(l.inLabel)
	r.stopTimers(l)
	delete(r.lsps, l.key)
	if r.sessions[l.key.Session]--; r.sessions[l.key.Session] == 0 {
		delete(r.sessions, l.key.Session)
	}
	if l.role == Ingress {
		delete(r.named, l.name())
		r.tunnels.put(uint32(l.key.Session.TunnelID))
	}
}

func (r *Router) setState(l *lsp, state State) {
	if l.state == state {
		return
	}
	since := l.since
	l.state, l.since = state, r.now
	r.actions = append(r.actions, Changed{Status: l.status(), Since: since, Cause: l.lastError.cause})
}

func (r *Router) send(to links.Neighbor, m *rsvp.Message) {
	r.actions = append(r.actions, Send{To: to, Message: m})
}

func (r *Router) flush() []Action {
	actions := r.actions
	r.actions = nil
	return actions
}

// fits reports whether a message can cross a link without fragmentation.
func (r *Router) fits(link *links.Link, m *rsvp.Message) bool {
	b, err := m.Marshal()
	return err == nil && len(b)+r.cfg.Overhead <= link.MTU
}

func (r *Router) routerID() netip.Addr { return r.cfg.Links.RouterID }
