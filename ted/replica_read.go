package ted

import (
	"context"
	"net/netip"
	"slices"
	"time"
)

func (db *DB) catchUp(ctx context.Context) error {
	if err := take(ctx, db.replica.reading); err != nil {
		return err
	}
	defer func() { <-db.replica.reading }()
	return db.read(ctx)
}

// read needs the turn to read.
func (db *DB) read(ctx context.Context) error {
	r := db.replica
	var revived []Source
	db.mu.Lock()
	for source, c := range r.copies {
		if c.lost && c.Live {
			revived = append(revived, source)
		}
	}
	db.mu.Unlock()
	news, err := r.store.Read(ctx, revived)
	if err != nil {
		return err
	}
	db.update(func(m *merger) {
		r.readAt, r.live = m.now, news.Replicas
		db.takeFeeds(news)
		db.takeFiles(news)
		for _, update := range news.Updates {
			if update.Source == operators {
				m.applySaved(update.Change)
				m.putGroups(update.Groups, true)
			}
		}
	})
	// Leases are laid over the snapshot that the rest has made.
	db.update(func(*merger) {
		db.takeLeases(news)
		db.setFilling(db.copiesAreFilling())
	})
	return nil
}

// applySaved applies a change that the store has already.
func (m *merger) applySaved(change Change) {
	source := m.source(change.Source)
	pending := source.unsaved
	source.unsaved = unsaved{all: true} // Nothing is noted beyond this.
	m.apply(change)
	source.unsaved = pending
}

func (m *merger) hasUnsavedFiles() bool {
	for _, source := range m.sources {
		if source.Layer == LayerFile && source.unsaved.any() {
			return true
		}
	}
	return false
}

// takeFiles lets files that wait to be written stand, since they will be the later.
func (db *DB) takeFiles(news *News) {
	m := db.merger
	if !news.AllFiles || m.hasUnsavedFiles() {
		return
	}
	listed := map[Source]bool{}
	for _, update := range news.Updates {
		if update.Source.Layer == LayerFile {
			listed[update.Source] = true
			m.apply(update.Change)
		}
	}
	for source := range m.sources {
		if source.Layer == LayerFile && !listed[source] {
			m.apply(Change{Source: source, Clear: true})
		}
	}
	if m.hasUnsavedFiles() && db.hasOwnFiles {
		db.scope.Log.Warn("the store has other topology files than this replica loaded, and they replace its own")
	}
	for _, source := range m.sources {
		if source.Layer == LayerFile {
			source.unsaved = unsaved{}
		}
	}
}

func (db *DB) takeLeases(news *News) {
	stands := func(head netip.Addr) bool {
		_, unsaved := db.replica.unsavedLeases[head]
		return unsaved
	}
	for head := range db.leases {
		if news.Everything && !stands(head) && !slices.ContainsFunc(news.Leases, func(l Lease) bool { return l.Head == head }) {
			db.endLease(head)
		}
	}
	for _, head := range news.EndedLeases {
		if !stands(head) {
			db.endLease(head)
		}
	}
	for _, lease := range news.Leases {
		if !stands(lease.Head) {
			db.hold(lease)
		}
	}
}

// WatchFilling calls watcher at once, and then with each change in whether another
// replica's peer is part way through sending its topology. It must not change the DB.
func (db *DB) WatchFilling(watcher func(filling bool)) {
	if r := db.replica; r != nil {
		db.mu.Lock()
		defer db.mu.Unlock()
		r.fillingWatchers = append(r.fillingWatchers, watcher)
		watcher(r.filling)
	}
}

func (db *DB) setFilling(filling bool) {
	if r := db.replica; r.filling != filling {
		r.filling = filling
		for _, watcher := range r.fillingWatchers {
			watcher(filling)
		}
	}
}

// fillingQuiet without a new record ends the first feed of a peer that sends no End-of-RIB.
const fillingQuiet = 3 * time.Second

func (db *DB) copiesAreFilling() bool {
	for _, c := range db.replica.copies {
		if !c.lost && !c.Complete && db.merger.now.Sub(c.grewAt) < fillingQuiet {
			return true
		}
	}
	return false
}
