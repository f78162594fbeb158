// Package pgstore keeps the TED's records in Postgres, in typed columns that an
// operator can query.
package pgstore

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/wayleave-pce/wayleave/internal/postgres"
	"github.com/wayleave-pce/wayleave/migrations"
	"github.com/wayleave-pce/wayleave/ted"
)

// writeLock is an advisory lock's number: "wayl.ted" in ASCII. Writers take
// turns, or two that replace one record would collide on its key.
const writeLock int64 = 0x7761796c2e746564

// Store is a ted.Store in Postgres.
type Store struct {
	pool *pgxpool.Pool
}

// Open connects to a URL such as postgres://user:password@host/database, and
// brings the schema up to date. It refuses a schema from a newer release.
func Open(ctx context.Context, url string) (*Store, error) {
	pool, err := postgres.Open(ctx, url, migrations.Files)
	if err != nil {
		return nil, err
	}
	return &Store{pool: pool}, nil
}

// Close closes the connections.
func (s *Store) Close() error {
	s.pool.Close()
	return nil
}

// Save implements ted.Store.
func (s *Store) Save(ctx context.Context, changes ...ted.Change) error {
	return pgx.BeginTxFunc(ctx, s.pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock($1)", writeLock); err != nil {
			return err
		}
		for _, change := range changes {
			if err := nodes.save(ctx, tx, change, change.RemoveNodes, change.Nodes); err != nil {
				return err
			}
			if err := links.save(ctx, tx, change, change.RemoveLinks, change.Links); err != nil {
				return err
			}
			if err := saveGroups(ctx, tx, change); err != nil {
				return err
			}
			if err := saveEvents(ctx, tx, change.Events); err != nil {
				return err
			}
		}
		return nil
	})
}

// Load implements ted.Store.
func (s *Store) Load(ctx context.Context) ([]ted.Change, error) {
	var changes []ted.Change
	index := map[ted.Source]int{}
	changeOf := func(source ted.Source) *ted.Change {
		if _, ok := index[source]; !ok {
			index[source] = len(changes)
			changes = append(changes, ted.Change{Source: source})
		}
		return &changes[index[source]]
	}
	oneSnapshot := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	err := pgx.BeginTxFunc(ctx, s.pool, oneSnapshot, func(tx pgx.Tx) error {
		if err := nodes.load(ctx, tx, func(source ted.Source, record *ted.NodeRecord) {
			change := changeOf(source)
			change.Nodes = append(change.Nodes, record)
		}); err != nil {
			return err
		}
		groups, err := loadGroups(ctx, tx)
		if err != nil {
			return err
		} else if len(groups) > 0 {
			changeOf(ted.Source{Layer: ted.LayerEdit}).Groups = groups
		}
		return links.load(ctx, tx, func(source ted.Source, record *ted.LinkRecord) {
			change := changeOf(source)
			change.Links = append(change.Links, record)
		})
	})
	if err != nil {
		return nil, err
	}
	return changes, nil
}
