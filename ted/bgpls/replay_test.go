package bgpls

import (
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
)

func TestReplayOfAPreStandardFeed(t *testing.T) {
	path := lab.Data(t, "bgpls/odl-2013-session-a.hex")
	r := listening(t, 72)
	r.connect().Replay(path)
	r.awaitUpdates(len(lab.BGPHexFile(t, path)) - 1)

	r.wantSize(5, 20)
	if s := r.status(); s.State != StateEstablished || len(s.Errors) > 0 || s.EndOfRIB {
		t.Errorf("status: %+v", s)
	}
	snapshot := r.db.Snapshot()
	if node := snapshot.FindNode("42.42.42.42"); node == nil || node.Name != "Of-9k-02" || node.ASN != 72 {
		t.Errorf("42.42.42.42 is %+v", node)
	}
	for link := range snapshot.Links() {
		if !link.Usable() || link.Reverse == ted.NoLink || link.TEMetric != ted.Some[uint32](0) || link.IGPMetric != ted.Some[uint32](10) {
			t.Errorf("link %s: %+v", link.Interface(), link.LinkAttrs)
		}
	}
}
