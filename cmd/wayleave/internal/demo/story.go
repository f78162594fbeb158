package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
)

// The routers that the story is about, and the LSPs' size.
const (
	head      = "lisbon"
	border    = "milan"
	tail      = "warsaw"
	bandwidth = ted.Bandwidth(1e9)

	segmentName = "segment"
)

// story sets up the LSPs, and prints only what the PCEs and routers report.
type story struct {
	out        io.Writer
	west, east *carrier
}

func (s *story) say(format string, args ...any) { fmt.Fprintf(s.out, format+"\n", args...) }

func (s *story) tell(ctx context.Context) error {
	s.say("Two carriers are running. Neither has the other's map.")
	for _, c := range []*carrier{s.west, s.east} {
		s.say("  %s, AS %d: PCE %s, %d routers and an optical layer", c.name, c.asn, c.pceID, len(c.routers))
	}
	s.say("The PCEs and RSVP-TE agents are real, and so is each PCEP, RSVP and BGP message, on loopback.")
	s.say("Simulated: the networks and their load, the BGP-LS reflectors and the stateful head ends. No traffic flows.")
	s.say("\n1. The head end asks its own PCE for %s from %s to %s. That PCE asks east's (BRPC).", bandwidth, head, tail)
	ero, err := s.ask(ctx)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(ero, func(hop route.Hop) bool { return hop.Kind == route.KindPathKey })
	if at < 0 {
		return errors.New("east's PCE did not hide its segment behind a path key")
	}
	if err := s.tryKey(ctx, ero[at]); err != nil {
		return err
	}
	if err := s.signal(ctx, ero); err != nil {
		return err
	}
	if err := s.stitch(ctx); err != nil {
		return err
	}
	if err := s.checkSecrecy(); err != nil {
		return err
	}
	if err := s.steer(ctx); err != nil {
		return err
	}
	s.say("\nChecked: the labels of both LSPs agree at every hop, no router in west saw east's interior,\nand the drained link was left.")
	return nil
}

func (s *story) connect(c *carrier) *pcep.Client {
	return pcep.NewClient(pcep.ClientConfig{Address: c.pce.PCEP.Addr().String(), Source: s.west.routerID(head)})
}

func (s *story) ask(ctx context.Context) ([]route.Hop, error) {
	client := s.connect(s.west)
	defer client.Close()
	response, err := client.Request(ctx, pcep.Request{
		Source: s.west.routerID(head), Destination: s.east.routerID(tail),
		Attributes: pcep.Attributes{Bandwidth: &pcep.Bandwidth{BytesPerSecond: units.ToWire(uint64(bandwidth))}},
	})
	if err != nil {
		return nil, fmt.Errorf("ask west's PCE: %w", err)
	} else if len(response.Paths) == 0 || len(response.Paths[0].Metrics) == 0 {
		return nil, fmt.Errorf("west's PCE has no path from %s to %s", head, tail)
	}
	path := response.Paths[0]
	s.say("   cost %v: %s", path.Metrics[0].Value, s.name(path.ERO))
	return path.ERO, nil
}

func (s *story) tryKey(ctx context.Context, key route.Hop) error {
	s.say("\n2. The head end asks east's PCE what is behind the key.")
	client := s.connect(s.east)
	defer client.Close()
	hops, err := client.Expand(ctx, key)
	if err == nil {
		return fmt.Errorf("east's PCE showed %s to an outsider", route.Format(hops))
	} else if !errors.Is(err, pcep.ErrNoExpansion) {
		return err
	}
	s.say("   NO-PATH: %v", err)
	return nil
}

func (s *story) signal(ctx context.Context, ero []route.Hop) error {
	s.say("\n3. The head end signals the route with RSVP-TE, key and all.")
	lsp, err := s.setUp(ctx, head, signaling.LSPRequest{Name: "demo", ERO: ero})
	if err != nil {
		return err
	}
	atBorder := s.lspAt(border, lsp.ID)
	if len(atBorder.Expansion) == 0 {
		return fmt.Errorf("%s has expanded no key", border)
	}
	s.say("   %s received %s", border, s.name(atBorder.EROReceived))
	s.say("   and expanded the key to %s", s.name(atBorder.Expansion))
	s.say("\n4. The Resv came back, and the LSP is up. Its labels:")
	return s.followLabels(lsp)
}

