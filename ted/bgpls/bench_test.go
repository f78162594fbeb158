package bgpls

import (
	"math/rand/v2"
	"runtime"
	"strconv"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

// meshFeed is a ring with random chords, and five directed links for each node.
func meshFeed(links int) (feed []byte) {
	nodes, random := links/5, rand.New(rand.NewPCG(1, 1))
	for n := range nodes {
		feed = append(feed, testNode(n+1).Announce()...)
	}
	for n := range links / 2 {
		step := 1
		if n >= nodes {
			step += random.IntN(nodes - 1)
		}
		link := testLink(n, n%nodes+1, (n+step)%nodes+1)
		feed = append(append(feed, link.Announce()...), link.Reversed().Announce()...)
	}
	return append(feed, lab.BGPEndOfRIB()...)
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkFeed times a whole feed, from its first byte on TCP to the snapshot.
func BenchmarkFeed(b *testing.B) {
	for _, links := range []int{10_000, 100_000, 500_000} {
		b.Run(strconv.Itoa(links), func(b *testing.B) {
			feed := meshFeed(links)
			var heap float64
			for b.Loop() {
				b.StopTimer()
				before := liveHeap()
				r := listening(b, testASN)
				speaker := r.connect()
				speaker.Establish(lab.BGPOpen{ASN: testASN})
				b.StartTimer()
				speaker.Send(feed)
				r.await("End-of-RIB", func(s PeerStatus) bool { return s.EndOfRIB })
				b.StopTimer()
				heap = liveHeap() - before
				r.wantSize(links/5, links)
				speaker.Close()
				r.stop()
				*r = rig{} // The cleanups would keep each round's TED alive.
				b.StartTimer()
			}
			b.ReportMetric(heap/(1<<20), "heap-MiB")
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*links), "µs/link")
		})
	}
}
