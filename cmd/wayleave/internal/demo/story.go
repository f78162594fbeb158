package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
)

// The routers that the story is about, and the LSP's size.
const (
	head      = "ingress"
	border    = "asbr2"
	tail      = "egress"
	bandwidth = ted.Bandwidth(1e9)
)

// story sets up the LSP, and prints only what the PCEs and routers report.
type story struct {
	out        io.Writer
	west, east *carrier
}

func (s *story) say(format string, args ...any) { fmt.Fprintf(s.out, format+"\n", args...) }

func (s *story) tell(ctx context.Context) error {
	s.say("Two carriers are running. Neither has the other's map.")
	for _, c := range []*carrier{s.west, s.east} {
		s.say("  %s, AS %d: PCE %s, routers %s", c.name, c.asn, c.pceID, strings.Join(slices.Sorted(maps.Keys(c.routers)), ", "))
	}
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
	return s.check()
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
	request := signaling.LSPRequest{Name: "demo", To: s.east.routerID(tail), ERO: ero, Bandwidth: uint64(bandwidth)}
	lsp, err := s.west.routers[head].Signaling.AddLSP(ctx, request)
	for ; err == nil && lsp.State != signaling.StateUp; lsp = s.lspAt(head) {
		select {
		case <-ctx.Done():
			return fmt.Errorf("the LSP is still %s: %s", lsp.State, lsp.Error)
		case <-time.After(5 * time.Millisecond):
		}
	}
	if err != nil {
		return err
	}
	atBorder := s.lspAt(border)
	s.say("   %s received %s", border, s.name(atBorder.EROReceived))
	s.say("   and expanded the key to %s", s.name(atBorder.Expansion))
	return nil
}

// check follows the labels from router to router, and looks for east's interior in west.
func (s *story) check() error {
	s.say("\n4. The Resv came back, and the LSP is up. Its labels:")
	line, router := head, head
	for lsp := s.lspAt(router); lsp.Role != signaling.RoleEgress; {
		next := s.owner(route.Address(lsp.NextHop))
		following := s.lspAt(next)
		if lsp.OutLabel == nil || following.InLabel == nil || *lsp.OutLabel != *following.InLabel {
			return fmt.Errorf("%s and its next hop do not agree on a label", router)
		}
		line += fmt.Sprintf(" -%d→ %s", *lsp.OutLabel, next)
		router, lsp = next, following
	}
	s.say("   %s", line)
	if router != tail {
		return fmt.Errorf("the LSP ends at %s", router)
	}
	for name := range s.west.routers {
		lsp := s.lspAt(name)
		for _, hop := range slices.Concat(lsp.EROReceived, lsp.EROSent, lsp.RecordedRoute) {
			if owner := s.owner(hop); s.east.routers[owner] != nil && owner != border && hop.Addr != s.east.routerID(tail) {
				return fmt.Errorf("%s has learned of %s", name, owner)
			}
		}
	}
	s.say("\nChecked: the labels agree at every hop, and no router in west saw east's interior.")
	return nil
}

// lspAt returns the zero LSP for a router that has none.
func (s *story) lspAt(router string) signaling.LSP {
	for _, c := range []*carrier{s.west, s.east} {
		if agent := c.routers[router]; agent != nil {
			for _, lsp := range agent.Signaling.LSPs() {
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
