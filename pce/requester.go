package pce

import (
	"net/netip"

	"github.com/wayleave-pce/wayleave/internal/enum"
)

// Trust says whether a requester may see the network.
type Trust uint8

// The zero value sees no hops.
const (
	Outside Trust = iota
	Inside
)

var trustNames = enum.New("trust", map[Trust]string{Outside: "outside", Inside: "inside"})

func (t Trust) String() string { return trustNames.Name(t) }

// MarshalText writes "inside" or "outside".
func (t Trust) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads "inside" or "outside".
func (t *Trust) UnmarshalText(text []byte) error { return trustNames.Parse(t, text) }

// Requester is who asks.
type Requester struct {
	// Name is what quotas and rates are counted by.
	Name  string
	Trust Trust
	// Policy limits an outsider. Nil is the zero Policy.
	Policy *Policy
	// Metric is the one to minimise in a request that names none.
	Metric Metric
	// Address is where a PCEP connection comes from.
	Address netip.Addr
	// Router, if valid, is an address of the router that a certificate vouches
	// for. It then counts in place of Address when a key is expanded.
	Router netip.Addr
	// ASN, if set, is the AS that a neighbour's PCE speaks for.
	ASN uint32
	// Proxy marks an inside PCE that expands keys for routers, and checks itself
	// that each is the key's head.
	Proxy     bool
	RequestID uint32
}

var defaultPolicy Policy

func (r *Requester) policy() *Policy {
	if r.Policy == nil {
		return &defaultPolicy
	}
	return r.Policy
}
