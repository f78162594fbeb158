package signaling

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

// Errors of AddLSP, ReplaceLSP and DeleteLSP, for errors.Is.
var (
	ErrInvalid  = errors.New("invalid LSP")
	ErrExists   = lsr.ErrExists
	ErrNotFound = lsr.ErrNotFound
	ErrFull     = lsr.ErrFull
	ErrConflict = lsr.ErrConflict
	ErrStopped  = errors.New("the agent has stopped")
)

// LSPRequest describes an LSP that starts at this agent.
type LSPRequest struct {
	// Name is unique among this agent's own LSPs: 1 to 255 bytes of printable
	// text, with no slash.
	Name string     `json:"name"`
	To   netip.Addr `json:"to"`
	// ERO may begin with this agent's own hops. The way to a loose hop, or on from
	// the last, is asked of the first PCE. With none, the LSP follows IP routes.
	ERO []route.Hop `json:"ero,omitempty"`
	// Bandwidth is in bits a second.
	Bandwidth uint64 `json:"bandwidth,omitempty"`
	// SetupPriority is from 0, the highest, to 7, the default. HoldPriority is no
	// lower, and by default the same.
	SetupPriority *uint8 `json:"setup_priority,omitempty"`
	HoldPriority  *uint8 `json:"hold_priority,omitempty"`
	// Prefixes are the destinations that the data plane sends into it.
	Prefixes []netip.Prefix `json:"prefixes,omitempty"`
	// RecordRoute asks every router for its address and label.
	RecordRoute bool `json:"record_route,omitempty"`
	// Bidirectional signals labels both ways (RFC 3473 §3).
	Bidirectional bool `json:"bidirectional,omitempty"`
	// Contiguous forbids stitching on the way (RFC 5151 §4.1).
	Contiguous bool `json:"contiguous,omitempty"`
	// Segment makes it an S-LSP, for another LSP to be stitched to (RFC 5150).
	Segment bool `json:"segment,omitempty"`
}

// AddLSP starts to signal an LSP. It returns once the request is stored, without
// waiting for the LSP to come up.
func (a *Agent) AddLSP(ctx context.Context, req LSPRequest) (LSP, error) {
	return a.request(ctx, "add", req, a.router.Add)
}

// ReplaceLSP changes an LSP by make-before-break, and returns the new one. The old
// one carries the traffic until that is up.
func (a *Agent) ReplaceLSP(ctx context.Context, req LSPRequest) (LSP, error) {
	return a.request(ctx, "replace", req, a.router.Replace)
}

func (a *Agent) request(ctx context.Context, verb string, req LSPRequest, apply func(time.Time, lsr.Request) (lsr.Status, []lsr.Action, error)) (LSP, error) {
	checked, err := a.checkRequest(req)
	if err != nil {
		return LSP{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	var status lsr.Status
	err = a.command(ctx, func(now time.Time) (actions []lsr.Action, err error) {
		status, actions, err = apply(now, checked)
		return actions, err
	})
	if err == nil {
		err = a.committer.wait(ctx)
	}
	if err != nil {
		return LSP{}, fmt.Errorf("%s %q: %w", verb, req.Name, err)
	}
	return newLSP(status), nil
}

// DeleteLSP tears down an LSP that AddLSP started.
func (a *Agent) DeleteLSP(ctx context.Context, name string) error {
	err := a.command(ctx, func(now time.Time) ([]lsr.Action, error) { return a.router.Delete(now, name) })
	if err == nil {
		err = a.committer.wait(ctx)
	}
	if err != nil {
		return fmt.Errorf("delete %q: %w", name, err)
	}
	return nil
}

const (
	// maxRequestHops is as far as a Path's TTL can carry it.
	maxRequestHops = 255
	maxPrefixes    = 1024
	lowestPriority = 7
)

func (a *Agent) checkRequest(req LSPRequest) (lsr.Request, error) {
	checked := lsr.Request{
		Name: req.Name, To: req.To.Unmap(), Bandwidth: req.Bandwidth, Setup: lowestPriority,
		RecordRoute: req.RecordRoute, Bidirectional: req.Bidirectional, Contiguous: req.Contiguous, Segment: req.Segment,
		// These are nil if empty, as they are when read from the store.
		ERO: append([]route.Hop(nil), req.ERO...), Prefixes: append([]netip.Prefix(nil), req.Prefixes...),
	}
	if req.SetupPriority != nil {
		checked.Setup = *req.SetupPriority
	}
	if checked.Hold = checked.Setup; req.HoldPriority != nil {
		checked.Hold = *req.HoldPriority
	}
	for _, err := range [...]error{checkName(req.Name), a.checkRoute(checked), a.checkService(checked)} {
		if err != nil {
			return checked, err
		}
	}
	return checked, nil
}

func checkName(name string) error {
	switch {
	case name == "" || len(name) > rsvp.MaxName:
		return fmt.Errorf("the name must have 1 to %d bytes", rsvp.MaxName)
	case printable(name) != name || strings.Contains(name, "/"):
		return errors.New("the name must be printable text with no slash")
	case name == "." || name == "..":
		return errors.New("a URL cannot hold that name")
	}
	return nil
}

func (a *Agent) checkRoute(req lsr.Request) error {
	switch {
	case !a.cfg.canReach(req.To):
		return errors.New("the destination must be a unicast address of the router ID's family")
	case a.links.Owns(route.Address(req.To)):
		return fmt.Errorf("the destination %v is this router", req.To)
	case len(req.ERO) > 0 && req.ERO[0].Kind == route.KindPathKey:
		return errors.New("a path key must follow the router that expands it")
	}
	return checkHops(req.ERO)
}

func checkHops(hops []route.Hop) error {
	if len(hops) > maxRequestHops {
		return fmt.Errorf("the route has %d hops, and %d is the most", len(hops), maxRequestHops)
	}
	for i, hop := range hops {
		if err := hop.Validate(); err != nil {
			return fmt.Errorf("hop %d: %w", i+1, err)
		}
	}
	return nil
}

func (a *Agent) checkService(req lsr.Request) error {
	switch {
	case req.Setup > lowestPriority || req.Hold > req.Setup:
		return errors.New("priorities are from 0 to 7, and the holding priority's number may not be above the setup priority's")
	case req.Segment && !req.To.Is4():
		return errors.New("a segment is an unnumbered link, which needs IPv4 router IDs")
	case req.Segment && (req.Contiguous || len(req.Prefixes) > 0):
		return errors.New("a segment carries only the LSP that is stitched to it, so it takes neither prefixes nor contiguous")
	case len(req.Prefixes) > maxPrefixes:
		return fmt.Errorf("it has %d prefixes, and %d is the most", len(req.Prefixes), maxPrefixes)
	}
	for i, prefix := range req.Prefixes {
		if !prefix.IsValid() || prefix != prefix.Masked() || prefix.Addr().Is4() != req.To.Is4() || slices.Contains(req.Prefixes[:i], prefix) {
			return fmt.Errorf("the prefix %v has host bits set, is not of the destination's family, or is listed twice", prefix)
		}
	}
	return nil
}

func (a *Agent) configuredSegments() (requests []lsr.Request, err error) {
	for i, segment := range a.cfg.Stitching.Segments {
		segment.Segment = true
		checked, err := a.checkRequest(segment)
		if err == nil && slices.ContainsFunc(requests, func(other lsr.Request) bool { return other.Name == checked.Name }) {
			err = fmt.Errorf("%q is listed twice", checked.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("segment %d: %w", i+1, err)
		}
		checked.Origin = lsr.Configured
		requests = append(requests, checked)
	}
	return requests, nil
}
