package pathkey

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
)

const (
	defaultPage = 100
	maxPage     = 1000
	// maxScan bounds the records that one page reads in search of matches.
	maxScan = 20000
)

// ErrCursor says that a cursor did not come from List.
var ErrCursor = errors.New("the cursor is not one from a list of path keys")

// Query selects a page of keys.
type Query struct {
	// Client and State are filters, unless they are empty.
	Client string
	State  State
	// Cursor is "" or an earlier call's next.
	Cursor string
	// Limit is 100 if zero, and at most 1,000.
	Limit int
}

func (q Query) rejects(e Entry) bool {
	return q.Client != "" && q.Client != e.Client || q.State != "" && q.State != e.State
}

// List returns a page of the pool's keys, those in quarantine included, by
// PCE-ID and value. Next is "" on the last page. With a filter, an earlier page
// may be short or empty.
func (k *Keeper) List(ctx context.Context, query Query) (entries []Entry, next string, err error) {
	var from Key
	if query.Cursor != "" {
		if raw, err := hex.DecodeString(query.Cursor); err != nil || from.UnmarshalBinary(raw) != nil {
			return nil, "", ErrCursor
		}
	}
	limit := min(cmp.Or(max(query.Limit, 0), defaultPage), maxPage)
	scan := limit
	if query.Client != "" || query.State != "" {
		scan = maxScan
	}
	keys, err := k.keysFrom(ctx, from, scan+1)
	if err != nil {
		return nil, "", fmt.Errorf("list path keys: %w", err)
	}
	if len(keys) > scan {
		keys, next = keys[:scan], cursorAt(keys[scan])
	}
	for chunk := range slices.Chunk(keys, maxPage) {
		more, err := k.entries(ctx, chunk)
		if err != nil {
			return nil, "", fmt.Errorf("list path keys: %w", err)
		}
		if entries = append(entries, slices.DeleteFunc(more, query.rejects)...); len(entries) > limit {
			return entries[:limit], cursorAt(Key{PCEID: entries[limit].PCEID, Value: entries[limit].Key}), nil
		}
	}
	return entries, next, nil
}

func cursorAt(key Key) string {
	raw, _ := key.MarshalBinary() // cannot fail
	return hex.EncodeToString(raw)
}

func (k *Keeper) keysFrom(ctx context.Context, from Key, limit int) ([]Key, error) {
	var keys []Key
	first, _ := k.pool.index(from.PCEID)
	for ids := range slices.Chunk(k.pool.ids[first:], reloadBatch) {
		bitmaps, err := k.store.Taken(ctx, ids)
		if err != nil {
			return nil, err
		}
		for i, id := range ids {
			value := 0
			if id == from.PCEID {
				value = int(from.Value)
			}
			for ; value < valuesPerID && len(keys) < limit; value++ {
				if bitmaps[i].has(uint16(value)) {
					keys = append(keys, Key{PCEID: id, Value: uint16(value)})
				}
			}
		}
		if len(keys) == limit {
			break
		}
	}
	return keys, nil
}

func (k *Keeper) entries(ctx context.Context, keys []Key) ([]Entry, error) {
	records, err := k.store.Get(ctx, keys)
	if err != nil {
		return nil, err
	}
	entries, now := make([]Entry, 0, len(keys)), k.now()
	for i, data := range records {
		if data == nil {
			continue // freed since the bitmap was read
		}
		s, err := decode(data)
		if err != nil {
			return nil, err
		}
		entry, err := s.entry(keys[i], now)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return entries, nil
}
