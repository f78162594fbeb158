package pce

import (
	"net/netip"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

func TestANeighboursPathWithASIDIsRefused(t *testing.T) {
	border, tail := netip.MustParseAddr("198.51.100.1"), netip.MustParseAddr("198.51.100.9")
	snapshot := ted.New(ted.Config{}).Snapshot()
	for hop, sound := range map[route.Hop]bool{route.PathKey(border, 1): true, route.SID(16001): false} {
		path := Path{ERO: []route.Hop{route.Address(border), hop, route.Address(tail)}}
		if err := checkTree(snapshot, &Request{To: NodeAt(tail)}, []Path{path}); (err == nil) != sound {
			t.Errorf("with %v: %v", hop, err)
		}
	}
}
