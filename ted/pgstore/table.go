package pgstore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/wayleave-pce/wayleave/ted"
)

// copyRows keeps each COPY short, so that a long one means a frozen writer.
const copyRows = 4096

// table maps one kind of record to rows, whose key is layer, source and key.
type table[R any] struct {
	name    string
	key     func(*R) string
	columns func(*R) []column
}

// bind returns all the columns, tied to one source and record that the caller
// reuses for each row.
func (t table[R]) bind(source *ted.Source, record *R, stale *bool) (columns []column, names []string) {
	columns = slices.Concat(sourceColumns(source), t.columns(record), []column{required("stale", stale)})
	for _, c := range columns {
		names = append(names, c.name)
	}
	return columns, names
}

func (t table[R]) keys(removed []string, fresh, stale []*R) []string {
	keys := slices.Clone(removed)
	for _, record := range slices.Concat(fresh, stale) {
		keys = append(keys, t.key(record))
	}
	return keys
}

// save applies this table's part of a change. Replacing by DELETE and COPY
// serves one record as well as a million.
func (t table[R]) save(ctx context.Context, tx pgx.Tx, change ted.Change, remove []string, fresh, stale []*R) error {
	ofSource := "DELETE FROM " + t.name + " WHERE layer = $1 AND source = $2"
	layer, source := change.Source.Layer.String(), change.Source.Name
	var err error
	if change.Clear {
		_, err = tx.Exec(ctx, ofSource, layer, source)
	} else if keys := t.keys(remove, fresh, stale); len(keys) > 0 {
		_, err = tx.Exec(ctx, ofSource+" AND key = ANY($3)", layer, source, keys)
	}
	for isStale, records := range map[bool][]*R{false: fresh, true: stale} {
		for chunk := range slices.Chunk(records, copyRows) {
			if err == nil {
				err = t.insert(ctx, tx, change.Source, chunk, isStale)
			}
		}
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", t.name, err)
	}
	return nil
}

func (t table[R]) insert(ctx context.Context, tx pgx.Tx, source ted.Source, records []*R, stale bool) error {
	var record R
	columns, names := t.bind(&source, &record, &stale)
	row := make([]any, len(columns))
	_, err := tx.CopyFrom(ctx, pgx.Identifier{t.name}, names, pgx.CopyFromSlice(len(records), func(n int) (_ []any, err error) {
		record = *records[n]
		for i, c := range columns {
			if row[i], err = c.value(); err != nil {
				return nil, fmt.Errorf("%s of %q: %w", c.name, t.key(&record), err)
			}
		}
		return row, nil
	}))
	return err
}

func (t table[R]) load(ctx context.Context, tx pgx.Tx, add func(source ted.Source, record *R, stale bool), where string, args ...any) error {
	var stale bool
	var source ted.Source
	var record, zero R
	columns, names := t.bind(&source, &record, &stale)
	targets := make([]any, len(columns))
	for i, c := range columns {
		targets[i] = c.target
	}
	rows, _ := tx.Query(ctx, "SELECT "+strings.Join(names, ", ")+" FROM "+t.name+" WHERE "+where, args...) // the rows carry the error
	_, err := pgx.ForEachRow(rows, targets, func() error {
		record = zero
		for _, c := range columns {
			if err := c.assign(); err != nil {
				return fmt.Errorf("%s of %q from %v: %w", c.name, t.key(&record), source, err)
			}
		}
		add(source, new(record), stale)
		return nil
	})
	if err != nil {
		return fmt.Errorf("read %s: %w", t.name, err)
	}
	return nil
}
