package pgstore

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/wayleave-pce/wayleave/ted"
)

func saveGroups(ctx context.Context, tx pgx.Tx, change ted.Change) error {
	var batch pgx.Batch
	if change.Clear && change.Source.Layer == ted.LayerEdit {
		batch.Queue("DELETE FROM ted_groups")
	}
	for _, g := range change.Groups {
		batch.Queue("DELETE FROM ted_groups WHERE kind = $1 AND number = $2", g.Kind.String(), g.Number)
		if g.GroupAttrs == (ted.GroupAttrs{}) {
			continue
		}
		var window ted.Window
		if g.DrainWindow != nil {
			window = *g.DrainWindow
		}
		batch.Queue("INSERT INTO ted_groups VALUES ($1, $2, nullif($3, ''), $4, $5, $6)", g.Kind.String(), g.Number, g.Name,
			nullUnless(g.Drained.Known, g.Drained.Value),
			nullUnless(!window.From.IsZero(), window.From), nullUnless(!window.Until.IsZero(), window.Until))
	}
	if batch.Len() == 0 {
		return nil
	}
	return tx.SendBatch(ctx, &batch).Close()
}

func nullUnless[T any](known bool, value T) *T {
	if !known {
		return nil
	}
	return &value
}

func loadGroups(ctx context.Context, tx pgx.Tx) ([]ted.Group, error) {
	rows, _ := tx.Query(ctx, "SELECT kind, number, coalesce(name, ''), drained, drain_from, drain_until FROM ted_groups") // CollectRows has the error.
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (g ted.Group, err error) {
		var kind string
		var drained *bool
		var from, until *time.Time
		err = row.Scan(&kind, &g.Number, &g.Name, &drained, &from, &until)
		if drained != nil {
			g.Drained = ted.Some(*drained)
		}
		if from != nil || until != nil {
			g.DrainWindow = &ted.Window{From: utcOrZero(from), Until: utcOrZero(until)}
		}
		return g, errors.Join(err, g.Kind.UnmarshalText([]byte(kind)))
	})
}

func utcOrZero(t *time.Time) time.Time {
	if t == nil {
		return time.Time{}
	}
	return t.UTC()
}

func saveEvents(ctx context.Context, tx pgx.Tx, events []ted.Event) error {
	if len(events) == 0 {
		return nil
	}
	columns := []string{"time", "actor", "action", "object", "label", "changes"}
	if events[0].ID != 0 {
		columns = append(columns, "id")
	}
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"ted_history"}, columns,
		pgx.CopyFromSlice(len(events), func(i int) ([]any, error) {
			e := &events[i]
			changes, err := json.Marshal(e.Changes)
			return []any{e.Time, e.Actor, string(e.Action), e.Object, e.Label, changes, e.ID}[:len(columns)], err
		}))
	return err
}

// History implements ted.Store.
func (s *Store) History(ctx context.Context, query ted.HistoryQuery) ([]ted.Event, error) {
	return history(ctx, s.pool, query)
}

func history(ctx context.Context, from querier, query ted.HistoryQuery) ([]ted.Event, error) {
	if query.Before == 0 {
		query.Before = math.MaxInt64
	}
	filter, args := "", []any{query.Before, query.Limit}
	if query.Object != "" {
		filter, args = "AND object = $3", append(args, query.Object)
	}
	rows, _ := from.Query(ctx, "SELECT id, time, actor, action, object, label, changes FROM ted_history WHERE id < $1 "+
		filter+" ORDER BY id DESC LIMIT $2", args...) // CollectRows has the error.
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (e ted.Event, err error) {
		err = row.Scan(&e.ID, &e.Time, &e.Actor, &e.Action, &e.Object, &e.Label, &e.Changes)
		e.Time = e.Time.UTC()
		return e, err
	})
}
