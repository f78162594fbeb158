package boltstore

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/wayleave-pce/wayleave/pathkey"
)

const maxGroup = 1024

type write struct {
	// apply returns an error only if the whole group must fail.
	apply func(*transaction) error
	done  chan error
}

func (s *Store) write(ctx context.Context, apply func(*transaction) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	w := &write{apply: apply, done: make(chan error, 1)}
	select {
	case s.writes <- w:
	case <-s.stopped:
		return errors.New("the path-key store is closed")
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-w.done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// commitContinuously gives one transaction to all the writes that queued during
// the last. Unlike bbolt's Batch, it never makes a lone caller wait for company.
func (s *Store) commitContinuously(ctx context.Context) {
	defer close(s.stopped)
	for {
		select {
		case <-ctx.Done():
			return
		case first := <-s.writes:
			group := s.gather(first)
			err := s.commit(group)
			for _, w := range group {
				w.done <- err
			}
		}
	}
}

func (s *Store) gather(first *write) []*write {
	group := []*write{first}
	for len(group) < maxGroup {
		select {
		case w := <-s.writes:
			group = append(group, w)
		default:
			return group
		}
	}
	return group
}

func (s *Store) commit(group []*write) error {
	changed := map[pathkey.Key]bool{}
	err := s.db.Update(func(tx *bolt.Tx) error {
		t := &transaction{tx.Bucket(recordsBucket), tx.Bucket(dueBucket), tx.Bucket(clientsBucket), changed}
		for _, w := range group {
			if err := w.apply(t); err != nil {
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
