package pce

import (
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/enum"
	"github.com/wayleave-pce/wayleave/ted"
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
	// Name is what a quota of path keys is counted by.
	Name  string
	Trust Trust
	// Address is where a PCEP connection comes from.
	Address   netip.Addr
	RequestID uint32
}

// checkPolicy refuses what would let an outsider map the network: hop counts,
// delays, and probes for SRLGs and names. It looks at the request alone, so a refusal tells
// nothing.
func checkPolicy(who Requester, request *Request) error {
	if who.Trust == Inside {
		return nil
	}
	if request.Metric.Value > IGP || len(request.Exclude.SRLGs) > 0 {
		return ErrPolicy
	}
	for _, groups := range request.affinities() {
		if slices.ContainsFunc(groups, func(group ted.GroupRef) bool { return group.Name != "" }) {
			return ErrPolicy
		}
	}
	return nil
}
