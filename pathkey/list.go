package pathkey

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
)

const (
	defaultPage = 100
	maxPage     = 1000
)

// ErrCursor says that a cursor did not come from List.
var ErrCursor = errors.New("the cursor is not one from a list of path keys")

// List returns a page of the pool's keys, those in quarantine included, by
// PCE-ID and value. The cursor is "" or an earlier call's next, which is "" on
// the last page. A page holds 100 keys if limit is zero, and at most 1,000.
func (k *Keeper) List(ctx context.Context, cursor string, limit int) (entries []Entry, next string, err error) {
	var from Key
	if cursor != "" {
		if raw, err := hex.DecodeString(cursor); err != nil || from.UnmarshalBinary(raw) != nil {
			return nil, "", ErrCursor
		}
	}
	if limit <= 0 {
		limit = defaultPage
	}
	limit = min(limit, maxPage)
	keys, err := k.keysFrom(ctx, from, limit+1)
	if err == nil {
		entries, err = k.entries(ctx, keys[:min(limit, len(keys))])
	}
	if err != nil {
		return nil, "", fmt.Errorf("list path keys: %w", err)
	}
	if len(keys) > limit {
		raw, _ := keys[limit].MarshalBinary()
		next = hex.EncodeToString(raw)
	}
	return entries, next, nil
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
