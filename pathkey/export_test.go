package pathkey

import (
	"context"
	"time"
)

// SetClock stands in for testing/synctest where a real Redis is involved.
func (k *Keeper) SetClock(now func() time.Time) { k.now = now }

// KeepHouse does one round of Run.
func (k *Keeper) KeepHouse(ctx context.Context) error { return k.keepHouse(ctx) }
