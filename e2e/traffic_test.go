//go:build linux

package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
)

// figure1 is RFC 5553's. The head end asks west's PCE, which asks east's.
type figure1 struct {
	*circuit
	west, east *pceServer
}

func newFigure1(t *testing.T, plane signaling.DataPlane) figure1 {
	n := newNetwork(t, plane, "ingress-a a-b b-asbr1 asbr1-asbr2 asbr2-c c-d d-egress")
	for _, r := range n.along("asbr2 c d egress") {
		r.asn = eastASN
	}
	f := figure1{circuit: n.circuit("ingress a b asbr1 asbr2 c d egress")}
	f.east = n.startPCE(n.router("asbr2"), "192.0.2.250", `
pcep:
  listen: 192.0.2.250:4189
  clients: [{prefix: 192.0.2.5/32, trust: inside}, {prefix: 192.0.2.240/32, trust: outside, asn: 65001}]`)
	f.west = n.startPCE(f.head, "192.0.2.240", `
pcep: {listen: "192.0.2.240:4189", clients: [{prefix: 192.0.2.1/32, trust: inside}, {prefix: 192.0.2.240/32, trust: inside}]}
neighbors: [{asn: 65002, pce: "192.0.2.250:4189", source: 192.0.2.240, reaches: [192.0.2.8/32]}]`)
	n.startAgents(map[string]string{
		"ingress": `pces: [{id: 192.0.2.240, address: "192.0.2.240:4189"}]`,
		"asbr2":   `pces: [{id: 192.0.2.250, address: "192.0.2.250:4189"}]` + "\nmask_rro: true",
	})
	return f
}

func TestFigure1CarriesAPing(t *testing.T) {
	f := newFigure1(t, signaling.DataPlaneOVS)
	outside, border := f.router("asbr1"), f.router("asbr2")
	external := outside.Capture(outside.towards(border).wire)

	lsp := f.signal(signaling.LSPRequest{Name: "figure-1", Bandwidth: 1e9, RecordRoute: true})
	names := slices.Repeat([]string{lsp.Name}, 7)
	labels := f.signalled(names...)
	f.wantPing(labels)
	atBorder := border.awaitLSP(lsp.Name, signaling.StateUp)
	wantHops(t, "the expansion", atBorder.Expansion, hopsOver(asbr2, routerC, routerD))
	if atBorder.PathKey == nil || !slices.Contains(lsp.EROSent, *atBorder.PathKey) || !slices.Contains(lsp.RecordedRoute, *atBorder.PathKey) {
		t.Fatalf("the key %v is not in both %v and %v", atBorder.PathKey, lsp.EROSent, lsp.RecordedRoute)
	}

	// The key is spent, so only the border's store has its hops now.
	more := f.keepPinging()
	more()
	border.kill()
	more()
	if records := border.stored(); records != 1 {
		t.Errorf("the border has %d LSPs on disk, want 1", records)
	}
	f.restart(border, outside, f.router("c"))
	more()
	if again := f.signalled(names...); !slices.Equal(again, labels) {
		t.Errorf("the labels were %v, and are %v after the restart", labels, again)
	}
	wantHops(t, "the expansion after the restart", border.awaitLSP(lsp.Name, signaling.StateUp).Expansion, atBorder.Expansion)

	f.tearDown(lsp.Name)
	f.wantNothingLeft()
	f.wantNoInterior(external(), *atBorder.PathKey, labels[asbr1-1])
}

// restart starts an agent again, and waits for it to refresh both its neighbours.
func (n *network) restart(r, previous, next *router) {
	n.t.Helper()
	sends := func(to *router, kind rsvp.Type) func() error {
		frames := to.Capture(to.towards(r).wire)
		return func() error {
			return expect(slices.ContainsFunc(lab.RSVPPackets(frames()), func(packet []byte) bool { return is(kind, packet) }),
				"%s sends no %v to %s", r.name, kind, to.name)
		}
	}
	path, resv := sends(next, rsvp.Path), sends(previous, rsvp.Resv)
	r.serve(n.t)
	eventually(n.t, path)
	eventually(n.t, resv)
}

// payload is what follows an IPv4 header.
func payload(packet []byte) []byte { return packet[packet[0]&0xf*4:] }

func is(kind rsvp.Type, packet []byte) bool { return payload(packet)[1] == byte(kind) }

