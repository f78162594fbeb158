//go:build linux

package e2e

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/route"
)

// The routers of RFC 5553's Figure 1, which form a chain. West ends at asbr1.
const (
	ingress = iota + 1
	routerA
	routerB
	asbr1
	asbr2
	routerC
	routerD
	egress

	westASN, eastASN = 65001, 65002
)

var routerNames = [...]string{ingress: "ingress", "a", "b", "asbr1", "asbr2", "c", "d", "egress"}

// figure gives router n the ID that is its own value followed by n. Link n joins
// 10.0.n.0 on that router to 10.0.n.1 on the next.
type figure string

const (
	onLoopback   figure = "127.3.0."
	inNamespaces figure = "192.0.2."
)

func (f figure) id(router int) netip.Addr { return netip.MustParseAddr(fmt.Sprint(f, router)) }

// from is a client at a router's ID.
func (f figure) from(router int) host { return loopback(f.id(router).String()) }

func linkEnd(link, end int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 0, byte(link), byte(end)})
}

// hopsOver is the explicit route eastwards over some links.
func hopsOver(links ...int) (hops []route.Hop) {
	for _, link := range links {
		hops = append(hops, route.Address(linkEnd(link, 1)))
	}
	return hops
}

// bypass is a link from c to the egress, dearer than the way through d.
const bypass = 20

func (f figure) node(router int) lab.BGPNode {
	node := lab.BGPNode{ASN: eastASN, SystemID: uint64(router), Name: routerNames[router], RouterID: f.id(router)}
	if router <= asbr1 {
		node.ASN = westASN
	}
	return node
}

func (f figure) link(n int) lab.BGPLink {
	from, to, metric := n, n+1, uint32(10)
	if n == bypass {
		from, to, metric = routerC, egress, 50
	}
	return lab.BGPLink{
		From: f.node(from), To: f.node(to), LocalAddress: linkEnd(n, 0), RemoteAddress: linkEnd(n, 1),
		IGPMetric: 10, TEMetric: metric, Bandwidth: 10e9, Reservable: 10e9, Unreserved: 8e9, SRLGs: []uint32{uint32(100 + n)},
	}
}

// bgpConfig accepts east's speaker.
const bgpConfig = `
asn: 65002
bgp: {listen: "127.0.0.1:0", router_id: 192.0.2.250, peers: [{address: 127.0.0.1, passive: true}]}
`

// feedEast sends east's topology by BGP-LS, and waits for the PCE to have it.
func (f figure) feedEast(p *pceServer) *lab.BGPSpeaker {
	p.t.Helper()
	speaker := p.speaker()
	speaker.Establish(lab.BGPOpen{ASN: eastASN})
	for router := asbr1; router <= egress; router++ {
		speaker.Send(f.node(router).Announce())
	}
	for _, n := range []int{asbr1, asbr2, routerC, routerD, bypass} {
		speaker.Send(f.link(n).Announce(), f.link(n).Reversed().Announce())
	}
	speaker.Send(lab.BGPEndOfRIB())
	p.awaitSize(5, 10)
	return speaker
}

const eastListeners = `
pcep:
  listen: 127.0.0.1:0
  clients: [{prefix: 127.0.0.0/8, trust: inside}, {prefix: 127.3.0.1/32, trust: outside}]`

// startEast runs east's PCE on loopback with its topology, and some more config.
// The ingress is its one outside client.
func startEast(t *testing.T, config string) (*pceServer, *lab.BGPSpeaker) {
	t.Helper()
	p := startPCE(t, local, bgpConfig+config+eastListeners)
	return p, onLoopback.feedEast(p)
}

// hiddenPath asks for the way across east, and wants {border, PKS, last hop}.
func (f figure) hiddenPath(outsider pcc) (ero []route.Hop, key route.Hop) {
	outsider.t.Helper()
	ero = outsider.path(f.id(asbr2), f.id(egress), pcep.Attributes{}).ERO
	if len(ero) != 3 || ero[0] != route.Address(f.id(asbr2)) || ero[1].Kind != route.KindPathKey || ero[2] != route.Address(f.id(egress)) {
		outsider.t.Fatalf("an outsider got %s", route.Format(ero))
	}
	return ero, ero[1]
}

func wantHops(t *testing.T, what string, got, want []route.Hop) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s is %s, want %s", what, route.Format(got), route.Format(want))
	}
}
