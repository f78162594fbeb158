package pcepserver

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/pcetest"
	"github.com/wayleave-pce/wayleave/pce/stateful"
)

func memoryInUse() float64 {
	runtime.GC()
	runtime.GC() // The second empties the pools.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc + stats.StackInuse)
}

// BenchmarkIdleSession gives what a stateful session holds after one request, and after
// 200, which fill its recent messages. It counts the client's socket too.
func BenchmarkIdleSession(b *testing.B) {
	const sessions = 2000
	for _, requests := range []int{1, 200} {
		b.Run(fmt.Sprint(requests), func(b *testing.B) {
			db := pcetest.TED(b, pcetest.Carrier)
			engine := pce.New(pce.Config{TED: db})
			server := start(b, Config{PCE: engine, LSPs: stateful.New(stateful.Config{PCE: engine, TED: db})})
			memory, goroutines := memoryInUse(), runtime.NumGoroutine()
			for i := range sessions {
				c := dial(b, server, fmt.Sprintf("127.8.%d.%d", i/250, 1+i%250))
				c.send(offering(modern), &pcep.Keepalive{}, endOfSync, &pcep.PCReq{Requests: plain(idRange(1, uint32(requests))...)})
				for range requests + 1 {
					c.next()
				}
			}
			b.ReportMetric((memoryInUse()-memory)/sessions, "B/session")
			b.ReportMetric(float64(runtime.NumGoroutine()-goroutines)/sessions, "goroutines/session")
			b.ReportMetric(0, "ns/op")
		})
	}
}