// wantNoInterior reads all that crossed the external link, PCEP too.
func (f figure1) wantNoInterior(frames [][]byte, key route.Hop, label uint32) {
	f.t.Helper()
	wire := slices.Concat(frames...)
	for _, r := range f.along("c d") {
		hidden := [][]byte{r.id.AsSlice()}
		for _, p := range r.ports {
			hidden = append(hidden, p.local.AsSlice(), p.remote.AsSlice())
		}
		for _, address := range hidden {
			// PCEP and RSVP both follow a hop's address with its prefix length, and
			// four bytes alone could be a sequence number's.
			if bytes.Contains(wire, append(address, 32)) || bytes.Contains(slices.Concat(lab.RSVPPackets(frames)...), address) {
				f.t.Errorf("%v, at %s, crossed the external link", address, r.name)
			}
		}
	}
	// tshark reads a key only in an explicit route. This is RFC 5553 §3's subobject.
	recorded := slices.Concat([]byte{64, 8, byte(key.Value >> 8), byte(key.Value)}, key.Addr.AsSlice())
	if !slices.ContainsFunc(lab.RSVPPackets(frames), func(packet []byte) bool { return is(rsvp.Resv, packet) && bytes.Contains(packet, recorded) }) {
		f.t.Error("no Resv on the external link records the key")
	}
	seen := dissect(f.t, frames, "rsvp.msg", "rsvp.ero_rro_subobjects.path_key", "rsvp.label.label")
	for _, want := range []string{fmt.Sprint("1 ", key.Value), fmt.Sprint("2 ", label), "5"} {
		if !slices.Contains(seen, want) {
			f.t.Errorf("no message on the external link reads %q: %q", want, seen)
		}
	}
}

// dissect gives a line of tshark's values for each RSVP message.
func dissect(t *testing.T, frames [][]byte, fields ...string) (lines []string) {
	t.Helper()
	for _, frame := range lab.TsharkIP(t, lab.RSVPPackets(frames), fields...) {
		var values []string
		for _, field := range fields {
			values = append(values, frame[field]...)
		}
		lines = append(lines, strings.Join(values, " "))
	}
	return lines
}

func TestKernelCarriesAPing(t *testing.T) {
	if !lab.InGuest() {
		lab.RerunInGuest(t, map[string]string{"wayleave": binary, "setpriv": lab.Tool(t, "setpriv", "util-linux"), agentUnit: unitPath(agentUnit)})
		return
	}
	c := newNetwork(t, signaling.DataPlaneKernel, "head-transit transit-tail").circuit("head transit tail")
	c.startAgents(nil)
	c.signal(signaling.LSPRequest{Name: "kernel", ERO: strictRoute(c.way)})
	c.wantPing(c.signalled("kernel", "kernel"))
	c.tearDown("kernel")
	c.wantNothingLeft()
}

func TestLSPsOutlastThePCEs(t *testing.T) {
	f := newFigure1(t, signaling.DataPlaneNone)
	f.signal(signaling.LSPRequest{Name: "before"})
	before := slices.Repeat([]string{"before"}, 7)
	labels := f.signalled(before...)
	planned := f.west.client(f.head.Namespace).path(f.head.id, f.tail.id, pcep.Attributes{}).ERO

	f.west.kill()
	f.east.kill()
	f.head.call(http.MethodPost, "/api/v1/lsps", signaling.LSPRequest{Name: "old key", To: f.tail.id, ERO: planned})
	f.head.call(http.MethodPost, "/api/v1/lsps", signaling.LSPRequest{Name: "no route", To: f.tail.id})
	if why := f.head.awaitLSP("old key", signaling.StateFailed).Error; !strings.Contains(why, "24/32") {
		t.Errorf("with no PCE, a key fails with %q", why)
	}
	f.head.awaitLSP("no route", signaling.StateFailed)

	f.east.serve(t)
	f.west.serve(t)
	for _, name := range []string{"old key", "no route"} {
		f.head.awaitLSP(name, signaling.StateUp)
		wantHops(t, "the expansion for "+name, f.router("asbr2").awaitLSP(name, signaling.StateUp).Expansion, hopsOver(asbr2, routerC, routerD))
	}
	if again := f.signalled(before...); !slices.Equal(again, labels) {
		t.Errorf("the first LSP's labels were %v, and are %v", labels, again)
	}
}
