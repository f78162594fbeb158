package adjacency

import (
	"hash/maphash"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

const (
	maxPeersPerLink = 1024
	sweepPeriod     = 10 * time.Second
	// minIdle is how long a peer is kept, at least, after its last message.
	minIdle = 5 * time.Minute
	// routedMTU is the least that IPv6 allows, since the route is unknown.
	routedMTU = 1280
)

type peer struct {
	links.Neighbor
	// listed is false for a stand-in, which gets plain RSVP and is not kept.
	listed, configured bool
	heard, used        time.Time
	capable            bool // of refresh reduction
	hello              hello

	sent     map[stateKey]*outgoing
	sentIDs  map[uint32]*outgoing
	held     map[stateKey]*incoming
	heldIDs  map[rsvp.MessageID]*incoming
	receipts []rsvp.Receipt
	summary  []*outgoing
}

// PeerStatus is what an operator is told of a neighbour.
type PeerStatus struct {
	links.Neighbor
	// State is empty until a Hello has come.
	State                         State
	Heard                         time.Time
	Configured, Reduction, Signed bool
}

// Peers returns the neighbours that are kept, in no order.
func (l *Layer) Peers() []PeerStatus {
	all := make([]PeerStatus, 0, len(l.peers))
	for _, p := range l.peers {
		all = append(all, PeerStatus{
			Neighbor: p.Neighbor, State: p.hello.state, Heard: p.heard, Configured: p.configured, Reduction: p.capable, Signed: l.keyrings[p.Addr] != nil,
		})
	}
	return all
}

// peer finds a neighbour's state, and lists a new one if asked to and there is room.
func (l *Layer) peer(n links.Neighbor, list bool) *peer {
	if n.Routed {
		n.Link = l.routed
	}
	p := l.peers[n]
	if p == nil {
		p = &peer{Neighbor: n}
		if list && l.crowd[n.Link] < maxPeersPerLink {
			p.listed, p.hello.ours = true, l.newInstance(0)
			l.reset(p)
			l.peers[n] = p
			l.crowd[n.Link]++
		}
	}
	p.used = l.now
	return p
}

// reset forgets the messages that went to and came from a peer.
func (l *Layer) reset(p *peer) {
	for _, in := range p.heldIDs {
		l.release(p, in)
	}
	for _, out := range p.sentIDs {
		out.forget()
	}
	p.sent, p.sentIDs = map[stateKey]*outgoing{}, map[uint32]*outgoing{}
	p.held, p.heldIDs = map[stateKey]*incoming{}, map[rsvp.MessageID]*incoming{}
}

// sweep drops the state that is no longer refreshed, and then the idle peers.
func (l *Layer) sweep() {
	l.sweepAt = l.now.Add(sweepPeriod)
	for n, p := range l.peers {
		for _, in := range p.heldIDs {
			if l.due(in.expiry) {
				l.release(p, in)
			}
		}
		for _, out := range p.sent {
			if l.due(out.expiry) {
				out.forget()
			}
		}
		if !p.configured && !p.hello.tracked() && l.due(p.used.Add(max(minIdle, lifetime(l.cfg.Refresh)))) {
			l.reset(p)
			delete(l.peers, n)
			l.crowd[n.Link]--
		}
	}
}

// lifetime outlasts the router's (RFC 2205 §3.7), up to a limit. State that is
// forgotten early costs only a full message.
func lifetime(refresh time.Duration) time.Duration { return min(6*refresh, time.Hour) }

// stateKey stands for the Path or the Resv state of one LSP. It is a hash, with
// a secret seed, because the fields themselves would triple the tables.
type stateKey uint64

func (l *Layer) key(kind rsvp.Type, session rsvp.Session, sender rsvp.Sender) stateKey {
	type state struct {
		kind    rsvp.Type
		session rsvp.Session
		sender  rsvp.Sender
	}
	return stateKey(maphash.Comparable(l.seed, state{kind, session, sender}))
}

// keys names the state that a message sets up, tears down or finds fault with.
func (l *Layer) keys(m *rsvp.Message) (keys []stateKey) {
	if m.Type == rsvp.Path || m.Type == rsvp.PathTear || m.Type == rsvp.PathErr {
		return []stateKey{l.key(rsvp.Path, m.Session, m.Sender)}
	}
	for _, flow := range m.Flows {
		keys = append(keys, l.key(rsvp.Resv, m.Session, flow.Filter))
	}
	return keys
}

func setsUp(t rsvp.Type) bool { return t == rsvp.Path || t == rsvp.Resv }

func tearsDown(t rsvp.Type) bool { return t == rsvp.PathTear || t == rsvp.ResvTear }
