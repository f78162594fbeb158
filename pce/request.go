package pce

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/pce/cspf"
	"github.com/wayleave-pce/wayleave/ted"
)

// Metric is what a path's cost adds up.
type Metric = cspf.Metric

// The metrics.
const (
	TE    = cspf.TE
	IGP   = cspf.IGP
	Delay = cspf.Delay
	Hops  = cspf.Hops
)

// lowestPriority is the default: such an LSP pre-empts no other.
const lowestPriority = ted.Priorities - 1

// Node names a node by its name, its router ID or any of its addresses.
type Node struct {
	name    string
	address netip.Addr
}

// NodeNamed names a node as a person would.
func NodeNamed(nameOrAddress string) Node { return Node{name: nameOrAddress} }

// NodeAt names a node by one of its addresses.
func NodeAt(address netip.Addr) Node { return Node{address: address} }

func (n Node) String() string {
	if n.address.IsValid() {
		return n.address.String()
	}
	return n.name
}

// MarshalText writes the name or address.
func (n Node) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText reads a name or address.
func (n *Node) UnmarshalText(text []byte) error {
	*n = NodeNamed(string(text))
	return nil
}

func (n Node) find(snapshot *ted.Snapshot) *ted.Node {
	if n.address.IsValid() {
		return snapshot.NodeByAddress(n.address)
	}
	return snapshot.FindNode(n.name)
}

// Request asks for a path. Only From and To are required.
type Request struct {
	From Node `json:"from"`
	To   Node `json:"to"`
	// Metric is what to minimise; by default TE (RFC 3785).
	Metric    ted.Opt[Metric] `json:"metric,omitzero"`
	Bandwidth ted.Bandwidth   `json:"bandwidth,omitzero"`
	// Priority is the setup priority, from 0 to 7; by default 7.
	Priority ted.Opt[uint8] `json:"priority,omitzero"`
	// The affinities are admin groups, by bit number or name (RFC 3209 §4.7.4).
	IncludeAny []ted.GroupRef `json:"include_any,omitempty"`
	IncludeAll []ted.GroupRef `json:"include_all,omitempty"`
	ExcludeAny []ted.GroupRef `json:"exclude_any,omitempty"`
	// Protection is the least that each link must have (RFC 4202 §2.2).
	Protection ted.Protection `json:"protection,omitzero"`
	// Switching is the LSP's layer; by default PSC-1.
	Switching ted.Capability `json:"switching,omitzero"`
	Encoding  ted.Encoding   `json:"encoding,omitzero"`
	Exclude   Exclusions     `json:"exclude,omitzero"`

	// Brief leaves the nodes, links and SRLGs out of the answer's paths.
	Brief bool `json:"-"`
}

// Exclusions are what a path must avoid.
type Exclusions struct {
	SRLGs []ted.GroupRef `json:"srlgs,omitempty"`
}

func (r *Request) affinities() [3][]ted.GroupRef {
	return [...][]ted.GroupRef{r.IncludeAny, r.IncludeAll, r.ExcludeAny}
}

// Validate returns an ErrInvalid error if the request makes no sense on any network.
func (r *Request) Validate() error {
	switch {
	case r.From == Node{} || r.To == Node{}:
		return fmt.Errorf("%w: from and to are required", ErrInvalid)
	case r.Priority.Value > lowestPriority:
		return fmt.Errorf("%w: priority %d is not from 0 to %d", ErrInvalid, r.Priority.Value, lowestPriority)
	case r.Metric.Value > Hops:
		return fmt.Errorf("%w: unknown metric %s", ErrInvalid, r.Metric.Value)
	}
	for _, groups := range r.affinities() {
		if slices.ContainsFunc(groups, func(group ted.GroupRef) bool { return group.Number > ted.MaxAdminGroup }) {
			return fmt.Errorf("%w: admin groups are bit numbers from 0 to %d, not a mask", ErrInvalid, ted.MaxAdminGroup)
		}
	}
	return nil
}
