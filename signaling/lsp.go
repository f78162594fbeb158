package signaling

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

// Errors of AddLSP and DeleteLSP, for errors.Is.
var (
	ErrInvalid  = errors.New("invalid LSP")
	ErrExists   = lsr.ErrExists
	ErrNotFound = lsr.ErrNotFound
	ErrFull     = lsr.ErrFull
	ErrStopped  = errors.New("the agent has stopped")
)

// LSPRequest describes an LSP that starts at this agent.
type LSPRequest struct {
	// Name is unique among this agent's own LSPs: 1 to 255 bytes of printable
	// text, with no slash.
	Name string     `json:"name"`
	To   netip.Addr `json:"to"`
	// ERO may begin with this agent's own hops. Where it ends, or without
	// one, the LSP follows IP routes.
	ERO []route.Hop `json:"ero,omitempty"`
	// Bandwidth is in bits a second.
	Bandwidth uint64 `json:"bandwidth,omitempty"`
	// RecordRoute asks every router for its address and label.
	RecordRoute bool `json:"record_route,omitempty"`
}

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
	Bandwidth uint64 `json:"bandwidth"`

	// EROReceived is, at the ingress, the route that was asked for.
	EROReceived []route.Hop `json:"ero_received,omitempty"`
	EROSent     []route.Hop `json:"ero_sent,omitempty"`
	// PathKey is the key that is this agent's to expand, and Expansion is the PCE's answer.
	PathKey   *route.Hop  `json:"path_key,omitempty"`
	Expansion []route.Hop `json:"expansion,omitempty"`

	InLabel      *uint32    `json:"in_label,omitempty"`
	OutLabel     *uint32    `json:"out_label,omitempty"`
	InInterface  string     `json:"in_interface,omitempty"`
	OutInterface string     `json:"out_interface,omitempty"`
	PreviousHop  netip.Addr `json:"previous_hop,omitzero"`
	NextHop      netip.Addr `json:"next_hop,omitzero"`

	// RecordedRoute runs from the next hop to the egress, and RecordedUpstream
	// from the previous hop back to the ingress.
	RecordedRoute    []route.Hop `json:"recorded_route,omitempty"`
	RecordedUpstream []route.Hop `json:"recorded_upstream,omitempty"`
	// Error is the last error, in words. It is cleared when the LSP comes up.
	Error string `json:"error,omitempty"`
}

// AddLSP starts to signal an LSP, and returns without waiting for it to come up.
func (a *Agent) AddLSP(ctx context.Context, req LSPRequest) (LSP, error) {
	req.To = req.To.Unmap()
	if err := a.checkRequest(req); err != nil {
		return LSP{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	var status lsr.Status
	err := a.command(ctx, func(now time.Time) (actions []lsr.Action, err error) {
		status, actions, err = a.router.Add(now, lsr.Request(req))
		return actions, err
	})
	if err != nil {
		return LSP{}, fmt.Errorf("add %q: %w", req.Name, err)
	}
	return newLSP(status), nil
}

// DeleteLSP tears down an LSP that AddLSP started.
func (a *Agent) DeleteLSP(ctx context.Context, name string) error {
	err := a.command(ctx, func(now time.Time) ([]lsr.Action, error) { return a.router.Delete(now, name) })
	if err != nil {
		return fmt.Errorf("delete %q: %w", name, err)
	}
	return nil
}

// LSPs returns the LSPs of every role, in order of ID.
func (a *Agent) LSPs() []LSP {
	a.mu.Lock()
	statuses := a.router.LSPs()
	a.mu.Unlock()
	all := make([]LSP, len(statuses))
	for i, status := range statuses {
		all[i] = newLSP(status)
	}
	slices.SortFunc(all, func(x, y LSP) int { return cmp.Compare(x.ID, y.ID) })
	return all
}

// maxRequestHops is as far as a Path's TTL can carry it.
const maxRequestHops = 255

func (a *Agent) checkRequest(req LSPRequest) error {
	switch {
	case req.Name == "" || len(req.Name) > rsvp.MaxName:
		return fmt.Errorf("the name must have 1 to %d bytes", rsvp.MaxName)
	case printable(req.Name) != req.Name || strings.Contains(req.Name, "/"):
		return errors.New("the name must be printable text with no slash")
	case req.Name == "." || req.Name == "..":
		return errors.New("a URL cannot hold that name")
	case !a.cfg.canReach(req.To):
		return errors.New("the destination must be a unicast address of the router ID's family")
	case a.links.Owns(route.Address(req.To)):
		return fmt.Errorf("the destination %v is this router", req.To)
	case len(req.ERO) > maxRequestHops:
		return fmt.Errorf("the route has %d hops, and %d is the most", len(req.ERO), maxRequestHops)
	case len(req.ERO) > 0 && req.ERO[0].Kind == route.KindPathKey:
		return errors.New("a path key must follow the router that expands it")
	}
	for i, hop := range req.ERO {
		if err := hop.Validate(); err != nil {
			return fmt.Errorf("hop %d: %w", i+1, err)
		}
	}
	return nil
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

func newLSP(s lsr.Status) LSP {
	l := LSP{
		ID: s.Key.String(), Name: printable(s.Name), Role: Role(s.Role), State: State(s.State),
		From: s.Key.Sender.Addr, To: s.Key.Session.Endpoint, TunnelID: s.Key.Session.TunnelID, LSPID: s.Key.Sender.LSPID,
		Bandwidth: s.Bandwidth, EROReceived: s.Received, EROSent: s.Sent, PathKey: s.PathKey, Expansion: s.Expansion,
		InLabel: s.InLabel, OutLabel: s.OutLabel, PreviousHop: s.Previous.Addr, NextHop: s.Next.Addr,
		RecordedRoute: s.ResvRRO, RecordedUpstream: s.PathRRO, Error: s.Error,
	}
	if s.Previous.Link != nil {
		l.InInterface = s.Previous.Link.Name
	}
	if s.Next.Link != nil {
		l.OutInterface = s.Next.Link.Name
	}
	return l
}
