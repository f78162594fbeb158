package pcep

import (
	"sync/atomic"
	"time"
)

// Stats describe a session at one moment.
type Stats struct {
	Local, Peer Open // as agreed
	Established time.Time
	// Sent and Received count messages. All unknown types are counted under 0.
	Sent, Received map[MessageType]uint64
	// Err is why the session ended, or nil while it is up.
	Err error
}

// Stats may be called from any goroutine.
func (s *Session) Stats() Stats {
	return Stats{
		Local:       s.machine.local,
		Peer:        *s.machine.peer,
		Established: s.established,
		Sent:        s.out.sent.snapshot(),
		Received:    s.received.snapshot(),
		Err:         s.Err(),
	}
}

type counters [len(messageKinds)]atomic.Uint64

func (c *counters) add(t MessageType) { c[t.known()].Add(1) }

func (c *counters) snapshot() map[MessageType]uint64 {
	counts := make(map[MessageType]uint64)
	for t := range c {
		if n := c[t].Load(); n > 0 {
			counts[MessageType(t)] = n
		}
	}
	return counts
}
