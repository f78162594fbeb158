package signaling

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/internal/boltfile"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

const stateFile, stateFormat = "lsps.db", "lsps/1"

var lspBucket = []byte("lsps")

// stateStore holds a record for each LSP, by its ID.
type stateStore struct{ db *bolt.DB }

func openState(dir string) (*stateStore, error) {
	db, err := boltfile.Open(filepath.Join(dir, stateFile), stateFormat, lspBucket)
	if err != nil {
		return nil, err
	}
	return &stateStore{db}, nil
}

func (s *stateStore) read() (records []lsr.Record, err error) {
	if s == nil {
		return nil, nil
	}
	err = s.db.View(func(tx *bolt.Tx) error {
		return tx.Bucket(lspBucket).ForEach(func(id, value []byte) error {
			records = append(records, lsr.Record{})
			if err := json.Unmarshal(value, &records[len(records)-1]); err != nil {
				return fmt.Errorf("%s: the LSP %.100q: %w", s.db.Path(), id, err)
			}
			return nil
		})
	})
	return records, err
}

func (s *stateStore) write(batch []lsr.Commit) error {
	return s.db.Update(func(tx *bolt.Tx) error {
		for _, commit := range batch {
			if err := put(tx.Bucket(lspBucket), commit); err != nil {
				return err
			}
		}
		return nil
	})
}

func put(bucket *bolt.Bucket, commit lsr.Commit) error {
	id := []byte(commit.LSP.String())
	if commit.Forget {
		return bucket.Delete(id)
	} else if commit.Record == nil {
		return nil
	}
	value, err := json.Marshal(commit.Record)
	if err != nil {
		return err
	}
	return bucket.Put(id, value)
}

// restore takes up the stored LSPs, and leaves just their entries in the data plane.
// It runs before any other event.
func (a *Agent) restore(records []lsr.Record) []lsr.Action {
	actions, lost := a.router.Restore(time.Now(), records)
	for _, why := range lost {
		a.monitor.warn("a stored LSP was dropped", "error", why)
	}
	if plane := a.committer.plane; plane != nil {
		ctx, cancel := context.WithTimeout(context.Background(), commitTimeout)
		defer cancel()
		// One entry that cannot be had must not keep the others from being refreshed.
		if err := plane.Reconcile(ctx, a.router.Entries()); err != nil {
			a.monitor.Log.Error("the data plane does not hold just our LSPs", "error", err)
		}
	}
	return actions
}
