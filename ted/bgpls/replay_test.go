package bgpls

import (
	"testing"
	"testing/synctest"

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

func TestReplayOfOtherRouters(t *testing.T) {
	for file, want := range map[string]struct{ nodes, links int }{
		"arista-ceos-4.36-dualstack.hex": {2, 1}, "arista-ceos-4.36-isis.hex": {6, 2}, "exabgp-tests.hex": {14, 6},
		"frr-10.7.1-isis.hex": {2, 0}, "gobmp-xr.hex": {2, 2}, "yabgp-tests.hex": {2, 1},
	} {
		t.Run(file, func(t *testing.T) {
			path := lab.Data(t, "bgpls/"+file)
			r := listening(t, testASN)
			speaker := r.connect()
			speaker.Establish(lab.BGPOpen{ASN: testASN})
			speaker.Replay(path)
			r.awaitUpdates(len(lab.BGPHexFile(t, path)))
			if s := r.status(); s.State != StateEstablished || len(s.Errors) > 0 {
				t.Errorf("status: %+v", s)
			}
			r.wantSize(want.nodes, want.links)
		})
	}
}

func TestDefaultTopologyDescribesALinkThatIsInTwo(t *testing.T) {
	path := lab.Data(t, "bgpls/gobmp-xr.hex")
	inSession(t, Peer{}, func(t *testing.T, p *piped, speaker *lab.BGPSpeaker) {
		speaker.Replay(path)
		synctest.Wait()
		p.wantSize(2, 2)
		for _, link := range p.links() {
			if !link.LocalAddress.Is4() || link.Interface() != link.LocalAddress.String() || link.Reverse == ted.NoLink {
				t.Errorf("link %s: %+v", link.Interface(), link.LinkAttrs)
			}
		}
	})
}
