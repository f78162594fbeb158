package ted

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wayleave-pce/wayleave/route"
)

func chainID(n int) netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, byte(n)}) }

// chain is a file of r1, r2 and r3, whose links have no address or ID.
func chain(lastSRLG uint32) File {
	var file File
	name := func(n int) string { return fmt.Sprint("r", n) }
	for n := 1; n <= 3; n++ {
		file.Nodes = append(file.Nodes, &NodeRecord{Key: name(n), Node: Named(name(n)), Attrs: NodeAttrs{Name: name(n), RouterID: chainID(n)}})
	}
	for i, attrs := range []LinkAttrs{
		{IGPMetric: Some[uint32](1), TEMetric: Some[uint32](10), Delay: Some[Delay](100), SRLGs: []uint32{7}, Protection: Shared},
		{IGPMetric: Some[uint32](2), TEMetric: Some[uint32](25), Delay: Some[Delay](50), SRLGs: []uint32{lastSRLG}, Switching: []ISCD{{Capability: PSC1, MTU: 1400}}},
	} {
		a, b := Named(name(i+1)), Named(name(i+2))
		file.Links = append(file.Links, &LinkRecord{Key: fmt.Sprint(i, ">"), From: a, To: b, Attrs: attrs}, &LinkRecord{Key: fmt.Sprint(i, "<"), From: b, To: a, Attrs: attrs})
	}
	return file
}

func chainDB() *DB {
	db := New(Config{})
	db.SetFiles(chain(8))
	return db
}

func segmentTo(tail int, id uint32) Segment {
	segment := Segment{Tail: chainID(tail), LocalID: id, RemoteID: id + 100, Bandwidth: 1e9, MTU: 1500}
	for n := 2; n <= tail; n++ {
		segment.Hops = append(segment.Hops, route.Address(chainID(n)))
	}
	return segment
}

func leaseOf(segments ...Segment) Lease {
	return Lease{Head: chainID(1), Holder: "r1", Duration: 15 * time.Second, Segments: segments}
}

func register(t *testing.T, db *DB, segments ...Segment) {
	t.Helper()
	if unlisted, err := db.PutLease(leaseOf(segments...)); err != nil || unlisted != nil {
		t.Fatalf("PutLease: %v, %v", unlisted, err)
	}
}

// leasedLink returns the last link from r1 that is a segment or a bundle of them.
func leasedLink(db *DB) (found *Link) {
	for link := range db.Snapshot().Links() {
		if link.IsSegment() && !link.IsComponent() {
			found = link
		}
	}
	return found
}

func TestSegmentHasTheValuesOfRFC4206(t *testing.T) {
	db, segment := chainDB(), segmentTo(3, 1)
	register(t, db, segment)
	link, all := leasedLink(db), Some(AtEveryPriority(1e9))
	hop, _ := db.Snapshot().Hop(link)
	if !link.Usable() || link.TE() != 34 || link.IGPMetric.Value != 3 || link.Delay.Value != 150 || !slices.Equal(link.SRLGs, []uint32{7, 8}) ||
		link.Free() != all || link.Protection != Unprotected || hop != route.Unnumbered(chainID(3), 101) ||
		link.Switching[0] != (ISCD{Capability: PSC1, Encoding: EncodingPacket, MaxLSPBandwidth: all, MinLSPBandwidth: 1e9, MTU: 1400}) {
		t.Errorf("hop %s of %+v", hop, link.LinkAttrs)
	}
	if beneath := db.Snapshot().Beneath(link); len(beneath) != 2 || beneath[0].From != link.From || beneath[1].To != link.To {
		t.Errorf("beneath it are %v", beneath)
	}
	if _, pending := db.merger.source(leaseSource(chainID(1))).takeUnsaved(); pending {
		t.Error("a lease waits to be stored")
	}
	for _, segment.Bandwidth = range []Bandwidth{1e9, 0} {
		for _, segment.Taken = range []bool{true, false} {
			register(t, db, segment)
			if link := leasedLink(db); link.Usable() == segment.Taken || segment.Taken && link.Free() != Some(ByPriority{}) {
				t.Errorf("%+v is usable: %t, with %v free", segment, link.Usable(), link.Free())
			}
		}
	}
}

