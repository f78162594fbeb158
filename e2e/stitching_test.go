//go:build linux

package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
)

// The network is that of RFC 5150 §5.2.1. IP goes from a to b through e and g, so
// the end-to-end Path does not pass where its packets do.
func TestStitchedLSPCarriesAPing(t *testing.T) {
	n := newNetwork(t, signaling.DataPlaneOVS, "r1-a a-c a-d c-d c-e c-f d-f e-f e-g f-g f-h g-h g-b h-b b-r2")
	c := n.circuit("r1 a c f h b r2")
	a, b := n.router("a"), n.router("b")
	var hops []string
	for _, hop := range strictRoute(n.along("a c f h b")) {
		hops = append(hops, hop.Addr.String())
	}
	byIP := b.Capture(b.towards(n.router("g")).wire)
	n.startAgents(map[string]string{"a": fmt.Sprintf("stitching: {segments: [{name: LSP-AB, to: %s, ero: [%s], bandwidth: 1G}]}", b.id, strings.Join(hops, ", "))})
	segment := a.awaitLSP("LSP-AB", signaling.StateUp)

	lsp := c.signal(signaling.LSPRequest{
		Name: "LSP1-2", Bandwidth: 1e9, RecordRoute: true,
		ERO: slices.Concat(strictRoute(n.along("r1 a")), []route.Hop{route.Address(b.id)}, strictRoute(n.along("b r2"))),
	})
	c.wantPing(c.signalled(lsp.Name, segment.Name, segment.Name, segment.Name, segment.Name, lsp.Name))
	if out, in := a.awaitLSP(lsp.Name, signaling.StateUp).OutSegment, b.awaitLSP(lsp.Name, signaling.StateUp).InSegment; out != segment.ID || in != segment.ID {
		t.Errorf("the LSP leaves a by %q and reaches b by %q, want %q", out, in, segment.ID)
	}
	if routers := slices.DeleteFunc(lsp.RecordedRoute, func(hop route.Hop) bool { return !hop.Addr.IsValid() }); len(routers) != 3 {
		t.Errorf("the recorded route %s is not a, b and r2", route.Format(routers))
	}
	for _, r := range n.along("c d e f g h") {
		if slices.ContainsFunc(r.lsps(), func(l signaling.LSP) bool { return l.ID != segment.ID }) {
			t.Errorf("%s knows of more than the segment: %+v", r.name, r.lsps())
		}
	}

	c.tearDown(lsp.Name)
	for _, r := range []*router{a, b} {
		eventually(t, func() error {
			left := r.lsps()
			return expect(len(left) == 1 && left[0].ID == segment.ID && left[0].State == signaling.StateUp && left[0].Segment.Carries == "",
				"%s has %+v, want only the idle segment", r.name, left)
		})
	}
	a.stop()
	a.configure(t, n.agentConfig(a))
	a.serve(t)
	n.wantNothingLeft()

	// A Router Alert would add a field (RFC 4206 §6.1.1).
	seen := dissect(t, byIP(), "rsvp.msg", "ip.src", "ip.dst", "ip.opt.ra", "rsvp.ctype.hop")
	for _, want := range []string{fmt.Sprint("1 ", a.id, " ", b.id, " 3"), fmt.Sprint("5 ", a.id, " ", b.id, " 3")} {
		if !slices.Contains(seen, want) {
			t.Errorf("no message from g to b reads %q: %q", want, seen)
		}
	}
}
