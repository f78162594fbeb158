package ted

import "time"

func (db *DB) addGauges() {
	gauge := db.scope.Gauge
	gauge("wayleave.ted.nodes", "Nodes in the TED", func() int64 { return int64(db.Snapshot().NodeCount()) })
	gauge("wayleave.ted.links", "Directed links in the TED", func() int64 { return int64(db.Snapshot().LinkCount()) })
	gauge("wayleave.ted.version", "Changes to the TED since the start", func() int64 { return int64(db.Snapshot().Version()) })
	gauge("wayleave.ted.store_up", "Whether the TED store answers", func() int64 {
		if db.storeDown.Load() {
			return 0
		}
		return 1
	})
	gauge("wayleave.ted.stale_sources", "BGP-LS feeds that have stale records", db.sumOverSources(func(s *sourceState) int { return min(s.stale, 1) }))
	gauge("wayleave.ted.stale_records", "Stale records of BGP-LS feeds", db.sumOverSources(func(s *sourceState) int { return s.stale }))
	gauge("wayleave.ted.stale_seconds", "How long a BGP-LS feed has had stale records, at most", db.locked(func() (most int64) {
		for _, source := range db.merger.sources {
			if source.stale > 0 {
				most = max(most, secondsSince(source.staleSince))
			}
		}
		return most
	}))
	gauge("wayleave.ted.unsaved_records", "Records that wait to be written to the TED store", db.sumOverSources(func(s *sourceState) int {
		if s.unsaved.all {
			return s.size()
		}
		return len(s.unsaved.nodes) + len(s.unsaved.links)
	}))
	if r := db.replica; r != nil {
		gauge("wayleave.ted.store_lag_seconds", "Time since this replica had all that is in the TED store", db.locked(func() int64 { return secondsSince(r.readAt) }))
		gauge("wayleave.ted.replicas", "Live replicas, when the TED store was last read", db.locked(func() int64 { return int64(r.live) }))
	}
}

func secondsSince(t time.Time) int64 { return int64(time.Since(t) / time.Second) }

func (db *DB) locked(read func() int64) func() int64 {
	return func() int64 {
		db.mu.Lock()
		defer db.mu.Unlock()
		return read()
	}
}

func (db *DB) sumOverSources(count func(*sourceState) int) func() int64 {
	return db.locked(func() (sum int64) {
		for _, source := range db.merger.sources {
			sum += int64(count(source))
		}
		return sum
	})
}
