package ted

import (
	"context"
	"time"
)

// MarkStale says that a source is lost. Its records stay in use until it states
// them again, SweepStale is called or the stale time ends.
func (db *DB) MarkStale(source Source) {
	db.update(func(m *merger) {
		m.source(source).setComplete(false)
		db.markStale(m.source(source))
	})
}

// SweepStale removes the records that a source has not stated again. Stale copies
// of the source at other replicas go too, until the next MarkStale.
func (db *DB) SweepStale(source Source) {
	db.update(func(m *merger) {
		m.source(source).setComplete(true)
		db.sweep(m.source(source))
		if db.replica != nil {
			db.sweepSupersededCopies()
		}
	})
}

func (s *sourceState) setComplete(complete bool) {
	if s.complete != complete {
		s.complete, s.unsaved.state = complete, true
	}
}

func (db *DB) markStale(source *sourceState) {
	// A flapping peer must not keep a dead link alive, so what is still stale
	// from the last loss keeps its deadline.
	deadline := time.Now().Add(db.staleTime)
	source.sweepAt = earliest(source.sweepAt, deadline)
	for _, f := range source.nodes {
		if !f.stale {
			f.expires = deadline.UnixNano()
			db.merger.setNodeStale(f, true)
		}
	}
	for _, f := range source.links {
		if !f.stale {
			f.expires = deadline.UnixNano()
			db.merger.setLinkStale(f, true)
		}
	}
	wake(db.timersChanged)
}

func (db *DB) sweep(source *sourceState) {
	db.sweepDue(source, time.Now().Add(db.staleTime))
}

// sweepDue removes the stale records that expire by a time, and notes when the
// next ones do.
func (db *DB) sweepDue(source *sourceState, by time.Time) {
	before := source.size()
	source.sweepAt = time.Time{}
	due := func(f *fact) bool {
		if !f.stale {
			return false
		}
		expires := time.Unix(0, f.expires)
		if expires.After(by) {
			source.sweepAt = earliest(source.sweepAt, expires)
		}
		return !expires.After(by)
	}
	db.merger.removeWhere(source, func(f *nodeFact) bool { return due(&f.fact) }, func(f *linkFact) bool { return due(&f.fact) })
	if swept := before - source.size(); swept > 0 {
		db.scope.Log.Info("swept stale topology", "source", source.String(), "records", swept)
	}
}

func (db *DB) runTimers(ctx context.Context) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		case <-db.timersChanged:
		}
		var next time.Time
		db.update(func(m *merger) {
			for _, source := range m.sources {
				switch now := time.Now(); {
				case source.sweepAt.IsZero() || source.sweepAt.After(now):
				case db.isSpared(source):
					source.sweepAt = now.Add(time.Second)
				default:
					db.sweepDue(source, now)
				}
				next = earliest(next, source.sweepAt)
			}
			if !m.drainsChangeAt.IsZero() && !m.drainsChangeAt.After(m.now) {
				m.reviewDrains()
			}
			next = earliest(earliest(next, m.drainsChangeAt), db.reviewLeases(m.now))
		})
		if !next.IsZero() {
			// Windows go by the wall clock, which may be stepped.
			timer.Reset(min(time.Until(next), time.Minute))
		}
	}
}

// earliest treats the zero time as never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
