package pathkey

import (
	"context"
	"time"
)

const (
	housekeepingInterval = time.Second
	// sweepBatch keeps each write short, since requests queue behind it.
	sweepBatch = 500
	// reloadBatch is how many PCE-IDs' bitmaps are read in one round.
	reloadBatch = 32
)

// Run discards expired segments and frees values after their quarantine, until
// the context ends. It outlasts a store that fails, and returns nil.
func (k *Keeper) Run(ctx context.Context) error {
	defer k.leaveEpoch(ctx)
	ticker := time.NewTicker(housekeepingInterval)
	defer ticker.Stop()
	failing := false
	for {
		err := k.keepHouse(ctx)
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil && !failing:
			k.scope.Log.Error("the path-key store is failing", "error", err)
		case err == nil && failing:
			k.scope.Log.Info("the path-key store works again")
		}
		if failing = err != nil; failing {
			k.trouble.Store(&err)
		} else {
			k.trouble.Store(nil)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

func (k *Keeper) keepHouse(ctx context.Context) error {
	// The sweep is first: it needs no epoch, and finds an outage without locking one.
	for more := true; more; {
		var err error
		if more, err = k.sweep(ctx); err != nil {
			return err
		}
	}
	if err := k.renew(ctx); err != nil {
		return err
	}
	// Other Keepers take and free values too.
	from := k.nextReload
	to := min(from+reloadBatch, len(k.pool.ids))
	k.nextReload = to % len(k.pool.ids)
	return k.reload(ctx, k.pool.ids[from:to])
}

// sweep moves one batch of records on to their next state.
func (k *Keeper) sweep(ctx context.Context) (more bool, err error) {
	now := k.now()
	keys, err := k.store.Due(ctx, now, sweepBatch)
	if err != nil || len(keys) == 0 {
		return false, err
	}
	records, err := k.store.Get(ctx, keys)
	if err != nil {
		return false, err
	}
	swaps, unused := make([]Swap, len(keys)), make([]bool, len(keys))
	for i, key := range keys {
		swaps[i], unused[i] = k.age(key, records[i], now)
	}
	done, err := k.store.Swap(ctx, swaps)
	if err != nil {
		return false, err
	}
	for i, swap := range swaps {
		if !done[i] {
			continue
		}
		more = len(keys) == sweepBatch
		if len(swap.Data) == 0 {
			k.pool.settle(false, swap.Key)
		}
		if unused[i] {
			k.unexpanded.Add(ctx, 1)
			k.counters.unexpanded.Add(1)
			k.scope.Log.Debug("path key expired unexpanded", "pce_id", swap.Key.PCEID, "key", swap.Key.Value)
		}
	}
	return more, nil
}

// age returns what becomes of a record now, and whether that discards a segment
// that nobody expanded.
func (k *Keeper) age(key Key, data []byte, now time.Time) (swap Swap, unused bool) {
	s, err := decode(data)
	if err != nil {
		// What the value meant is lost, so it rests for the whole time.
		s = stored{Discarded: true, Reusable: now.Add(k.retain + k.quarantine).UnixNano()}
	}
	// Another Keeper may have freed and reissued the value since it fell due.
	if s.expired(now) {
		unused = !s.Discarded && s.Expanded == 0
		s.Discarded, s.ERO, s.Links = true, nil, nil
	}
	if now.UnixNano() >= s.Reusable {
		return Swap{Record: Record{Key: key}, Old: data, Client: s.Client}, unused
	}
	return Swap{Record: s.record(key), Old: data}, unused
}
