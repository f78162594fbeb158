package signaling

import (
	"cmp"
	"crypto/hmac"
	"crypto/md5" //nolint:gosec // RFC 2747 requires HMAC-MD5.
	cryptorand "crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/signaling/internal/adjacency"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// NeighborStatus is a router that the agent exchanges RSVP messages with.
type NeighborStatus struct {
	Address netip.Addr `json:"address"`
	// Interface is "routed" for the far end of a segment.
	Interface  string `json:"interface"`
	External   bool   `json:"external"`
	Configured bool   `json:"configured"`
	// Hello is "up", "lost", "paused", "back" or "restarted", once a Hello has come (RFC 3209 §5, RFC 3473 §9).
	Hello            string    `json:"hello,omitzero"`
	Heard            time.Time `json:"heard,omitzero"`
	RefreshReduction bool      `json:"refresh_reduction"`
	Integrity        bool      `json:"integrity"`
}

// Neighbors returns them in order of interface and address.
func (a *Agent) Neighbors() []NeighborStatus {
	a.mu.Lock()
	peers := a.wire.Peers()
	a.mu.Unlock()
	all := make([]NeighborStatus, len(peers))
	for i, p := range peers {
		all[i] = NeighborStatus{
			Address: p.Addr, Interface: p.Link.Name, External: p.Link.External, Configured: p.Configured,
			Hello: string(p.State), Heard: p.Heard, RefreshReduction: p.Reduction, Integrity: p.Signed,
		}
	}
	slices.SortFunc(all, func(x, y NeighborStatus) int {
		return cmp.Or(cmp.Compare(x.Interface, y.Interface), x.Address.Compare(y.Address))
	})
	return all
}

// Keyring holds the INTEGRITY keys (RFC 2747) of one neighbour, which need not
// be adjacent. Nothing unsigned is then accepted from it, or from its links.
type Keyring struct {
	// Addresses are those that it sends from and is sent to.
	Addresses []netip.Addr
	Keys      []IntegrityKey
}

// IntegrityKey is a secret that is shared with a neighbour.
type IntegrityKey struct {
	ID     uint64 // 48 bits
	Secret string
	// Algorithm is "hmac-md5", the default, or "hmac-sha-256".
	Algorithm string
	// Direction is "both", the default, "send" or "accept".
	Direction string
	// Of the keys whose SendFrom has come, the latest signs. On a tie, the last listed does.
	SendFrom time.Time
	// AcceptUntil, if set, is when the neighbour must have stopped using the key.
	AcceptUntil time.Time
}

const (
	defaultHello, minHello, maxHello = 5 * time.Second, 10 * time.Millisecond, time.Minute
	// What an agent with a StateDir asks of its neighbours (RFC 3473 §9.1).
	restartTime = 2 * time.Minute
)

var hashes = map[string]func() hash.Hash{"": md5.New, "hmac-md5": md5.New, "hmac-sha-256": sha256.New}

func (k IntegrityKey) sends() bool { return k.Direction != "accept" }

func (k IntegrityKey) accepts() bool { return k.Direction != "send" }

func (c Config) validateNeighbors() error {
	if c.HelloInterval != 0 && (c.HelloInterval < minHello || c.HelloInterval > maxHello) {
		return fmt.Errorf("hello interval %v is not between %v and %v", c.HelloInterval, minHello, maxHello)
	}
	seen := map[netip.Addr]bool{}
	for i, ring := range c.Integrity {
		if err := ring.Validate(); err != nil {
			return fmt.Errorf("keyring %d: %w", i+1, err)
		}
		for _, addr := range ring.Addresses {
			if !c.canReach(addr) || addr.Is4In6() || seen[addr] {
				return fmt.Errorf("keyring %d: %v is listed twice, or is not a unicast address of the router ID's family", i+1, addr)
			}
			seen[addr] = true
		}
	}
	return nil
}

// Validate reports the first fault of a keyring. No error shows a secret.
func (r Keyring) Validate() error {
	switch {
	case len(r.Addresses) == 0:
		return errors.New("it needs the neighbour's addresses")
	case !slices.ContainsFunc(r.Keys, IntegrityKey.sends) || !slices.ContainsFunc(r.Keys, IntegrityKey.accepts):
		return errors.New("it needs a key for each direction, or one for both")
	}
	for i, key := range r.Keys {
		clashes := func(k IntegrityKey) bool {
			return k.ID == key.ID && (k.sends() && key.sends() || k.accepts() && key.accepts())
		}
		switch {
		case key.ID > rsvp.MaxKeyID:
			return fmt.Errorf("key ID %d does not fit in 48 bits", key.ID)
		case key.Secret == "":
			return fmt.Errorf("key %d has no secret", key.ID)
		case hashes[key.Algorithm] == nil:
			return fmt.Errorf("key %d: algorithm %.20q is not hmac-md5 or hmac-sha-256", key.ID, key.Algorithm)
		case !slices.Contains([]string{"", "both", "send", "accept"}, key.Direction):
			return fmt.Errorf("key %d: direction %.20q is not both, send or accept", key.ID, key.Direction)
		case slices.ContainsFunc(r.Keys[:i], clashes):
			return fmt.Errorf("key %d is listed twice", key.ID)
		}
	}
	return nil
}

func (c Config) adjacency(table *links.Table, overhead int) adjacency.Config {
	var seed [32]byte
	_, _ = cryptorand.Read(seed[:]) // it never fails
	layer := adjacency.Config{
		Links: table, Reduction: !c.DisableRefreshReduction, Refresh: c.RefreshInterval, MaxLSPs: c.MaxLSPs,
		Overhead: overhead, Rand: rand.New(rand.NewChaCha8(seed)),
	}
	if !c.DisableHello {
		layer.Hello = cmp.Or(c.HelloInterval, defaultHello)
	}
	if c.StateDir != "" {
		layer.Restart = rsvp.RestartCap{Restart: restartTime}
	}
	for _, ring := range c.Integrity {
		converted := adjacency.Keyring{Addrs: ring.Addresses}
		for _, key := range ring.Keys {
			converted.Keys = append(converted.Keys, adjacency.Key{
				ID: key.ID, MAC: hmac.New(hashes[key.Algorithm], []byte(key.Secret)),
				Send: key.sends(), Accept: key.accepts(), SendFrom: key.SendFrom, AcceptUntil: key.AcceptUntil,
			})
		}
		layer.Keyrings = append(layer.Keyrings, converted)
	}
	return layer
}