func TestBundleOfSegmentsOffersItsLargestFreeOne(t *testing.T) {
	db, small, large := chainDB(), segmentTo(3, 1), segmentTo(3, 2)
	small.Bundle, large.Bundle, large.Bandwidth, large.Taken = "b", "b", 4e9, true
	register(t, db, small, large)
	bundle := leasedLink(db)
	hop, _ := db.Snapshot().Hop(bundle)
	if !bundle.Usable() || hop != route.Address(chainID(3)) || bundle.Reservable.Value != 5e9 || bundle.Free().Value[0] != 1e9 ||
		slices.ContainsFunc(bundle.Switching, func(d ISCD) bool { return d.MaxLSPBandwidth.Value[0] > 1e9 }) {
		t.Errorf("hop %s of %+v", hop, bundle.LinkAttrs)
	}
	small.Taken = true
	register(t, db, small, large)
	if leasedLink(db).Usable() {
		t.Error("a bundle with no free segment is usable")
	}
}

func TestSegmentLeavesAParallelLinkAlone(t *testing.T) {
	db, segment := chainDB(), segmentTo(2, 1)
	segment.Bundle = "b"
	register(t, db, segment)
	links := linksBetween(db.Snapshot(), "r1", "r2")
	if len(links) != 2 {
		t.Fatal(dump(db.Snapshot()))
	}
	for _, link := range links {
		if link.IsSegment() != (link.Reverse == NoLink) || link.Bundle != "" {
			t.Errorf("reverse %d of %+v", link.Reverse, link.LinkAttrs)
		}
	}
}

func TestLeaseFollowsTheTEDUntilItRunsOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := chainDB()
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go func() { _ = db.Run(ctx) }()
		after := func(d time.Duration) *Link {
			time.Sleep(d)
			synctest.Wait()
			return leasedLink(db)
		}
		register(t, db, segmentTo(3, 1))
		file := chain(9)
		file.Nodes[1].Attrs.Drained = Some(true)
		db.SetFiles(file)
		if link := after(time.Second); link.Usable() || !slices.Equal(link.SRLGs, []uint32{7, 9}) {
			t.Errorf("after a drain and a new SRLG beneath: %+v", link.LinkAttrs)
		}
		file = chain(9)
		file.Links = file.Links[:2]
		if db.SetFiles(file); after(time.Second) != nil {
			t.Error("the segment outlasts a link beneath it")
		}
		if db.SetFiles(chain(8)); after(time.Second) == nil {
			t.Fatal("the segment does not come back")
		}
		register(t, db, segmentTo(3, 1))
		if after(15*time.Second-1) == nil || after(1) != nil {
			t.Error("the lease does not last 15s from its renewal")
		}
		if len(db.leases) != 0 || len(db.merger.sources) != 1 {
			t.Errorf("left: %v, %v", db.leases, db.merger.sources)
		}
	})
}

func TestBadLeasesChangeNothing(t *testing.T) {
	db := chainDB()
	register(t, db, segmentTo(3, 1))
	before := db.Snapshot()
	for want, change := range map[string]func(*Lease){
		"another token":  func(l *Lease) { l.Holder = "r2" },
		"no router":      func(l *Lease) { l.Head = chainID(9) },
		"lasts from":     func(l *Lease) { l.Duration = time.Hour },
		"used twice":     func(l *Lease) { l.Segments = append(l.Segments, l.Segments[0]) },
		"1024 segments":  func(l *Lease) { l.Segments = make([]Segment, 1025) },
		"1 to 512 hops":  func(l *Lease) { l.Segments[0].Hops = nil },
		"needs a local_": func(l *Lease) { l.Segments[0].LocalID = 0 },
	} {
		lease := leaseOf(segmentTo(3, 2))
		change(&lease)
		if _, err := db.PutLease(lease); err == nil || !strings.Contains(err.Error(), want) || db.Snapshot() != before {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := db.EndLease(chainID(1), "r2"); !errors.Is(err, ErrConflict) || db.Snapshot() != before {
		t.Errorf("another holder ends the lease: %v", err)
	}
	short := segmentTo(3, 1)
	short.Hops = short.Hops[:1]
	if unlisted, err := db.PutLease(leaseOf(short)); err != nil || len(unlisted) != 1 || leasedLink(db) != nil {
		t.Errorf("hops that miss the tail: %v, %v", unlisted, err)
	}
}
