package boltstore

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/ted"
)

// historyBucket has each event under its ID, and objectsBucket an empty value
// under each event's object, a zero byte and its ID.
var historyBucket, objectsBucket = []byte("history"), []byte("history-by-object")

const idSize = 8

func withID(prefix []byte, id int64) []byte {
	return binary.BigEndian.AppendUint64(slices.Clone(prefix), uint64(id))
}

func saveEvents(tx *bolt.Tx, events []ted.Event) error {
	history := tx.Bucket(historyBucket)
	index := make([][]byte, len(events))
	for i, event := range events {
		event.ID = max(event.ID, int64(history.Sequence())+1)
		if err := history.SetSequence(uint64(event.ID)); err != nil {
			return err
		}
		data, err := json.Marshal(event)
		if err != nil {
			return err
		}
		if err := history.Put(withID(nil, event.ID), data); err != nil {
			return err
		}
		index[i] = withID([]byte(event.Object+"\x00"), event.ID)
	}
	slices.SortFunc(index, bytes.Compare)
	for _, key := range index {
		if err := tx.Bucket(objectsBucket).Put(key, nil); err != nil {
			return err
		}
	}
	return nil
}

// History implements ted.Store.
func (s *Store) History(_ context.Context, query ted.HistoryQuery) ([]ted.Event, error) {
	var events []ted.Event
	err := s.db.View(func(tx *bolt.Tx) error {
		history := tx.Bucket(historyBucket)
		cursor, prefix := history.Cursor(), []byte{}
		if query.Object != "" {
			cursor, prefix = tx.Bucket(objectsBucket).Cursor(), []byte(query.Object+"\x00")
		}
		key, _ := cursor.Seek(withID(prefix, cmp.Or(query.Before, math.MaxInt64)))
		if key == nil {
			key, _ = cursor.Last()
		} else {
			key, _ = cursor.Prev()
		}
		for ; len(key) == len(prefix)+idSize && bytes.HasPrefix(key, prefix) && len(events) < query.Limit; key, _ = cursor.Prev() {
			var event ted.Event
			if err := json.Unmarshal(history.Get(key[len(prefix):]), &event); err != nil {
				return err
			}
			events = append(events, event)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", s.db.Path(), err)
	}
	return events, nil
}
