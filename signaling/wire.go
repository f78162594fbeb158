package signaling

import (
	"errors"
	"fmt"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
	"github.com/wayleave-pce/wayleave/signaling/internal/transport"
)

// maxMessage is a jumbo frame. It bounds the state that one LSP can tie up.
const maxMessage = 9216

func (a *Agent) receive(link *links.Link, payload []byte) {
	if link == nil {
		a.monitor.dropped("interface", "", errors.New("it came by an interface that is not configured"))
		return
	}
	if len(payload) > maxMessage {
		a.monitor.dropped("malformed", link.Name, fmt.Errorf("%d bytes are over the limit of %d", len(payload), maxMessage))
		return
	}
	m, err := rsvp.Parse(payload)
	rejection, rejected := errors.AsType[*rsvp.Rejection](err)
	if rejected {
		m = rejection.Message
	} else if err != nil {
		a.monitor.dropped("malformed", link.Name, err)
		return
	}
	a.event(func(now time.Time) []lsr.Action {
		switch {
		case m.Hop.Addr.IsValid() && !a.links.IsNeighbor(link, m.Hop.Addr):
			a.monitor.dropped("neighbor", link.Name, fmt.Errorf("its RSVP_HOP, %v, is not a neighbour on this link", m.Hop.Addr))
			return nil
		case rejected:
			a.monitor.dropped("rejected", link.Name, rejection)
			return a.router.Reject(link, rejection)
		}
		a.monitor.received(m.Type)
		return a.router.Receive(now, link, m)
	})
}

func (a *Agent) send(s lsr.Send) error {
	m := s.Message
	payload, err := m.Marshal()
	if err != nil {
		return err
	}
	packet := transport.Packet{To: s.To, Source: s.To.Link.Addr, Destination: s.To.Addr, TTL: m.TTL, Payload: payload}
	if m.Type == rsvp.Path || m.Type == rsvp.PathTear {
		// These are addressed as the data is (RFC 2205 §3.1.3, §3.1.5).
		packet.Source, packet.Destination, packet.RouterAlert = m.Sender.Addr, m.Session.Endpoint, true
	}
	return a.transport.Send(packet)
}
