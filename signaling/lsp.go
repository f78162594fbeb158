package signaling

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

// Role is an agent's place in an LSP.
type Role string

// The roles.
const (
	RoleIngress Role = "ingress"
	RoleTransit Role = "transit"
	RoleEgress  Role = "egress"
)

// State is how far an LSP has come.
type State string

// The states. A failed LSP is tried again for as long as its ingress wants it.
const (
	StatePending State = "pending"
	StateUp      State = "up"
	StateFailed  State = "failed"
)

// LSP is what an agent knows of one LSP. At a border it holds hidden hops.
type LSP struct {
	// ID is the same at every agent on the path, and is safe in a URL.
	ID       string     `json:"id"`
	Name     string     `json:"name"`
	Role     Role       `json:"role"`
	State    State      `json:"state"`
	From     netip.Addr `json:"from"`
	To       netip.Addr `json:"to"`
	TunnelID uint16     `json:"tunnel_id"`
	LSPID    uint16     `json:"lsp_id"`
	// Bandwidth is in bits a second, as rounded by the wire's 32-bit float.
	Bandwidth     uint64         `json:"bandwidth"`
	SetupPriority uint8          `json:"setup_priority"`
	HoldPriority  uint8          `json:"hold_priority"`
	Bidirectional bool           `json:"bidirectional,omitempty"`
	Prefixes      []netip.Prefix `json:"prefixes,omitempty"`

	// EROReceived is, at the ingress, the route that was asked for.
	EROReceived []route.Hop `json:"ero_received,omitempty"`
	EROSent     []route.Hop `json:"ero_sent,omitempty"`
	// PathKey is the key that is this agent's to expand. Expansion is the PCE's
	// answer for it, or for a loose hop.
	PathKey   *route.Hop  `json:"path_key,omitempty"`
	Expansion []route.Hop `json:"expansion,omitempty"`

	InLabel  *uint32 `json:"in_label,omitempty"`
	OutLabel *uint32 `json:"out_label,omitempty"`
	// The reverse labels are those of a bidirectional LSP's way back.
	ReverseInLabel  *uint32    `json:"reverse_in_label,omitempty"`
	ReverseOutLabel *uint32    `json:"reverse_out_label,omitempty"`
	InInterface     string     `json:"in_interface,omitempty"`
	OutInterface    string     `json:"out_interface,omitempty"`
	PreviousHop     netip.Addr `json:"previous_hop,omitzero"`
	NextHop         netip.Addr `json:"next_hop,omitzero"`

	// RecordedRoute runs from the next hop to the egress, and RecordedUpstream
	// from the previous hop back to the ingress.
	RecordedRoute    []route.Hop `json:"recorded_route,omitempty"`
	RecordedUpstream []route.Hop `json:"recorded_upstream,omitempty"`
	Masks            []Mask      `json:"masks,omitempty"`

	// Segment is set at each end of an S-LSP. InSegment and OutSegment are the IDs of
	// those that this LSP is stitched to, whose labels it then shows.
	Segment    *Segment `json:"segment,omitempty"`
	InSegment  string   `json:"in_segment,omitempty"`
	OutSegment string   `json:"out_segment,omitempty"`
	// Error is the last error, in words. It is cleared when the LSP comes up.
	Error string `json:"error,omitempty"`
}

// Mask is a path key that this agent has put in a recorded route, and the hops behind it.
type Mask struct {
	Key  route.Hop   `json:"key"`
	Hops []route.Hop `json:"hops"`
}

// Segment is the unnumbered TE link that an S-LSP forms (RFC 5150 §4).
type Segment struct {
	// Ready says that an LSP can be stitched to it.
	Ready bool `json:"ready"`
	// Dynamic marks, at its head, one that was made for an LSP and goes after it.
	Dynamic bool `json:"dynamic,omitempty"`
	// Peer is the router ID of the other end.
	Peer     netip.Addr `json:"peer"`
	LocalID  uint32     `json:"local_id"`
	RemoteID uint32     `json:"remote_id,omitempty"`
	MTU      int        `json:"mtu,omitempty"`
	// Carries is the ID of the LSP that is stitched to it.
	Carries string `json:"carries,omitempty"`
}

// LSPs returns the LSPs of every role, in order of ID.
func (a *Agent) LSPs() []LSP { return a.list(a.router.LSPs) }

// Segments returns the S-LSPs that start here and are not dynamic, in order of ID.
func (a *Agent) Segments() []LSP { return a.list(a.router.Segments) }

func (a *Agent) list(read func() []lsr.Status) []LSP {
	a.mu.Lock()
	statuses := read()
	a.mu.Unlock()
	all := make([]LSP, len(statuses))
	for i, status := range statuses {
		all[i] = newLSP(status)
	}
	slices.SortFunc(all, func(x, y LSP) int { return cmp.Compare(x.ID, y.ID) })
	return all
}

// printable makes a neighbour's text safe for a terminal. Some routers count a
// name's padding in its length.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return utf8.RuneError
	}, strings.TrimRight(s, "\x00"))
}

func idOf(key *lsr.Key) string {
	if key == nil {
		return ""
	}
	return key.String()
}

func newLSP(s lsr.Status) LSP {
	l := LSP{
		ID: s.Key.String(), Name: printable(s.Name), Role: Role(s.Role), State: State(s.State),
		From: s.Key.Sender.Addr, To: s.Key.Session.Endpoint, TunnelID: s.Key.Session.TunnelID, LSPID: s.Key.Sender.LSPID,
		Bandwidth: s.Bandwidth, EROReceived: s.Received, EROSent: s.Sent, PathKey: s.PathKey, Expansion: s.Expansion,
		InLabel: s.InLabel, OutLabel: s.OutLabel, PreviousHop: s.Previous.Addr, NextHop: s.Next.Addr,
		RecordedRoute: s.ResvRRO, RecordedUpstream: s.PathRRO, Error: s.Error,
		SetupPriority: s.Setup, HoldPriority: s.Hold, Bidirectional: s.Bidirectional, Prefixes: s.Prefixes,
		ReverseInLabel: s.UpInLabel, ReverseOutLabel: s.UpOutLabel, InSegment: idOf(s.Arrival), OutSegment: idOf(s.Carrier),
	}
	for _, mask := range s.Masks {
		l.Masks = append(l.Masks, Mask(mask))
	}
	if link := s.Segment; link != nil {
		l.Segment = &Segment{
			Ready: link.Ready, Dynamic: link.Origin == lsr.Dynamic, Peer: link.Far, LocalID: link.LocalID, RemoteID: link.RemoteID,
			MTU: link.MTU, Carries: idOf(link.Rider),
		}
	}
	if s.Previous.Link != nil {
		l.InInterface = s.Previous.Link.Name
	}
	if s.Next.Link != nil {
		l.OutInterface = s.Next.Link.Name
	}
	return l
}
