package lsr

import (
	"net/netip"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/dataplane"
)

// six moves a hop into 2001:db8::/96.
func six(hop route.Hop) route.Hop {
	b := [16]byte{0x20, 0x01, 0x0d, 0xb8}
	copy(b[12:], hop.Addr.AsSlice())
	if hop.Kind == route.KindPathKey {
		return route.PathKey(netip.AddrFrom16(b), uint16(hop.Value))
	}
	return route.Address(netip.AddrFrom16(b))
}

func overIPv6(n int, cfg *Config) {
	cfg.Links.RouterID = six(id(n)).Addr
	for _, link := range cfg.Links.Links {
		link.Addr = six(route.Address(link.Addr)).Addr
		link.Subnets = []netip.Prefix{netip.PrefixFrom(link.Addr, 127)}
	}
}

func TestAConfidentialLSPOverIPv6(t *testing.T) {
	net := newNetwork(t, switching, overIPv6, at(border, func(cfg *Config) { cfg.MaskRRO, cfg.DynamicSegments = true, true }))
	net.pce = func(Expand) ([]route.Hop, rsvp.Problem) {
		return []route.Hop{six(into(core)), six(into(tail))}, rsvp.Problem{}
	}
	match := dataplane.Match{Destination: netip.MustParsePrefix("2001:db8:1::/48")}
	req := request("a", []route.Hop{six(into(border)), six(key)}, bidirectional)
	req.To, req.Prefixes = six(id(tail)).Addr, []netip.Prefix{match.Destination}
	net.start(head, req)
	for _, d := range net.log {
		if d.Type == rsvp.PathErr {
			t.Errorf("%s sent %v: a segment needs IPv4, and should not be tried", names[d.from], d.Error.Problem)
		}
	}
	for n := range names {
		net.crash(n)
		net.wait(10 * refresh)
		net.apply(head, net.routers[head].Replace, req)
		s := net.status(head, "a")
		if net.switchPacket(head, match) != tail || net.switchBack(net.status(tail, "a")) != head {
			t.Fatalf("after a crash of %s, the tables are %v", names[n], net.tables)
		}
		wantRoute(t, "the recorded route", []route.Hop{s.ResvRRO[0], s.ResvRRO[len(s.ResvRRO)-1]}, six(into(border)), six(key))
		for _, entry := range net.tables[n] {
			if !entry.IPv6 {
				t.Errorf("%s takes the packets for IPv4: %+v", names[n], entry)
			}
		}
	}
	net.delete("a")
	net.wait(time.Minute)
	net.wantEmpty(head, border, core, tail)
}
