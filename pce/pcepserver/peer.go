package pcepserver

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

const (
	// maxWaiting is how many of one peer's requests may wait on the key store or a long search.
	// Past it we stop reading, and TCP holds the peer back.
	maxWaiting = 128
	// handoverWait lets an old session end when its router has just reconnected.
	handoverWait = 500 * time.Millisecond
)

// peer is one PCC, from its Open until its session ends.
type peer struct {
	server  *Server
	who     pce.Requester
	session atomic.Pointer[pcep.Session]
	ended   chan struct{}
	// certificate is nil without TLS.
	certificate *Certificate

	// errorFirst is for a PCC that drops a PCErr which starts with an RP.
	errorFirst bool

	// current is the reading goroutine's own, so that a plain request costs no allocation.
	current job
	sets    synchroniser
	waiting chan struct{}
	// searches keeps one peer from filling the queue for the server's.
	searches chan struct{}
	workers  sync.WaitGroup
}

func (s *Server) serve(ctx context.Context, conn net.Conn, a *applicant) {
	who := a.who
	p := &peer{
		server: s, who: who, certificate: describe(a.certificate), ended: make(chan struct{}),
		waiting: make(chan struct{}, maxWaiting), searches: make(chan struct{}, cap(s.searches)),
	}
	log := s.scope.Log.With("client", who.Address.String(), "trust", who.Trust.String(), "name", who.Name, "tls", a.certificate != nil)
	ctx, cancel := context.WithCancel(ctx)
	defer p.workers.Wait()
	defer cancel()
	defer s.unregister(p)
	session, err := pcep.Establish(ctx, conn, pcep.SessionConfig{
		Keepalive: s.config.Keepalive, DeadTimer: s.config.DeadTimer, SessionID: uint8(s.sessionID.Add(1)),
		TLVs: pcep.PCECapabilities(objectiveCodes...), Accept: func(*pcep.Open) error { return s.register(p) },
	})
	if err != nil {
		s.refusalLog.Do(func() { log.Warn("a PCEP session did not come up", "error", err) })
		return
	}
	p.errorFirst = pcep.IsFRR(new(session.Stats().Peer), conn.RemoteAddr().(*net.TCPAddr).Port)
	p.sets.expired = func(b batch) { p.cancel(ctx, b) }
	defer p.sets.stop()
	p.session.Store(session)
	log.Info("PCEP session up")
	err = session.Serve(ctx, func(message pcep.Message) { p.handle(ctx, message) })
	log.Info("PCEP session down", "reason", err)
}

// register allows one session for each address (RFC 5440 §4.2.1).
func (s *Server) register(p *peer) error {
	for range 2 {
		s.mu.Lock()
		old := s.peers[p.who.Address]
		if old == nil {
			s.peers[p.who.Address] = p
		}
		s.mu.Unlock()
		if old == nil || old == p {
			return nil
		}
		// A router that has rebooted answers this with a reset, which ends its old session.
		if session := old.session.Load(); session != nil {
			_ = session.Send(&pcep.Keepalive{})
		}
		select {
		case <-old.ended:
		case <-time.After(handoverWait):
			return pcep.ErrSecondSession
		}
	}
	return pcep.ErrSecondSession
}

func (s *Server) unregister(p *peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.peers[p.who.Address] == p {
		delete(s.peers, p.who.Address)
	}
	close(p.ended)
}

func (p *peer) handle(ctx context.Context, message pcep.Message) {
	switch message := message.(type) {
	case *pcep.PCReq:
		if p.posesAsRouter(message) {
			p.session.Load().Close(pcep.CloseNoExplanation)
			return
		}
		alone, batches := p.sets.take(message, p.who.Trust)
		for i := range alone {
			p.dispatch(ctx, &alone[i])
		}
		for _, b := range batches {
			p.dispatchSet(ctx, b)
		}
	case *pcep.PCRep:
		for i := range message.Responses {
			p.session.Load().UnknownRequest(message.Responses[i].RP)
		}
	case *pcep.PCErr:
		p.server.refusalLog.Do(func() {
			p.server.scope.Log.Warn("a PCEP client reports an error", "client", p.who.Address.String(), "error", message.First())
		})
	}
}

// Session describes one established session.
type Session struct {
	Address netip.Addr `json:"address"`
	Trust   pce.Trust  `json:"trust"`
	Since   time.Time  `json:"since"`
	// Name is what its quotas are counted by.
	Name string `json:"name"`
	// Certificate is set with TLS, and Router if that vouches for one.
	Certificate *Certificate `json:"certificate,omitzero"`
	Router      netip.Addr   `json:"router,omitzero"`
	// Keepalive and DeadTimer are the client's, in seconds.
	Keepalive uint8 `json:"keepalive"`
	DeadTimer uint8 `json:"dead_timer"`
	// Sent and Received count messages by type.
	Sent     map[string]uint64 `json:"sent"`
	Received map[string]uint64 `json:"received"`
}

// Sessions lists the established sessions by address.
func (s *Server) Sessions() []Session {
	s.mu.Lock()
	defer s.mu.Unlock()
	sessions := make([]Session, 0, len(s.peers))
	for _, p := range s.peers {
		if session := p.session.Load(); session != nil {
			stats := session.Stats()
			sessions = append(sessions, Session{
				Address: p.who.Address, Trust: p.who.Trust, Since: stats.Established,
				Name: p.who.Name, Certificate: p.certificate, Router: p.who.Router,
				Keepalive: stats.Peer.Keepalive, DeadTimer: stats.Peer.DeadTimer,
				Sent: byName(stats.Sent), Received: byName(stats.Received),
			})
		}
	}
	slices.SortFunc(sessions, func(a, b Session) int { return a.Address.Compare(b.Address) })
	return sessions
}

func byName(counts map[pcep.MessageType]uint64) map[string]uint64 {
	named := make(map[string]uint64, len(counts))
	for messageType, count := range counts {
		named[messageType.String()] += count
	}
	return named
}
