// Package dataplane programs a label switch: the Linux kernel or Open vSwitch.
package dataplane

import (
	"context"
	"net/netip"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// Match picks packets: by their top label, or with no label by IP destination.
type Match struct {
	Label       uint32
	Destination netip.Prefix
}

// Entry says what becomes of the packets of a Match.
type Entry struct {
	Match
	// Out holds the labels to send in place of the matched one, outermost
	// first: at most two, and never implicit null. Empty pops.
	Out []uint32
	// Next is zero if the LSP ends here: the label is popped, and the packet is
	// delivered by IP, locally or onward by the host's routes.
	Next links.Neighbor
	// IPv6 is the payload's family, for a pop.
	IPv6 bool
}

// Plane is a label switch. One goroutine calls it at a time.
type Plane interface {
	// Apply returns once the switch has the changes. An entry replaces the one
	// with its Match, and removals come first. errs is nil, or has one item for
	// each of install.
	Apply(ctx context.Context, install []Entry, remove []Match) (errs []error)
	// Reconcile makes our entries be just these, without disturbing those that
	// are already right or anyone else's.
	Reconcile(ctx context.Context, want []Entry) error
	// Close leaves the entries in the switch, so that traffic outlives the agent.
	Close() error
}
