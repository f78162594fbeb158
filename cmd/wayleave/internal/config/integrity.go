package config

import (
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/signaling"
)

// Keyring holds the INTEGRITY keys of one RSVP neighbour.
type Keyring struct {
	Addresses []netip.Addr   `json:"addresses"`
	Keys      []IntegrityKey `json:"keys"`
}

// IntegrityKey is a secret that is shared with an RSVP neighbour.
type IntegrityKey struct {
	ID          uint64    `json:"id"`
	Secret      Secret    `json:"secret"`
	Algorithm   string    `json:"algorithm"`
	Direction   string    `json:"direction"`
	SendFrom    time.Time `json:"send_from"`
	AcceptUntil time.Time `json:"accept_until"`
}

// Signaling returns the keyring as the agent takes it.
func (r Keyring) Signaling() signaling.Keyring {
	ring := signaling.Keyring{Addresses: r.Addresses}
	for _, key := range r.Keys {
		ring.Keys = append(ring.Keys, signaling.IntegrityKey{
			ID: key.ID, Secret: string(key.Secret), Algorithm: key.Algorithm, Direction: key.Direction,
			SendFrom: key.SendFrom, AcceptUntil: key.AcceptUntil,
		})
	}
	return ring
}

func (a *Agent) finishNeighbors(c *checker) {
	c.require(a.HelloInterval == 0 || a.HelloInterval >= 10*time.Millisecond && a.HelloInterval <= time.Minute, at{"hello_interval"}, "must be from 10ms to 1m")
	seen := map[netip.Addr]bool{}
	for i, ring := range a.Integrity {
		err := ring.Signaling().Validate()
		c.require(err == nil, at{"integrity", i}, "%v", err)
		for j, addr := range ring.Addresses {
			c.require(!seen[addr], at{"integrity", i, "addresses", j}, "%s is listed twice", addr)
			c.require(addr.Is4() == a.RouterID.Is4(), at{"integrity", i, "addresses", j}, "%s is not of router_id's family", addr)
			seen[addr] = true
		}
	}
}
