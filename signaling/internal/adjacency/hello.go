package adjacency

import (
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
)

// State is what Hellos have shown of a neighbour.
type State string

// The states.
const (
	// Up is a neighbour that has begun to answer.
	Up State = "up"
	// Lost has gone, or has come back without its state.
	Lost State = "lost"
	// Paused is silent, and may be restarting.
	Paused State = "paused"
	// Back was paused, and is the same instance.
	Back State = "back"
	// Restarted is a new instance that kept its forwarding state.
	Restarted State = "restarted"
)

const (
	checksPerHello = 4
	// maxPause bounds the restart time that a neighbour can ask for.
	maxPause = time.Hour
	// changeGap bounds how often Hellos can make the router go through its LSPs.
	changeGap = 100 * time.Millisecond
)

type hello struct {
	// wanted says that we send requests, and do not merely answer them.
	wanted       bool
	state        State
	ours, theirs uint32
	former       uint32 // their instance before a restart, whose Hellos may be late
	restart      time.Duration
	asked, heard time.Time
	changed      time.Time
	pauseEnd     time.Time
}

// tracked reports whether the neighbour's silence would mean something.
func (h *hello) tracked() bool { return h.state != "" && h.state != Lost }

func (l *Layer) newInstance(old uint32) uint32 {
	for {
		if n := l.cfg.Rand.Uint32(); n != 0 && n != old {
			return n
		}
	}
}

// watch notices silence, and sends a request when one is due.
func (l *Layer) watch(p *peer) {
	h, interval := &p.hello, l.cfg.Hello
	if interval == 0 || !h.wanted {
		return
	}
	switch {
	case h.state == Paused && l.due(h.pauseEnd):
		l.lose(p)
	case h.tracked() && l.due(h.heard.Add(interval*7/2)):
		l.interrupt(p)
	}
	// Asking at each check once an answer is late keeps loss from looking like failure.
	late := h.tracked() && h.state != Paused && l.now.Sub(h.heard) > interval
	if late || l.due(h.asked.Add(interval)) || h.asked.IsZero() {
		h.asked = l.now
		l.greet(p, false)
	}
}

func (l *Layer) greet(p *peer, ack bool) {
	g := &rsvp.Greeting{Ack: ack, Src: p.hello.ours, Dst: p.hello.theirs}
	if p.hello.state == Paused {
		g.Dst = 0 // RFC 3473 §9.3
	}
	l.transmit(p.Neighbor, &rsvp.Envelope{Type: rsvp.Hello, TTL: 1, Greeting: g, Restart: &l.cfg.Restart}, nil)
}

// onHello follows RFC 3209 §5.3 and RFC 3473 §9.3.
func (l *Layer) onHello(p *peer, g rsvp.Greeting, restart *rsvp.RestartCap) {
	h := &p.hello
	if l.cfg.Hello == 0 || !p.listed || p.Routed || g.Src != 0 && g.Src == h.former {
		return
	}
	if restart == nil {
		restart = &rsvp.RestartCap{}
	}
	misaddressed := g.Dst != 0 && g.Dst != h.ours
	switch {
	case h.tracked() && !l.due(h.changed.Add(changeGap)) && (g.Src != h.theirs || misaddressed || h.state == Paused):
		return
	case !h.tracked():
		if g.Src != 0 && g.Dst == h.ours {
			h.wanted = true
			l.change(p, Up)
		}
	case g.Src == 0, g.Src == h.theirs && misaddressed && g.Ack:
		l.interrupt(p)
	case g.Src != h.theirs && restart.Recovery == 0:
		l.lose(p)
	case g.Src != h.theirs:
		h.former = h.theirs
		l.reset(p)
		l.change(p, Restarted)
	case h.state == Paused && !misaddressed:
		l.change(p, Back)
	}
	if g.Src != 0 {
		if !misaddressed || g.Src != h.theirs {
			h.heard = l.now
		}
		h.theirs, h.restart = g.Src, min(restart.Restart, maxPause)
	}
	if !g.Ack {
		l.greet(p, true)
	}
}

// interrupt acts on a loss of communication.
func (l *Layer) interrupt(p *peer) {
	switch h := &p.hello; {
	case h.state == Paused:
	case h.restart > 0:
		h.pauseEnd = l.now.Add(h.restart)
		l.change(p, Paused)
	default:
		l.lose(p)
	}
}

func (l *Layer) lose(p *peer) {
	p.hello.ours, p.hello.theirs = l.newInstance(p.hello.ours), 0
	l.reset(p)
	l.change(p, Lost)
}

func (l *Layer) change(p *peer, state State) {
	p.hello.state, p.hello.changed = state, l.now
	l.emit(Change{p.Neighbor, state})
}
