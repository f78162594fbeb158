package pcep

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// The states of RFC 5440 Appendix A that have a connection, and the end.
type state uint8

const (
	stateOpenWait state = iota
	stateKeepWait
	stateUp
	stateClosed
)

const (
	handshakeWait = time.Minute // OpenWait and KeepWait (RFC 5440 §6.2)
	maxUnknown    = 5           // a minute, of messages (§6.9) and of requests (§7.4.2)
	// forever is a wait that has no timer.
	forever time.Duration = -1
)

// A machine is the session logic of either role. It has no socket and no
// clock: each method takes an event and returns what to do.
type machine struct {
	local            Open
	minPeerKeepalive uint8
	accept           func(*Open) error

	state             state
	peer              *Open // once accepted: RemoteOK
	localOK           bool
	sawOpen           bool
	proposed, adopted bool // each side gets one round of negotiation

	unknownMessages, unknownRequests minuteCount
}

// actions are done in the order of the fields.
type actions struct {
	send    Message
	end     error         // drop the connection, for this reason
	wait    time.Duration // unless 0, restart the timer that calls expired
	deliver bool          // hand the message to the session's user
}

func (m *machine) start() actions {
	open := m.local
	return m.await(stateOpenWait, &open)
}

func (m *machine) received(msg Message, now time.Time) actions {
	if c, ok := msg.(*Close); ok {
		return m.end(nil, &ClosedError{Reason: c.Reason, ByPeer: true})
	}
	if msg.Type() == TypeStartTLS { // we have sent an Open at least (RFC 8253 §3.2)
		return m.refuse(ErrLateStartTLS)
	}
	if m.state == stateUp {
		return m.receivedWhileUp(msg, now)
	}
	switch msg := msg.(type) {
	case *Open:
		if m.peer == nil {
			return m.receivedOpen(msg)
		}
	case *Keepalive:
		if m.sawOpen {
			return m.acknowledged()
		}
	case *PCErr:
		return m.rejected(msg)
	}
	return m.refuse(fmt.Errorf("%w: unexpected %v", ErrInvalidOpen, msg.Type()))
}

func (m *machine) malformed(cause error) actions {
	if m.state == stateUp {
		return m.close(CloseMalformed, cause)
	}
	return m.refuse(fmt.Errorf("%w: %w", ErrInvalidOpen, cause))
}

func (m *machine) expired() actions {
	switch m.state {
	case stateOpenWait:
		return m.refuse(ErrOpenWaitExpired)
	case stateKeepWait:
		return m.refuse(ErrKeepWaitExpired)
	}
	return m.close(CloseDeadTimer, nil)
}

// unknownRequest is the arrival of a reply to a request that was never made.
func (m *machine) unknownRequest(rp RP, now time.Time) actions {
	if m.unknownRequests.add(now) >= maxUnknown {
		return m.close(CloseUnknownRequests, nil)
	}
	return actions{send: NewPCErr(ErrUnknownRequest, rp)}
}

func (m *machine) receivedOpen(open *Open) actions {
	m.sawOpen = true
	if m.accept != nil {
		if err := m.accept(open); err != nil {
			return m.refuse(err)
		}
	}
	if timersAcceptable(open, m.minPeerKeepalive) {
		m.peer = open
		return m.advance(&Keepalive{})
	}
	if m.proposed {
		return m.refuse(ErrStillUnacceptable)
	}
	m.proposed = true
	keepalive := max(open.Keepalive, m.minPeerKeepalive)
	proposal := NewPCErr(ErrNegotiable)
	proposal.Open = &Open{Keepalive: keepalive, DeadTimer: usualDeadTimer(keepalive), SessionID: open.SessionID, TLVs: open.TLVs}
	return m.advance(proposal)
}

// timersAcceptable refuses a dead timer that would fire between two keepalives.
func timersAcceptable(o *Open, minKeepalive uint8) bool {
	return o.Keepalive == 0 || o.Keepalive >= minKeepalive && (o.DeadTimer == 0 || o.DeadTimer >= o.Keepalive)
}

func usualDeadTimer(keepalive uint8) uint8 { return uint8(min(4*int(keepalive), 255)) }

func (m *machine) acknowledged() actions {
	if m.localOK {
		return actions{} // no new timer, or Keepalives could hold the handshake open for ever
	}
	m.localOK = true
	return m.advance(nil)
}

func (m *machine) rejected(msg *PCErr) actions {
	if code := msg.First(); code != ErrNegotiable || m.localOK {
		return m.end(nil, fmt.Errorf("peer refused the session: %w", code))
	}
	if m.adopted || msg.Open == nil || !timersAcceptable(msg.Open, 0) {
		return m.refuse(ErrProposalUnacceptable)
	}
	m.adopted = true
	m.local.Keepalive, m.local.DeadTimer = msg.Open.Keepalive, msg.Open.DeadTimer
	open := m.local
	if m.peer == nil {
		return m.await(stateOpenWait, &open)
	}
	return m.await(stateKeepWait, &open)
}

// advance moves on to wait for whatever the handshake still lacks.
func (m *machine) advance(send Message) actions {
	switch {
	case !m.localOK:
		return m.await(stateKeepWait, send)
	case m.peer == nil:
		return m.await(stateOpenWait, send)
	}
	m.state = stateUp
	return actions{send: send, wait: m.deadTimer()}
}

func (m *machine) await(next state, send Message) actions {
	m.state = next
	return actions{send: send, wait: handshakeWait}
}

// deadTimer is the peer's, and is ignored if it sends no keepalives (RFC 5440 §7.3).
func (m *machine) deadTimer() time.Duration {
	if m.peer.Keepalive == 0 || m.peer.DeadTimer == 0 {
		return forever
	}
	return time.Duration(m.peer.DeadTimer) * time.Second
}

func (m *machine) receivedWhileUp(msg Message, now time.Time) actions {
	a := actions{wait: m.deadTimer()}
	switch msg := msg.(type) {
	case *Keepalive:
	case *Open:
		a.send = NewPCErr(ErrSecondSession)
	case *Unknown:
		if m.unknownMessages.add(now) >= maxUnknown {
			return m.close(CloseUnknownMessages, nil)
		}
		a.send = NewPCErr(ErrCapabilityUnsupported)
	case *PCReq:
		for i := range msg.Requests {
			if errors.Is(msg.Requests[i].Err, ErrUnknownRequest) && m.unknownRequests.add(now) >= maxUnknown {
				return m.close(CloseUnknownRequests, nil)
			}
		}
		a.deliver = true
	default:
		a.deliver = true
	}
	return a
}

// refuse ends a handshake with the Error that cause wraps.
func (m *machine) refuse(cause error) actions {
	return m.end(NewPCErr(codeOf(cause, ErrNotNegotiable)), cause)
}

func (m *machine) close(reason CloseReason, cause error) actions {
	return m.end(&Close{Reason: reason}, &ClosedError{Reason: reason, Cause: cause})
}

func (m *machine) end(last Message, why error) actions {
	m.state = stateClosed
	return actions{send: last, end: why}
}

// A minuteCount holds the times of the last minute's events.
type minuteCount []time.Time

func (c *minuteCount) add(now time.Time) int {
	*c = append(slices.DeleteFunc(*c, func(t time.Time) bool { return now.Sub(t) >= time.Minute }), now)
	return len(*c)
}
