package pcep

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// A link is one attempt of a Client to hold a session, with the requests that await answers on it.
type link struct {
	log     *slog.Logger
	backoff time.Duration

	up      chan struct{} // closed once session is set
	session *Session
	done    chan struct{} // closed once err and retryAt are set
	err     error
	retryAt time.Time

	mu      sync.Mutex
	issued  uint64 // the low 32 bits are the last request ID
	pending map[uint32]chan answer
}

type answer struct {
	response Response
	err      error
}

func newLink(backoff time.Duration, log *slog.Logger) *link {
	return &link{
		log: log, backoff: backoff,
		up: make(chan struct{}), done: make(chan struct{}), pending: make(map[uint32]chan answer),
	}
}

func (l *link) run(ctx context.Context, config ClientConfig) {
	defer close(l.done)
	var err error
	if l.session, err = connect(ctx, config); err != nil {
		l.retryAt = time.Now().Add(l.backoff)
	} else {
		l.log.Info("PCEP session up")
		close(l.up)
		err = l.session.Serve(ctx, l.handle)
	}
	l.err = fmt.Errorf("%w: %w", ErrUnreachable, err)
	if ctx.Err() == nil {
		l.log.Warn("PCEP session down", "error", err)
	}
}

func connect(ctx context.Context, config ClientConfig) (*Session, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn, err := config.Dial(ctx)
	if err != nil {
		return nil, err
	}
	if config.TLS != nil {
		if conn, err = connectTLS(ctx, conn, config.TLS); err != nil {
			return nil, err
		}
	}
	return Establish(ctx, conn, config.Session)
}

func (l *link) isUp() bool { return isClosed(l.up) }

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func (l *link) ask(ctx context.Context, r Request) (Response, error) {
	select {
	case <-l.up:
	case <-l.done:
		return Response{}, l.err
	case <-ctx.Done():
		return Response{}, ctx.Err()
	}
	reply := make(chan answer, 1)
	r.RP.ID = l.register(reply)
	defer l.claim(r.RP.ID)
	// If the session has ended, done is about to say why.
	if err := l.session.Send(&PCReq{Requests: []Request{r}}); err != nil && !l.session.out.ended.Load() {
		return Response{}, err
	}
	select {
	case a := <-reply:
		return a.response, a.err
	case <-l.done:
		if len(reply) == 0 {
			return Response{}, l.err
		}
		a := <-reply // some PCEs answer and hang up
		return a.response, a.err
	case <-ctx.Done():
		_ = l.session.Send(NewPCNtf(EventPCCCancels, r.RP)) // a lost session cancels it too
		return Response{}, ctx.Err()
	}
}

func (l *link) register(reply chan answer) uint32 {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.issued++; uint32(l.issued) == 0 { // 0 is no ID (RFC 5440 §7.4.1)
		l.issued++
	}
	l.pending[uint32(l.issued)] = reply
	return uint32(l.issued)
}

// claim removes a pending request, and says whether the ID was ever used.
func (l *link) claim(id uint32) (reply chan answer, issued bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	reply = l.pending[id]
	delete(l.pending, id)
	return reply, id != 0 && uint64(id) <= l.issued
}

// settle answers a request. An answer that crossed our cancellation is dropped.
func (l *link) settle(id uint32, a answer) (issued bool) {
	reply, issued := l.claim(id)
	if reply != nil {
		reply <- a
	}
	return issued
}

func (l *link) fail(requests []RP, err error) {
	for _, rp := range requests {
		l.settle(rp.ID, answer{err: err})
	}
}

func (l *link) handle(m Message) {
	switch m := m.(type) {
	case *PCRep:
		for _, r := range m.Responses {
			if !l.settle(r.RP.ID, answer{response: r}) {
				l.session.UnknownRequest(r.RP)
			}
		}
	case *PCErr:
		for _, g := range m.Groups {
			l.fail(g.Requests, g.Items[0].Code)
		}
		if len(m.Groups[0].Requests) == 0 {
			l.log.Debug("PCE reported an error that names no request", "error", m.First())
		}
	case *PCNtf:
		l.notified(m)
	case *PCReq:
		for i := range m.Requests {
			_ = l.session.Send(m.Requests[i].Refuse(ErrCapabilityUnsupported)) // Serve reports a failure
		}
	}
}

func (l *link) notified(m *PCNtf) {
	for _, g := range m.Groups {
		for _, item := range g.Items {
			if item.Code == EventPCECancels || item.Code == EventOverloaded {
				l.fail(g.Requests, ErrCancelled)
				break
			}
		}
	}
}
