// Package boltstore keeps the TED's records in one local file, for one process.
//
// Each source has a bucket, named by the source's JSON. In it, a record's JSON
// is under its key, after "n" for a node, "l" for a link or "g" for a group.
package boltstore

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/internal/boltfile"
	"github.com/wayleave-pce/wayleave/ted"
)

const (
	format      = "ted/1"
	nodePrefix  = "n"
	linkPrefix  = "l"
	groupPrefix = "g"
)

var sourcesBucket = []byte("sources")

// Store is a ted.Store in a bbolt file.
type Store struct {
	db *bolt.DB
}

// Open opens or creates the file, and its directory.
func Open(path string) (*Store, error) {
	db, err := boltfile.Open(path, format, sourcesBucket, historyBucket, objectsBucket)
	if err != nil {
		return nil, err
	}
	return &Store{db: db}, nil
}

// Close closes the file.
func (s *Store) Close() error { return s.db.Close() }

// Save implements ted.Store.
func (s *Store) Save(ctx context.Context, changes ...ted.Change) error {
	err := s.db.Update(func(tx *bolt.Tx) error {
		for _, change := range changes {
			if err := save(tx.Bucket(sourcesBucket), change); err != nil {
				return err
			}
			if err := saveEvents(tx, change.Events); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return fmt.Errorf("write %s: %w", s.db.Path(), err)
	}
	return nil
}

func save(sources *bolt.Bucket, change ted.Change) error {
	name, err := json.Marshal(change.Source)
	if err != nil {
		return err
	}
	if change.Clear && sources.Bucket(name) != nil {
		if err := sources.DeleteBucket(name); err != nil {
			return err
		}
	}
	bucket, err := sources.CreateBucketIfNotExists(name)
	if err != nil {
		return err
	}
	var emptied []string
	var groups []*ted.Group
	for _, group := range change.Groups {
		if group.GroupAttrs == (ted.GroupAttrs{}) {
			emptied = append(emptied, group.String())
		} else {
			groups = append(groups, &group)
		}
	}
	// These are in the order of their prefixes.
	return errors.Join(
		write(bucket, groupPrefix, emptied, groups, (*ted.Group).String),
		write(bucket, linkPrefix, change.RemoveLinks, change.Links, func(r *ted.LinkRecord) string { return r.Key }),
		write(bucket, nodePrefix, change.RemoveNodes, change.Nodes, func(r *ted.NodeRecord) string { return r.Key }),
	)
}

func write[R any](bucket *bolt.Bucket, prefix string, remove []string, records []*R, keyOf func(*R) string) error {
	for _, key := range remove {
		if err := bucket.Delete([]byte(prefix + key)); err != nil {
			return err
		}
	}
	// bbolt splits a page only at the commit, so unsorted inserts take quadratic time.
	sorted := slices.SortedFunc(slices.Values(records), func(a, b *R) int { return strings.Compare(keyOf(a), keyOf(b)) })
	for _, record := range sorted {
		data, err := json.Marshal(record)
		if err == nil {
			err = bucket.Put([]byte(prefix+keyOf(record)), data)
		}
		if err != nil {
			return fmt.Errorf("record %.80q: %w", keyOf(record), err)
		}
	}
	return nil
}

// Load implements ted.Store.
func (s *Store) Load(ctx context.Context) ([]ted.Change, error) {
	var changes []ted.Change
	err := s.db.View(func(tx *bolt.Tx) error {
		sources := tx.Bucket(sourcesBucket)
		return sources.ForEachBucket(func(name []byte) (err error) {
			var change ted.Change
			if err := json.Unmarshal(name, &change.Source); err != nil {
				return fmt.Errorf("source %.80q: %w", name, err)
			}
			if change.Nodes, err = read[ted.NodeRecord](ctx, sources.Bucket(name), nodePrefix); err != nil {
				return err
			}
			groups, err := read[ted.Group](ctx, sources.Bucket(name), groupPrefix)
			if err != nil {
				return err
			}
			for _, group := range groups {
				change.Groups = append(change.Groups, *group)
			}
			change.Links, err = read[ted.LinkRecord](ctx, sources.Bucket(name), linkPrefix)
			if len(change.Nodes)+len(change.Links)+len(groups) > 0 {
				changes = append(changes, change)
			}
			return err
		})
	})
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", s.db.Path(), err)
	}
	return changes, nil
}

func read[R any](ctx context.Context, bucket *bolt.Bucket, prefix string) ([]*R, error) {
	var records []*R
	cursor, start := bucket.Cursor(), []byte(prefix)
	for key, data := cursor.Seek(start); bytes.HasPrefix(key, start) && ctx.Err() == nil; key, data = cursor.Next() {
		record := new(R)
		if err := json.Unmarshal(data, record); err != nil {
			return nil, fmt.Errorf("record %.80q: %w", key[len(prefix):], err)
		}
		records = append(records, record)
	}
	return records, ctx.Err()
}
