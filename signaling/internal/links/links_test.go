package links

import (
	"net/netip"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
)

var ip = netip.MustParseAddr

func testTable() *Table {
	return &Table{
		RouterID: ip("192.0.2.1"),
		Links: []*Link{
			{Name: "a", Index: 1, Subnets: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/31")}},
			{Name: "b", Index: 2, Peers: []Peer{{ip("192.0.2.2"), ip("192.0.2.2"), 5}}},
			{Name: "c", Index: 3, Peers: []Peer{{ip("192.0.2.2"), ip("192.0.2.2"), 6}}},
		},
		Routes: func(addr netip.Addr) []Route {
			return []Route{{Index: 9}, {Index: 1, Gateway: ip("10.0.0.1"), Host: addr == ip("192.0.2.2") || addr == ip("192.0.2.3")}}
		},
	}
}

func TestAdjacent(t *testing.T) {
	for hop, want := range map[route.Hop]string{
		route.Address(ip("10.0.0.1")):        "a 10.0.0.1",
		route.Address(ip("192.0.2.2")):       "b 192.0.2.2",
		route.Unnumbered(ip("192.0.2.2"), 6): "c 192.0.2.2",
		route.Unnumbered(ip("192.0.2.2"), 7): "", // not one of the links that are listed
		route.Address(ip("192.0.2.3")):       "a 10.0.0.1",
		route.Unnumbered(ip("192.0.2.3"), 1): "a 10.0.0.1",
		route.Address(ip("192.0.2.4")):       "", // only the default route leads there
		route.AS(65001):                      "",
	} {
		got := ""
		if n, ok := testTable().Adjacent(hop); ok {
			got = n.Link.Name + " " + n.Addr.String()
		}
		if got != want {
			t.Errorf("%v leads to %q, want %q", hop, got, want)
		}
	}
}

func TestIsNeighbor(t *testing.T) {
	table := testTable()
	for addr, want := range map[string]bool{"10.0.0.1": true, "192.0.2.3": true, "10.0.0.0": false, "192.0.2.4": false, "224.0.0.1": false} {
		if got := table.IsNeighbor(table.Links[0], ip(addr)); got != want {
			t.Errorf("IsNeighbor(%s) = %v", addr, got)
		}
	}
}
