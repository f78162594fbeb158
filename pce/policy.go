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
	// Metric is the one to minimise in a request that names none.
	Metric Metric
	// Address is where a PCEP connection comes from.
	Address   netip.Addr
	RequestID uint32
}

// checkPolicy refuses what would let an outsider map the network: other metrics,
// and anything that names a part of it. It looks at the request alone, so a
// refusal tells nothing.
func checkPolicy(who Requester, request *Request) error {
	if who.Trust == Inside {
		return nil
	}
	if request.Objective != MinimumCost || request.K > 1 || request.LeastShared {
		return ErrPolicy
	}
	for _, member := range request.members() {
		metric, bounds := member.Metric.Or(who.Metric), member.Max.byMetric()
		bounds[metric] = ted.Opt[uint64]{}
		names := len(member.Via) + member.Exclude.size() + member.Avoid.size() + member.AssumeFailed.size() +
			len(member.Existing.Links) + len(member.Existing.Route)
		if metric > IGP || bounds != (Bounds{}).byMetric() || names > 0 {
			return ErrPolicy
		}
		for _, groups := range member.affinities() {
			if slices.ContainsFunc(groups, func(group ted.GroupRef) bool { return group.Name != "" }) {
				return ErrPolicy
			}
		}
	}
	return nil
}
