//go:build linux

package e2e

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
)

func TestPathsOverARealFeed(t *testing.T) {
	feed := lab.Data(t, "bgpls/odl-2013-session-a.hex")
	p := startPCE(t, local, `
asn: 72
pcep: {listen: "127.0.0.1:0"}
bgp: {listen: "127.0.0.1:0", router_id: 192.0.2.250, peers: [{address: 127.0.0.1, asn: 72, passive: true}]}`)
	p.speaker().Replay(feed)
	p.awaitSize(5, 20)

	client, from, to := p.client(local), netip.MustParseAddr("39.39.39.39"), netip.MustParseAddr("43.43.43.43")
	for metric, cost := range map[pcep.MetricType]float32{pcep.MetricIGP: 20, pcep.MetricTE: 0} {
		path := client.path(from, to, pcep.Attributes{Metrics: []pcep.Metric{{Type: metric, Computed: true}}})
		if got := path.Metrics[0]; got.Type != metric || got.Value != cost || len(path.ERO) != 2 {
			t.Errorf("metric %v: got %+v over %v, want %v in two hops", metric, got, path.ERO, cost)
		}
	}
	if response := client.ask(from, to, pcep.Attributes{Bandwidth: &pcep.Bandwidth{BytesPerSecond: 1e6 / 8}}); response.NoPath == nil {
		t.Errorf("1 Mbit/s gets %+v", response)
	}
}

func TestPathOverARealFile(t *testing.T) {
	out := wayleave(t, "path", "--topology", lab.Data(t, "topologies/zoo/Geant2012.graphml"), "PT", "FI")
	if !strings.Contains(out, " PT → ") || !strings.Contains(out, " → FI\n") {
		t.Errorf("output:\n%s", out)
	}
}

func TestWithdrawalMovesThePath(t *testing.T) {
	east, speaker := startEast(t, "")
	border := east.client(onLoopback.from(asbr2))
	wantPathOver := func(links ...int) {
		t.Helper()
		wantHops(t, "the path", border.path(onLoopback.id(asbr2), onLoopback.id(egress), pcep.Attributes{}).ERO, hopsOver(links...))
	}
	wantPathOver(asbr2, routerC, routerD)
	_, key := onLoopback.hiddenPath(east.client(onLoopback.from(ingress)))

	lost := onLoopback.link(routerD)
	speaker.Send(lab.BGPWithdraw(lost.NLRI(), lost.Reversed().NLRI()))
	east.awaitSize(5, 8)
	wantPathOver(asbr2, bypass)
	border.wantNoExpansion(key)

	speaker.Send(lost.Announce(), lost.Reversed().Announce())
	east.awaitSize(5, 10)
	wantPathOver(asbr2, routerC, routerD)
}
