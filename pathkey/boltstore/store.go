// Package boltstore keeps path keys in one local file, for one process.
package boltstore

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/internal/boltfile"
	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pathkey/internal/batch"
)

const (
	format    = "path-keys/1"
	stampSize = 8
)

var (
	recordsBucket = []byte("records") // key → due stamp, data
	dueBucket     = []byte("due")     // due stamp, key → nothing
	clientsBucket = []byte("clients") // "=", client → count
)

// Store is a pathkey.Store in a bbolt file.
type Store struct {
	db     *bolt.DB
	writes *batch.Queue[write]

	mu sync.Mutex
	// taken indexes the committed records.
	taken map[netip.Addr]*pathkey.Bitmap
}

// Open opens or creates the file, and its directory.
func Open(path string) (*Store, error) {
	db, err := boltfile.Open(path, format, recordsBucket, dueBucket, clientsBucket)
	if err != nil {
		return nil, err
	}
	s := &Store{db: db, taken: map[netip.Addr]*pathkey.Bitmap{}}
	if err := db.View(s.index); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	s.writes = batch.Start(maxGroup, s.commit)
	return s, nil
}

func (s *Store) index(tx *bolt.Tx) error {
	return tx.Bucket(recordsBucket).ForEach(func(name, value []byte) error {
		var key pathkey.Key
		if key.UnmarshalBinary(name) != nil || len(value) < stampSize {
			return errors.New("a record is damaged")
		}
		s.mark(key, true)
		return nil
	})
}

func (s *Store) mark(key pathkey.Key, taken bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.taken[key.PCEID] == nil {
		s.taken[key.PCEID] = new(pathkey.Bitmap)
	}
	s.taken[key.PCEID].Set(key.Value, taken)
}

// Close finishes the writes under way, and closes the file.
func (s *Store) Close() error {
	s.writes.Close()
	return s.db.Close()
}

// Reserve implements pathkey.Store.
func (s *Store) Reserve(ctx context.Context, client string, quota int, records []pathkey.Record) error {
	var refusal error
	err := s.writes.Do(ctx, func(tx *transaction) error {
		if tx.count(client)+len(records) > quota {
			refusal = pathkey.ErrQuota
			return nil
		}
		for _, record := range records {
			if tx.records.Get(nameOf(record.Key)) != nil {
				refusal = pathkey.ErrTaken
				return nil
			}
		}
		for _, record := range records {
			if err := tx.put(record); err != nil {
				return err
			}
		}
		return tx.addToCount(client, len(records))
	})
	if err != nil {
		return err
	}
	return refusal
}

// Swap implements pathkey.Store.
func (s *Store) Swap(ctx context.Context, swaps []pathkey.Swap) ([]bool, error) {
	done := make([]bool, len(swaps))
	err := s.writes.Do(ctx, func(tx *transaction) (err error) {
		for i, swap := range swaps {
			if done[i], err = tx.swap(swap); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return done, nil
}

// Get implements pathkey.Store.
func (s *Store) Get(_ context.Context, keys []pathkey.Key) ([][]byte, error) {
	data := make([][]byte, len(keys))
	err := s.db.View(func(tx *bolt.Tx) error {
		records := tx.Bucket(recordsBucket)
		for i, key := range keys {
			if value := records.Get(nameOf(key)); value != nil {
				data[i] = bytes.Clone(value[stampSize:])
			}
		}
		return nil
	})
	return data, err
}

// Due implements pathkey.Store.
func (s *Store) Due(_ context.Context, now time.Time, limit int) ([]pathkey.Key, error) {
	var keys []pathkey.Key
	err := s.db.View(func(tx *bolt.Tx) error {
		cursor, end := tx.Bucket(dueBucket).Cursor(), stamp(now)
		for name, _ := cursor.First(); len(name) > stampSize && bytes.Compare(name, end) < 0 && len(keys) < limit; name, _ = cursor.Next() {
			var key pathkey.Key
			if err := key.UnmarshalBinary(name[stampSize:]); err != nil {
				return err
			}
			keys = append(keys, key)
		}
		return nil
	})
	return keys, err
}

// Taken implements pathkey.Store.
func (s *Store) Taken(_ context.Context, pceIDs []netip.Addr) ([]pathkey.Bitmap, error) {
	bitmaps := make([]pathkey.Bitmap, len(pceIDs))
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, id := range pceIDs {
		if taken := s.taken[id]; taken != nil {
			bitmaps[i] = *taken
		}
	}
	return bitmaps, nil
}

// Counts implements pathkey.Store.
func (s *Store) Counts(context.Context) (map[string]int, error) {
	counts := map[string]int{}
	err := s.db.View(func(tx *bolt.Tx) error {
		return tx.Bucket(clientsBucket).ForEach(func(name, value []byte) error {
			count, _ := binary.Uvarint(value)
			counts[string(name[1:])] = int(count)
			return nil
		})
	})
	return counts, err
}

func nameOf(key pathkey.Key) []byte {
	name, _ := key.MarshalBinary() // cannot fail
	return name
}

func stamp(t time.Time) []byte { return binary.BigEndian.AppendUint64(nil, uint64(t.UnixMilli())) }
