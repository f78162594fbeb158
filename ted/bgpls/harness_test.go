package bgpls

import (
	"context"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	ourID    = netip.MustParseAddr("192.0.2.100")
)

// rig is a collector with its TED.
type rig struct {
	*Collector
	t    testing.TB
	db   *ted.DB
	stop func()
}

func newRig(t testing.TB, listen string, peers ...Peer) *rig {
	t.Helper()
	db := ted.New(ted.Config{})
	collector, err := New(Config{RouterID: ourID, Listen: listen, Peers: peers, DB: db})
	if err != nil {
		t.Fatal(err)
	}
	return &rig{Collector: collector, t: t, db: db}
}

func (r *rig) start() *rig {
	ctx, cancel := context.WithCancel(context.Background())
	var tasks sync.WaitGroup
	for _, run := range []func(context.Context) error{r.Run, r.db.Run} {
		tasks.Go(func() {
			if err := run(ctx); err != nil {
				r.t.Error(err)
			}
		})
	}
	r.stop = func() {
		cancel()
		tasks.Wait()
	}
	r.t.Cleanup(r.stop)
	return r
}

// listening starts a collector with one passive peer on loopback.
func listening(t testing.TB, asn uint32) *rig {
	return newRig(t, "127.0.0.1:0", Peer{Address: loopback, ASN: asn, Passive: true}).start()
}

func (r *rig) connect() *lab.BGPSpeaker { return lab.DialBGP(r.t, "", r.Addr().String()) }

func (r *rig) status() PeerStatus { return r.Peers()[0] }

func (r *rig) await(what string, done func(PeerStatus) bool) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(r.status()); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("no %s: %+v", what, r.status())
		}
	}
}

func (r *rig) awaitUpdates(count int) {
	r.t.Helper()
	r.await("updates", func(s PeerStatus) bool { return s.Updates >= uint64(count) })
}

func (r *rig) wantSize(nodes, links int) {
	r.t.Helper()
	if s := r.db.Snapshot(); s.NodeCount() != nodes || s.LinkCount() != links {
		r.t.Fatalf("the TED has %d nodes and %d links, want %d and %d", s.NodeCount(), s.LinkCount(), nodes, links)
	}
}
