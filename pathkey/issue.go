package pathkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/internal/telemetry"
	"github.com/wayleave-pce/wayleave/route"
)

const (
	// maxAttempts bounds the races that one call may lose to other Keepers.
	maxAttempts     = 16
	maxClientLength = 1024
)

// Issue returns one path-key hop for each segment, or none at all. The keys are
// in the store when it returns.
func (k *Keeper) Issue(ctx context.Context, who Requester, segments ...Segment) ([]route.Hop, error) {
	if len(segments) == 0 {
		return nil, nil
	}
	ctx, span := k.scope.Tracer.Start(ctx, "pathkey.Issue")
	defer span.End()
	keys, err := k.issue(ctx, who, segments)
	if err != nil {
		k.alarm(ctx, who, err)
		return nil, fmt.Errorf("issue path keys: %w", err)
	}
	k.issued.Add(ctx, int64(len(keys)))
	hops := make([]route.Hop, len(keys))
	for i, key := range keys {
		hops[i] = route.PathKey(key.PCEID, key.Value)
		k.showHops(ctx, "path key issued", hops[i], segments[i])
	}
	return hops, nil
}

// alarm limits each kind of line apart, so that one client at its quota cannot
// drown the news of a full pool.
func (k *Keeper) alarm(ctx context.Context, who Requester, err error) {
	k.refused.Add(ctx, 1, telemetry.Label("reason", failed(ctx, err)))
	if errors.Is(err, context.Canceled) {
		return // the client has hung up
	}
	limit, level := &k.issueLog, slog.LevelError
	if errors.Is(err, ErrQuota) {
		limit, level = &k.quotaLog, slog.LevelWarn
	}
	limit.Do(func() { k.scope.Log.Log(ctx, level, "cannot issue path keys", "client", who.Client, "error", err) })
}

func (k *Keeper) issue(ctx context.Context, who Requester, segments []Segment) ([]Key, error) {
	// The name must come back from JSON unchanged, to be taken off its count.
	who.Client = strings.ToValidUTF8(who.Client, "\uFFFD")
	if len(who.Client) > maxClientLength {
		return nil, fmt.Errorf("the client's name is longer than %d bytes", maxClientLength)
	}
	for i, segment := range segments {
		if err := segment.validate(); err != nil {
			return nil, fmt.Errorf("segment %d: %w", i+1, err)
		}
	}
	for range maxAttempts {
		if err := k.load(ctx); err != nil {
			return nil, err
		}
		// The keys' timers start within the lease, however long the rest takes.
		now := k.now()
		keys, incarnation, err := k.pool.draw(len(segments), now)
		if errors.Is(err, errLapsed) {
			continue
		} else if err != nil {
			return nil, err
		}
		err = k.reserve(ctx, incarnation, who, k.records(who, keys, segments, now))
		k.pool.settle(err == nil, keys...)
		switch {
		case errors.Is(err, ErrChanged):
			err = nil
			if k.pool.current().Incarnation == incarnation {
				if err = k.refresh(ctx); err != nil {
					k.pool.suspend() // so that the next request does not wait too
				}
			}
		case errors.Is(err, ErrTaken):
			ids := make([]netip.Addr, len(keys))
			for i, key := range keys {
				ids[i] = key.PCEID
			}
			err = k.reload(ctx, ids)
		default:
			return keys, err
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ErrPoolFull
}

func (k *Keeper) reserve(ctx context.Context, incarnation string, who Requester, records []Record) error {
	quota := cmp.Or(who.Quota, k.quota)
	if k.volatile != nil {
		return k.volatile.ReserveIn(ctx, incarnation, who.Client, quota, records)
	}
	return k.store.Reserve(ctx, who.Client, quota, records)
}

func (k *Keeper) records(who Requester, keys []Key, segments []Segment, now time.Time) []Record {
	records := make([]Record, len(keys))
	for i, segment := range segments {
		records[i] = stored{
			Client: who.Client, RequestID: who.RequestID, Head: plain(segment.Head),
			Issued: now.UnixNano(), Expires: now.Add(k.retain).UnixNano(), Reusable: now.Add(k.retain + k.quarantine).UnixNano(),
			ERO: route.AppendERO(nil, segment.Hops), Links: segment.Links,
		}.record(keys[i])
	}
	return records
}

func (k *Keeper) reload(ctx context.Context, ids []netip.Addr) error {
	bitmaps, err := k.store.Taken(ctx, ids)
	if err != nil {
		return err
	}
	for i, id := range ids {
		k.pool.replace(id, &bitmaps[i])
	}
	return nil
}
