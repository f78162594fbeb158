package storetest

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/wayleave-pce/wayleave/ted"
)

var benchmarkSource = ted.Source{Layer: ted.LayerBGPLS, Name: "192.0.2.1"}

// typicalLinks have the attributes that an IGP with TE gives.
func typicalLinks(n int) []*ted.LinkRecord {
	const tenGig = ted.Bandwidth(10e9)
	router := func(i int) ted.NodeRef { return ted.NodeRef{Key: fmt.Sprintf("isis/65002/0000.%09d", i), ASN: 65002} }
	links := make([]*ted.LinkRecord, n)
	for i := range links {
		local := netip.AddrFrom4([4]byte{10, byte(i >> 15), byte(i >> 7), byte(i << 1)})
		from, to := router(i*7919%25000), router(i/4)
		links[i] = &ted.LinkRecord{Key: from.Key + ">" + to.Key + "/" + local.String(), From: from, To: to, Attrs: ted.LinkAttrs{
			LocalAddress: local, RemoteAddress: local.Next(), IGPMetric: ted.Some[uint32](10), TEMetric: ted.Some(uint32(i)),
			Bandwidth: ted.Some(tenGig), Reservable: ted.Some(tenGig), Unreserved: ted.Some(ted.AtEveryPriority(tenGig)),
			AdminGroups: []uint32{1}, SRLGs: []uint32{uint32(i), 7}, Protection: ted.Unprotected,
		}}
	}
	return links
}

// Benchmark measures an empty store as it takes 100,000 links, and closes it.
func Benchmark(b *testing.B, store Store) {
	defer func() { Check(b, store.Close()) }()
	links := typicalLinks(100_000)
	save := func(change ted.Change) func(*testing.B) {
		change.Source = benchmarkSource
		return func(b *testing.B) {
			for b.Loop() {
				Check(b, store.Save(b.Context(), change))
			}
		}
	}
	b.Run("save-100000", save(ted.Change{Records: ted.Records{Links: links}}))
	b.Run("save-1", save(ted.Change{Records: ted.Records{Links: links[:1]}}))
	b.Run("load-100000", func(b *testing.B) {
		for b.Loop() {
			_, err := store.Load(b.Context())
			Check(b, err)
		}
	})
}