func (s *story) stitch(ctx context.Context) error {
	s.say("\n5. East sets up a segment from %s to %s, ready for stitching (RFC 5150).", border, tail)
	segment, err := s.setUp(ctx, border, signaling.LSPRequest{Name: segmentName, Segment: true})
	if err != nil {
		return err
	}
	s.say("   Its PCE chose %s", s.name(segment.EROSent))
	s.say("\n6. The head end signals a second LSP, with a new key. %s stitches it to the segment (=).", border)
	lsp, err := s.setUp(ctx, head, signaling.LSPRequest{Name: "stitched"})
	if err != nil {
		return err
	}
	for name := range s.east.routers {
		if at := s.lspAt(name, lsp.ID); at.ID != "" && at.OutSegment != segment.ID && at.InSegment != segment.ID {
			return fmt.Errorf("%s holds the second LSP, but not on the segment", name)
		}
	}
	if err := s.followLabels(lsp); err != nil {
		return err
	}
	s.say("   The routers inside the segment hold no state for that LSP.")
	return nil
}

// setUp signals an LSP to the tail, and waits for it to be up.
func (s *story) setUp(ctx context.Context, from string, request signaling.LSPRequest) (signaling.LSP, error) {
	request.To, request.Bandwidth = s.east.routerID(tail), uint64(bandwidth)
	lsp, err := s.agent(from).AddLSP(ctx, request)
	if id := lsp.ID; err == nil {
		err = await(ctx, func() error {
			if lsp = s.lspAt(from, id); lsp.State != signaling.StateUp {
				return fmt.Errorf("the LSP %q is still %s: %s", request.Name, lsp.State, lsp.Error)
			}
			return nil
		})
	}
	return lsp, err
}

// followLabels goes from router to router as a packet would, into a segment and out of it.
func (s *story) followLabels(lsp signaling.LSP) error {
	line, router := head, head
	for lsp.Role != signaling.RoleEgress {
		label, stroke := lsp.OutLabel, "-"
		if lsp.OutSegment != "" {
			lsp = s.lspAt(router, lsp.OutSegment)
		}
		if lsp.Name == segmentName {
			stroke = "="
		}
		next := s.owner(route.Address(lsp.NextHop))
		if lsp = s.lspAt(next, lsp.ID); lsp.Segment != nil {
			lsp = s.lspAt(next, lsp.Segment.Carries)
		}
		if label == nil || lsp.InLabel == nil || *label != *lsp.InLabel {
			return fmt.Errorf("%s and its next hop do not agree on a label", router)
		}
		line += fmt.Sprintf(" %s%d→ %s", stroke, *label, next)
		router = next
	}
	s.say("   %s", line)
	if router != tail {
		return fmt.Errorf("the LSP ends at %s", router)
	}
	return nil
}

// checkSecrecy looks for east's interior in west.
func (s *story) checkSecrecy() error {
	for name, agent := range s.west.routers {
		for _, lsp := range agent.Signaling.LSPs() {
			for _, hop := range slices.Concat(lsp.EROReceived, lsp.Expansion, lsp.EROSent, lsp.RecordedRoute) {
				if owner := s.owner(hop); s.east.routers[owner] != nil && owner != border && hop.Addr != s.east.routerID(tail) {
					return fmt.Errorf("%s has learned of %s", name, owner)
				}
			}
		}
	}
	return nil
}

// agent returns nil for a name that is no router's.
func (s *story) agent(router string) *signaling.Agent {
	if agent := cmp.Or(s.west.routers[router], s.east.routers[router]); agent != nil {
		return agent.Signaling
	}
	return nil
}

// lspAt returns the zero LSP if the router has none with that ID.
func (s *story) lspAt(router, id string) signaling.LSP {
	if agent := s.agent(router); agent != nil {
		for _, lsp := range agent.LSPs() {
			if lsp.ID == id {
				return lsp
			}
		}
	}
	return signaling.LSP{}
}

// owner names the router that has a hop's address, or returns "".
func (s *story) owner(hop route.Hop) string {
	for _, c := range []*carrier{s.west, s.east} {
		if node := c.pce.TED.Snapshot().NodeByAddress(hop.Addr); node != nil && hop.Kind == route.KindAddress {
			return node.Name
		}
	}
	return ""
}

// name writes a route with each address's router beside it, for the reader.
func (s *story) name(hops []route.Hop) string {
	texts := make([]string, len(hops))
	for i, hop := range hops {
		texts[i] = strings.TrimSpace(s.owner(hop) + " " + hop.String())
	}
	return "{" + strings.Join(texts, ", ") + "}"
}
