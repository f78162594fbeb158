package boltstore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/pathkey"
)

const maxGroup = 1024

// A write returns an error only if its whole group must fail.
type write func(*transaction) error

func (s *Store) commit(group []write) error {
	changed := map[pathkey.Key]bool{}
	err := s.db.Update(func(tx *bolt.Tx) error {
		t := &transaction{tx.Bucket(recordsBucket), tx.Bucket(dueBucket), tx.Bucket(clientsBucket), changed}
		for _, w := range group {
			if err := w(t); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("write %s: %w", s.db.Path(), err)
	}
	for key, taken := range changed {
		s.mark(key, taken)
	}
	return nil
}

type transaction struct {
	records, due, clients *bolt.Bucket
	// taken is what the index learns if the transaction commits.
	taken map[pathkey.Key]bool
}

func (t *transaction) put(record pathkey.Record) error {
	name, due := nameOf(record.Key), stamp(record.Due)
	t.taken[record.Key] = true
	return errors.Join(t.records.Put(name, slices.Concat(due, record.Data)), t.due.Put(slices.Concat(due, name), nil))
}

func (t *transaction) swap(swap pathkey.Swap) (bool, error) {
	name := nameOf(swap.Key)
	old := t.records.Get(name)
	if old == nil || !bytes.Equal(old[stampSize:], swap.Old) {
		return false, nil
	}
	if err := t.due.Delete(slices.Concat(old[:stampSize], name)); err != nil {
		return false, err
	}
	if len(swap.Data) > 0 {
		return true, t.put(swap.Record)
	}
	t.taken[swap.Key] = false
	return true, errors.Join(t.records.Delete(name), t.addToCount(swap.Client, -1))
}

// clientName has a prefix because bbolt takes no empty name.
func clientName(client string) []byte { return []byte("=" + client) }

func (t *transaction) count(client string) int {
	count, _ := binary.Uvarint(t.clients.Get(clientName(client)))
	return int(count)
}

func (t *transaction) addToCount(client string, delta int) error {
	count := t.count(client) + delta
	if count <= 0 {
		return t.clients.Delete(clientName(client))
	}
	return t.clients.Put(clientName(client), binary.AppendUvarint(nil, uint64(count)))
}
