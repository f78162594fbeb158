package pce_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/pcetest"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

func TestBackupKeepsOffWhatIsBeneathASegment(t *testing.T) {
	db := pcetest.TED(t, `
nodes: [{name: a, router_id: 192.0.2.1, border: true}, {name: b, router_id: 192.0.2.2}, {name: c, router_id: 192.0.2.3}, {name: d}]
links: [{from: a, to: b}, {from: b, to: c}, {from: a, to: d, te_metric: 50}, {from: d, to: c}]`)
	head, tail := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.3")
	if _, err := db.PutLease(ted.Lease{Head: head, Duration: time.Minute, Segments: []ted.Segment{
		{Tail: tail, LocalID: 5, RemoteID: 6, Hops: []route.Hop{hopAt("192.0.2.2"), route.Address(tail)}},
	}}); err != nil {
		t.Fatal(err)
	}
	p := pce.New(pce.Config{TED: db, Keys: pcetest.Keys(t, pathkey.Config{})})
	first, err := p.Compute(t.Context(), pce.Requester{Name: "them", Trust: pce.Outside}, &pce.Request{From: pce.NodeAt(head), To: pce.NodeAt(tail)})
	if err != nil || len(first.Paths) != 1 {
		t.Fatalf("%+v, %v", first, err)
	}
	backup, err := p.Compute(t.Context(), pce.Requester{Trust: pce.Inside},
		&pce.Request{From: pce.NodeAt(head), To: pce.NodeAt(tail), Exclude: pce.Exclusions{Keys: first.Paths[0].ERO[1:2]}})
	if err != nil || len(backup.Paths) != 1 || !slices.Equal(backup.Paths[0].Nodes, []string{"a", "d", "c"}) {
		t.Errorf("%+v, %v", backup, err)
	}
}
