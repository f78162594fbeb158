package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

// BenchmarkFeed sends a whole network by BGP-LS to a real server on Postgres. The
// clock runs from the first byte.
func BenchmarkFeed(b *testing.B) {
	for _, links := range []int{10_000, 100_000, 500_000} {
		b.Run(fmt.Sprint(links), func(b *testing.B) {
			n, url := withLinks(links), lab.Postgres(b)
			feed, s := n.feed(), serve(b, fmt.Sprintf("postgres: %q", url))
			database, err := pgx.Connect(b.Context(), url)
			check(b, err)
			defer database.Close(context.Background())
			speaker, began := s.speaker(), time.Now()
			speaker.Send(feed)
			s.awaitFeed(n)
			usable := time.Since(began)
			await(b, "Postgres", 50*time.Millisecond+usable/10, func() bool {
				var stored int
				check(b, database.QueryRow(b.Context(), "SELECT count(*) FROM ted_links").Scan(&stored))
				return stored == 2*len(n.spans)
			})
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(2*len(n.spans)), "links")
			b.ReportMetric(usable.Seconds(), "s-to-paths")
			b.ReportMetric(time.Since(began).Seconds(), "s-to-postgres")
			b.ReportMetric(float64(usable.Microseconds())/float64(2*len(n.spans)), "µs/link")
			b.ReportMetric(s.peakMiB(), "peak-MiB")
		})
	}
}

// randomChange gives one link another metric and load or, one time in ten, withdraws it.
func (n *network) randomChange(random *rand.Rand) ted.Change {
	record := n.linkRecord(random.IntN(len(n.spans)), random.IntN(2))
	if random.IntN(10) == 0 {
		return ted.Change{Source: source, RemoveLinks: []string{record.Key}}
	}
	record.Attrs.TEMetric.Value += uint32(random.IntN(10))
	record.Attrs.Unreserved.Value[7] -= ted.Bandwidth(1 + random.IntN(1e6))
	return ted.Change{Source: source, Records: ted.Records{Links: []*ted.LinkRecord{record}}}
}

func reportPercentiles(b *testing.B, name string, times []time.Duration) {
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2].Nanoseconds())/1e3, name+"-p50-µs")
	b.ReportMetric(float64(times[len(times)*99/100].Nanoseconds())/1e3, name+"-p99-µs")
}

// BenchmarkChange times one change until requests see it, which is when Apply returns.
func BenchmarkChange(b *testing.B) {
	for _, links := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(links), func(b *testing.B) {
			n, random := withLinks(links), rand.New(rand.NewPCG(1, 1))
			db := n.load()
			p := pce.New(pce.Config{TED: db})
			var times []time.Duration
			for b.Loop() {
				change, began := n.randomChange(random), time.Now()
				db.Apply(change)
				if times = append(times, time.Since(began)); p.Snapshot() != db.Snapshot() {
					b.Fatal("requests do not see the change")
				}
			}
			reportPercentiles(b, "visible", times)
		})
	}
}

// BenchmarkStorm times requests within one site at 100,000 links, first alone and
// then while another goroutine applies batches of 1,000 changes without pause.
func BenchmarkStorm(b *testing.B) {
	n := withLinks(100_000)
	db := n.load()
	p := pce.New(pce.Config{TED: db})
	request := pce.Request{From: pce.NodeAt(routerID(0)), To: pce.NodeAt(routerID(1))}
	measure := func(name string) {
		var times []time.Duration
		for end := time.Now().Add(2 * time.Second); time.Now().Before(end); {
			began := time.Now()
			_, err := p.Compute(b.Context(), pce.Requester{Trust: pce.Inside}, &request)
			times = append(times, time.Since(began))
			check(b, err)
		}
		reportPercentiles(b, name, times)
	}
	measure("calm")
	storm, stop := context.WithCancel(b.Context())
	var writer sync.WaitGroup
	writer.Go(func() {
		for random := rand.New(rand.NewPCG(1, 1)); storm.Err() == nil; {
			changes := make([]ted.Change, 1000)
			for i := range changes {
				for changes[i].Links == nil {
					changes[i] = n.randomChange(random)
				}
			}
			db.Apply(changes...)
		}
	})
	measure("storm")
	stop()
	writer.Wait()
	b.ReportMetric(0, "ns/op")
}
