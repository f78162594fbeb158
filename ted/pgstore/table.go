package pgstore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/wayleave-pce/wayleave/ted"
)

// table maps one kind of record to rows, whose key is layer, source and key.
type table[R any] struct {
	name    string
	key     func(*R) string
	columns func(*R) []column
}

// bind returns all the columns, tied to one source and record that the caller
// reuses for each row.
func (t table[R]) bind(source *ted.Source, record *R) (columns []column, names []string) {
	columns = slices.Concat(sourceColumns(source), t.columns(record))
	for _, c := range columns {
		names = append(names, c.name)
	}
	return columns, names
}

// save applies this table's part of a change. Replacing by DELETE and COPY
// serves one record as well as a million.
func (t table[R]) save(ctx context.Context, tx pgx.Tx, change ted.Change, remove []string, records []*R) error {
	ofSource := "DELETE FROM " + t.name + " WHERE layer = $1 AND source = $2"
	layer, source := change.Source.Layer.String(), change.Source.Name
	var err error
	if change.Clear {
		_, err = tx.Exec(ctx, ofSource, layer, source)
	} else if len(remove)+len(records) > 0 {
		keys := slices.Clone(remove)
		for _, record := range records {
			keys = append(keys, t.key(record))
		}
		_, err = tx.Exec(ctx, ofSource+" AND key = ANY($3)", layer, source, keys)
	}
	if err == nil && len(records) > 0 {
		err = t.insert(ctx, tx, change.Source, records)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", t.name, err)
	}
	return nil
}

func (t table[R]) insert(ctx context.Context, tx pgx.Tx, source ted.Source, records []*R) error {
	var record R
	columns, names := t.bind(&source, &record)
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

func (t table[R]) load(ctx context.Context, tx pgx.Tx, add func(ted.Source, *R)) error {
	var source ted.Source
	var record, zero R
	columns, names := t.bind(&source, &record)
	targets := make([]any, len(columns))
	for i, c := range columns {
		targets[i] = c.target
	}
	rows, _ := tx.Query(ctx, "SELECT "+strings.Join(names, ", ")+" FROM "+t.name) // the rows carry the error
	_, err := pgx.ForEachRow(rows, targets, func() error {
		record = zero
		for _, c := range columns {
			if err := c.assign(); err != nil {
				return fmt.Errorf("%s of %q from %v: %w", c.name, t.key(&record), source, err)
			}
		}
		add(source, new(record))
		return nil
	})
	if err != nil {
		return fmt.Errorf("read %s: %w", t.name, err)
	}
	return nil
}
