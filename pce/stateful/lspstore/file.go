// Package lspstore keeps LSPs and intents, in an embedded file or in Postgres.
package lspstore

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/internal/boltfile"
	"github.com/wayleave-pce/wayleave/pce/stateful"
)

var kinds = []stateful.Kind{stateful.KindLSP, stateful.KindIntent}

// File is a stateful.Store in one file, for one process.
type File struct{ db *bolt.DB }

// OpenFile opens or creates the file.
func OpenFile(path string) (*File, error) {
	db, err := boltfile.Open(path, "lsps/1", []byte(stateful.KindLSP), []byte(stateful.KindIntent))
	if err != nil {
		return nil, err
	}
	return &File{db}, nil
}

// Close closes the file.
func (f *File) Close() error { return f.db.Close() }

// Load implements stateful.Store.
func (f *File) Load(_ context.Context, each func(stateful.Record) error) error {
	return f.db.View(func(tx *bolt.Tx) error {
		for _, kind := range kinds {
			if err := tx.Bucket([]byte(kind)).ForEach(func(key, data []byte) error {
				return each(stateful.Record{Kind: kind, ID: stateful.ID(binary.BigEndian.Uint64(key)), Data: data})
			}); err != nil {
				return err
			}
		}
		return nil
	})
}

// Save implements stateful.Store.
func (f *File) Save(_ context.Context, records ...stateful.Record) error {
	// A B-tree takes keys much faster in order.
	records = slices.Clone(records)
	slices.SortStableFunc(records, func(a, b stateful.Record) int { return cmp.Compare(a.ID, b.ID) })
	return f.db.Update(func(tx *bolt.Tx) (err error) {
		for _, record := range records {
			bucket, key := tx.Bucket([]byte(record.Kind)), binary.BigEndian.AppendUint64(nil, uint64(record.ID))
			if record.Data == nil {
				err = bucket.Delete(key)
			} else if !bytes.Equal(bucket.Get(key), record.Data) {
				err = bucket.Put(key, record.Data)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
