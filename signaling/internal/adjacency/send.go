package adjacency

import (
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

const (
	// Rf and Rl of RFC 2961 §6.2.
	firstRetry, retryLimit = 500 * time.Millisecond, 3
	// maxRetries bounds each queue. Beyond it, a message is sent only once.
	maxRetries = 1 << 16
	// retriesPerTick lets the caller serve packets in between.
	retriesPerTick = 256
)

// outgoing is a message that went out with an ID. A Path or a Resv is kept
// while it is refreshed, and any other until it is acknowledged or given up.
type outgoing struct {
	peer    *peer // nil once forgotten
	message *rsvp.Message
	summary []rsvp.MessageID // in place of message, for an Srefresh
	keys    []stateKey       // a shared Resv has one for each sender
	number  uint32
	// acked says that the peer holds the state, and queued that it awaits a summary.
	acked, queued bool
	trying        bool // a retry is to come
	expiry        time.Time
}

type retry struct {
	at  time.Time
	out *outgoing
}

// Send takes a message from the router. One that went last time is a refresh.
// The outputs are only Transmits and Drops.
func (l *Layer) Send(now time.Time, to links.Neighbor, m *rsvp.Message) []Output {
	l.now = now
	p := l.peer(to, true)
	if p.listed && !p.Routed && !p.hello.wanted && l.cfg.Hello > 0 {
		p.hello.wanted, p.hello.asked = true, now
		l.greet(p, false)
	}
	if m.Type == rsvp.PathTear {
		l.release(p, p.held[l.key(rsvp.Resv, m.Session, m.Sender)])
	}
	var keys []stateKey
	if setsUp(m.Type) || tearsDown(m.Type) {
		keys = l.keys(m)
	}
	for _, key := range keys {
		out := p.sent[key]
		if out != nil && out.message == m && p.capable {
			l.sendRefresh(out)
			return l.finish()
		}
		out.forget()
	}
	if !p.capable {
		l.sendMessage(p, m, nil)
		return l.finish()
	}
	out := &outgoing{peer: p, message: m, keys: keys, expiry: now.Add(lifetime(l.cfg.Refresh) + firstRetry<<retryLimit)}
	// A tear takes the state's place, so that a new Path or Resv ends its retries.
	for _, key := range keys {
		p.sent[key] = out
	}
	l.trigger(out)
	return l.finish()
}

func (l *Layer) sendRefresh(out *outgoing) {
	out.expiry = l.now.Add(lifetime(l.cfg.Refresh))
	switch {
	case out.acked:
		l.queueSummary(out)
	case out.trying:
		l.sendInFull(out)
	default:
		l.try(out, 0)
	}
}

func (l *Layer) trigger(out *outgoing) {
	l.latest.Number++
	out.number = l.latest.Number
	out.peer.sentIDs[out.number] = out
	l.try(out, 0)
}

// try sends a message that has gone so many times before, and awaits its Ack.
func (l *Layer) try(out *outgoing, tries int) {
	l.sendInFull(out)
	if len(l.retries[tries]) < maxRetries {
		out.trying = true
		l.retries[tries] = append(l.retries[tries], retry{l.now.Add(firstRetry << tries), out})
	} else {
		out.settle()
	}
}

func (l *Layer) sendInFull(out *outgoing) {
	p, id := out.peer, &rsvp.MessageID{Epoch: l.latest.Epoch, Number: out.number}
	switch {
	case out.message == nil && p.capable:
		l.transmit(p.Neighbor, &rsvp.Envelope{Type: rsvp.Srefresh, TTL: maxTTL, ID: id, AckDesired: true, Summary: out.summary}, nil)
	case p.capable:
		l.sendMessage(p, out.message, id)
	case out.message != nil:
		l.sendMessage(p, out.message, nil)
	}
}

func (l *Layer) sendMessage(p *peer, m *rsvp.Message, id *rsvp.MessageID) {
	e, err := rsvp.Wrap(m)
	if err != nil {
		l.emit(Drop{"send", p.Link, err})
		return
	}
	e.ID, e.AckDesired = id, true
	l.transmit(p.Neighbor, e, m)
}

func (l *Layer) retransmit() {
	budget := retriesPerTick
	for i := range l.retries {
		for len(l.retries[i]) > 0 && budget > 0 {
			next := l.retries[i][0]
			waiting := next.out.peer != nil && !next.out.acked
			if waiting && !l.due(next.at) {
				break
			}
			l.retries[i][0] = retry{}
			l.retries[i] = l.retries[i][1:]
			switch {
			case waiting && i+1 < retryLimit:
				l.try(next.out, i+1)
				budget--
			case waiting:
				l.giveUp(next.out)
			}
		}
	}
}

func (l *Layer) giveUp(out *outgoing) {
	if out.message == nil && l.due(out.peer.heard.Add(firstRetry<<(retryLimit-1))) {
		// It may have come back without refresh reduction, and have no cause to say so.
		out.peer.capable = false
	}
	out.settle()
}

func (l *Layer) onReceipt(p *peer, r rsvp.Receipt) {
	out := p.sentIDs[r.Number]
	switch {
	case out == nil || r.Epoch != l.latest.Epoch:
	case !r.Nack:
		out.acked = true
		out.settle()
	case out.acked: // so that many Nacks bring one message (RFC 2961 §5.4)
		out.acked = false
		l.try(out, 0)
	}
}

// onError reports whether an error is only about our MESSAGE_ID, in which case
// the message goes again without one (RFC 2961 §4.8).
func (l *Layer) onError(p *peer, m *rsvp.Message, keys []stateKey) (handled bool) {
	if m.Error.Problem != rsvp.UnknownMessageID {
		return false
	}
	p.capable = false
	for _, key := range keys {
		if out := p.sent[key]; out != nil {
			l.sendInFull(out)
			out.forget()
			handled = true
		}
	}
	return handled
}

// settle forgets a message that needs no more tries, unless it will be refreshed.
func (out *outgoing) settle() {
	out.trying = false
	if out.message == nil || !setsUp(out.message.Type) {
		out.forget()
	}
}

func (out *outgoing) forget() {
	if out == nil || out.peer == nil {
		return
	}
	for _, key := range out.keys {
		delete(out.peer.sent, key)
	}
	delete(out.peer.sentIDs, out.number)
	*out = outgoing{}
}
