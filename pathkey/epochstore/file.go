// Package epochstore keeps the epoch of path keys outside Redis: in Postgres,
// where replicas can share it, or in a local file.
package epochstore

import (
	"context"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/internal/boltfile"
)

// epochName names both the bucket and its one record.
var epochName = []byte("epoch")

// File is a pathkey.EpochStore in a bbolt file, for one process.
type File struct{ db *bolt.DB }

// OpenFile opens or creates the file, and its directory.
func OpenFile(path string) (*File, error) {
	db, err := boltfile.Open(path, "path-key-epoch/1", epochName)
	if err != nil {
		return nil, err
	}
	return &File{db}, nil
}

// Close closes the file.
func (f *File) Close() error { return f.db.Close() }

// Update implements pathkey.EpochStore.
func (f *File) Update(_ context.Context, change func(old []byte) ([]byte, error)) error {
	return f.db.Update(func(tx *bolt.Tx) error {
		bucket := tx.Bucket(epochName)
		state, err := change(bucket.Get(epochName))
		if err != nil {
			return err
		}
		return bucket.Put(epochName, state)
	})
}
