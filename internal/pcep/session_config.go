package pcep

import (
	"cmp"
	"fmt"
	"time"
)

const (
	defaultKeepalive    = 30 * time.Second // RFC 5440 §7.3
	defaultWriteTimeout = 10 * time.Second
)

// SessionConfig holds our side's session characteristics. The zero value suits
// most peers. PCEP's timers are whole seconds, up to 255.
type SessionConfig struct {
	// Keepalive is the longest that we stay silent; by default 30 s.
	Keepalive time.Duration
	// DeadTimer is the silence after which the peer may give us up; by default four keepalives.
	DeadTimer time.Duration
	// MinPeerKeepalive makes a peer that offers more frequent keepalives negotiate.
	MinPeerKeepalive time.Duration
	// SessionID should go up by one with each session.
	SessionID uint8
	// TLVs go in our Open. By default it says that we set up paths with RSVP-TE:
	// that goes without saying, but FRR needs at least one TLV.
	TLVs []TLV
	// Accept, if set, sees the peer's Open. An error refuses the session, with
	// the Error that it wraps or else ErrNotNegotiable.
	Accept func(*Open) error
	// WriteTimeout ends the session of a peer that has stopped reading; by default 10 s.
	WriteTimeout time.Duration
	// Trace, if set, sees the bytes of each message, malformed ones too. It must be
	// quick and safe for concurrent use, and must not keep them.
	Trace func(sent bool, raw []byte)
}

// Validate says what Establish would find wrong with the configuration.
func (c SessionConfig) Validate() error {
	for _, timer := range []struct {
		name  string
		value time.Duration
	}{{"keepalive", c.Keepalive}, {"dead timer", c.DeadTimer}, {"minimum peer keepalive", c.MinPeerKeepalive}} {
		if d := timer.value; d < 0 || d > 255*time.Second || d%time.Second != 0 {
			return fmt.Errorf("PCEP %s %v is not a whole number of seconds up to 255", timer.name, d)
		}
	}
	if open := c.open(); !timersAcceptable(&open, 0) {
		return fmt.Errorf("PCEP dead timer %ds is shorter than the keepalive, %ds", open.DeadTimer, open.Keepalive)
	}
	return nil
}

func (c SessionConfig) open() Open {
	open := Open{Keepalive: seconds(cmp.Or(c.Keepalive, defaultKeepalive)), SessionID: c.SessionID, TLVs: c.TLVs}
	open.DeadTimer = cmp.Or(seconds(c.DeadTimer), usualDeadTimer(open.Keepalive))
	if len(open.TLVs) == 0 {
		open.TLVs = []TLV{onlySetupType(SetupRSVP)}
	}
	return open
}

func (c SessionConfig) machine() machine {
	return machine{local: c.open(), minPeerKeepalive: seconds(c.MinPeerKeepalive), accept: c.Accept}
}

func seconds(d time.Duration) uint8 { return uint8(d / time.Second) }
