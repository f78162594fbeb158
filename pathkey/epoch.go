package pathkey

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// MaxSlices is the most slices that a pool can be cut into.
const MaxSlices = 64

const defaultSlices = 4

// slice is the values from From up to but not including To, in every PCE-ID.
// Both are multiples of 8. Ranges, unlike slice numbers, keep their meaning
// when the count of slices changes.
type slice struct {
	From int `json:"from"`
	To   int `json:"to"`
}

func nthSlice(n, count int) slice {
	const bytes = valuesPerID / 8
	return slice{From: n * bytes / count * 8, To: (n + 1) * bytes / count * 8}
}

func (s slice) size() int { return s.To - s.From }

func (s slice) holds(value uint16) bool { return s.From <= int(value) && int(value) < s.To }

// rest is a slice whose records may have been lost.
type rest struct {
	slice
	Until time.Time `json:"until"`
}

// epoch is the time during which a Volatile store has lost nothing. It is what
// an EpochStore holds.
type epoch struct {
	Number      int64  `json:"number"`
	Incarnation string `json:"incarnation"`
	// Slice is empty, at the end of the last one, while all slices rest.
	Slice slice `json:"slice"`
	// Life is the longest retention plus quarantine of the epoch's Keepers.
	Life    time.Duration `json:"life_ns"`
	Resting []rest        `json:"resting"`
}

func decodeEpoch(data []byte) (e epoch, err error) {
	if data == nil {
		return e, nil
	}
	err = json.Unmarshal(data, &e)
	if s := e.Slice; err != nil || e.Number < 1 || s.From < 0 || s.From > s.To || s.To > valuesPerID || (s.From|s.To)%8 != 0 {
		return epoch{}, errors.New("its record is damaged")
	}
	return e, nil
}

// follow brings the epoch up to date with the store's incarnation. A second
// call with the same one advances nothing.
func (e *epoch) follow(incarnation string, count int, life time.Duration, now time.Time) {
	if incarnation != e.Incarnation {
		if e.Slice.size() > 0 {
			e.Resting = append(e.Resting, rest{e.Slice, now.Add(e.Life)})
		}
		e.Number, e.Incarnation, e.Slice.From, e.Life = e.Number+1, incarnation, e.Slice.To, 0
	}
	e.Life = max(e.Life, life)
	e.Resting = slices.DeleteFunc(e.Resting, func(r rest) bool { return !now.Before(r.Until) })
	// Slices take turns, so that each rests for as long as it can.
	next := (e.Slice.To*count + valuesPerID - 1) / valuesPerID
	for i := 0; i < count && e.Slice.size() == 0; i++ {
		s := nthSlice((next+i)%count, count)
		if !slices.ContainsFunc(e.Resting, func(r rest) bool { return r.From < s.To && s.From < r.To }) {
			e.Slice = s
		}
	}
}

// stalledUntil is when the first rest ends if all slices rest, and else zero.
func (e *epoch) stalledUntil() time.Time {
	if e.Slice.size() > 0 || len(e.Resting) == 0 {
		return time.Time{}
	}
	return slices.MinFunc(e.Resting, func(a, b rest) int { return a.Until.Compare(b.Until) }).Until.UTC()
}

// load fills the view of the pool at first, and again when a slice has rested
// after all had to.
func (k *Keeper) load(ctx context.Context) error {
	if e := k.pool.current(); k.loaded.Load() && (e.Slice.size() > 0 || k.now().Before(e.stalledUntil())) {
		return nil
	}
	return k.refresh(ctx)
}

// refresh reads the epoch and the whole pool.
func (k *Keeper) refresh(ctx context.Context) error {
	// Other callers share the result, so this one's leaving must not end it.
	ctx = context.WithoutCancel(ctx)
	_, err, _ := k.loading.Do("", func() (any, error) {
		if k.volatile != nil {
			if err := k.joinEpoch(ctx); err != nil {
				return nil, fmt.Errorf("the epoch of path keys: %w", err)
			}
		}
		err := k.reload(ctx, k.pool.ids)
		k.loaded.Store(err == nil)
		return nil, err
	})
	return err
}

func (k *Keeper) joinEpoch(ctx context.Context) error {
	var e epoch
	var before int64
	err := k.epochs.Update(ctx, func(old []byte) (_ []byte, err error) {
		// Starting afresh would go back to the first slice, which may be resting.
		if old == nil {
			if old, err = k.volatile.EpochCopy(ctx); err != nil {
				return nil, err
			}
		}
		if e, err = decodeEpoch(old); err != nil {
			return nil, err
		}
		// Asked under the lock, or a slow Keeper could bring back an old incarnation.
		incarnation, err := k.volatile.Incarnation(ctx)
		if err != nil {
			return nil, err
		}
		before = e.Number
		e.follow(incarnation, k.slices, k.retain+k.quarantine, k.now())
		data, _ := json.Marshal(e) // no field can fail
		// A store that is full refuses this, and must still be swept.
		if err := k.volatile.SetEpochCopy(ctx, data); err != nil {
			k.scope.Log.WarnContext(ctx, "cannot keep a copy of the epoch of path keys", "error", err)
		}
		return data, nil
	})
	if err != nil {
		return err
	}
	k.pool.enter(&e)
	if before != 0 && before != e.Number {
		k.scope.Log.WarnContext(ctx, "the path-key store may have lost data, so a slice of the pool now rests", "epoch", e.Number)
	}
	if until := e.stalledUntil(); !until.IsZero() {
		k.scope.Log.ErrorContext(ctx, "no path key can be issued until a slice of the pool has rested", "until", until)
	}
	return nil
}
