package daemon

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// The room that the heap may grow by between two collections. Go's default, as
// much again as is live, collects a small heap too often and doubles a large one.
const (
	minHeapRoom = 32 << 20
	maxHeapRoom = 256 << 20
	// Near its budget the room shrinks to keep the whole within it, down to largeHeapPercent.
	pceHeapBudget    = 850 << 20
	agentHeapBudget  = 340 << 20
	largeHeapPercent = 12
	// Each session has a goroutine, and adds to the budget for itself and its LSPs.
	goroutineBudget  = 40 << 10
	heapReviewPeriod = 100 * time.Millisecond
)

// TuneHeap paces the garbage collector until ctx ends, unless GOGC or GOMEMLIMIT does.
// An agent shares its host with a router, so it keeps to less.
func TuneHeap(ctx context.Context, agent bool) {
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	base := uint64(pceHeapBudget)
	if agent {
		base = agentHeapBudget
	}
	ticker := time.NewTicker(heapReviewPeriod)
	defer ticker.Stop()
	sample, percent := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, 0
	for {
		metrics.Read(sample)
		live := max(sample[0].Value.Uint64(), 4<<20)
		budget := base + goroutineBudget*uint64(runtime.NumGoroutine())
		room := min(max(3*live, minHeapRoom), maxHeapRoom, budget-min(live, budget))
		// Setting it stops the world, so small differences are left alone.
		if wanted := max(int(100*room/live), largeHeapPercent); wanted*10 > percent*11 || wanted*11 < percent*10 {
			percent = wanted
			debug.SetGCPercent(percent)
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
