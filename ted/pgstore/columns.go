package pgstore

import (
	"encoding"
	"encoding/json"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/wayleave-pce/wayleave/ted"
)

// column ties a column to one field of a record.
type column struct {
	name string
	// value reads the field; nil is NULL.
	value func() (any, error)
	// target is scanned into, and then assign sets the field from it.
	target any
	assign func() error
}

// bind makes a column of the Go type S. NULL leaves the field at zero.
func bind[S any](name string, present func() bool, get func() (S, error), set func(S) error) column {
	var scanned *S
	return column{
		name: name, target: &scanned,
		value: func() (any, error) {
			if !present() {
				return nil, nil
			}
			return get()
		},
		assign: func() error {
			if scanned == nil {
				return nil
			}
			return set(*scanned)
		},
	}
}

// direct is for a field whose type pgx knows.
func direct[T any](name string, field *T, present func() bool) column {
	return bind(name, present, func() (T, error) { return *field, nil }, func(v T) error { *field = v; return nil })
}

func nonZero[T comparable](field *T) func() bool {
	var zero T
	return func() bool { return *field != zero }
}

func nonNil[T any](field *[]T) func() bool { return func() bool { return *field != nil } }

func required[T any](name string, field *T) column {
	return direct(name, field, func() bool { return true })
}

func nullIfZero[T comparable](name string, field *T) column {
	return direct(name, field, nonZero(field))
}

func list[T any](name string, field *[]T) column { return direct(name, field, nonNil(field)) }

func optional[T any](name string, field *ted.Opt[T]) column {
	return converted(name, field, func(v T) T { return v }, func(v T) T { return v })
}

func converted[T, S any](name string, field *ted.Opt[T], to func(T) S, from func(S) T) column {
	return bind(name, func() bool { return field.Known },
		func() (S, error) { return to(field.Value), nil },
		func(v S) error { *field = ted.Some(from(v)); return nil })
}

// quantity stores a number that pgx would otherwise take for its String.
func quantity[T ted.Bandwidth | ted.Delay](name string, field *ted.Opt[T]) column {
	return converted(name, field, func(v T) int64 { return int64(v) }, func(v int64) T { return T(v) })
}

func byPriority(name string, field *ted.Opt[ted.ByPriority]) column {
	return converted(name, field, func(from ted.ByPriority) []int64 {
		to := make([]int64, len(from))
		for i, bandwidth := range from {
			to[i] = int64(bandwidth)
		}
		return to
	}, func(from []int64) (to ted.ByPriority) {
		for i := range min(len(from), len(to)) {
			to[i] = ted.Bandwidth(from[i])
		}
		return to
	})
}

func named[T ~uint8, P interface {
	*T
	fmt.Stringer
	encoding.TextUnmarshaler
}](name string, field P) column {
	return bind(name, nonZero((*T)(field)),
		func() (string, error) { return field.String(), nil },
		func(text string) error { return field.UnmarshalText([]byte(text)) })
}

func nested[T any](name string, field *[]T) column {
	return bind(name, nonNil(field),
		func() ([]byte, error) { return json.Marshal(*field) },
		func(data []byte) error { return json.Unmarshal(data, field) })
}

// windowEnd stores an open end as an infinity, and no window as NULL.
func windowEnd(name string, field **ted.Window, open pgtype.InfinityModifier, end func(*ted.Window) *time.Time) column {
	return bind(name, nonZero(field), func() (pgtype.Timestamptz, error) {
		if at := *end(*field); !at.IsZero() {
			return pgtype.Timestamptz{Time: at, Valid: true}, nil
		}
		return pgtype.Timestamptz{InfinityModifier: open, Valid: true}, nil
	}, func(at pgtype.Timestamptz) error {
		if *field == nil {
			*field = new(ted.Window)
		}
		*end(*field) = at.Time.UTC()
		return nil
	})
}
