// Package pathkey issues, expands and expires the keys that stand for
// confidential path segments (RFC 5520).
//
//	Issue ──── Retain ────▶ hops discarded ──── Quarantine ────▶ value free
//	      Expand, by the head
//
// A Keeper holds the rules, and a Store the records. Keepers that share a store
// act as one PCE.
package pathkey

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"github.com/wayleave-pce/wayleave/internal/telemetry"
)

const (
	defaultRetain     = 10 * time.Minute // RFC 5520 §2.1
	defaultQuarantine = 30 * time.Minute // RFC 5520 §2.1
	defaultQuota      = 10000
	maxTimer          = 365 * 24 * time.Hour
)

// Why a key is not issued.
var (
	ErrPoolFull = errors.New("no path-key value is free")
	ErrQuota    = errors.New("the client has used up its quota of path keys")
)

// Why a key is not expanded. An outsider must not be able to tell them apart.
var (
	ErrUnknown   = errors.New("unknown path key")
	ErrExpired   = errors.New("the path key has expired")
	ErrRevoked   = errors.New("the path key has been revoked")
	ErrSpent     = errors.New("the path key has been expanded already")
	ErrForbidden = errors.New("the router is not at the head of the path key's segment")
)

// Config sets up a Keeper. PCEIDs and Store are required.
type Config struct {
	// PCEIDs are the pool: each address gives 65,536 values. Only the first
	// 1,024 addresses are used.
	PCEIDs []netip.Prefix
	// Retain is how long a segment is kept; 10 minutes if zero.
	Retain time.Duration
	// Quarantine is how long its value then rests; 30 minutes if zero.
	Quarantine time.Duration
	// Quota is how many values one client may tie up, those in quarantine
	// included; 10,000 if zero.
	Quota int
	Store Store

	Logger *slog.Logger
	Meter  metric.Meter
	Tracer trace.Tracer
}

// Keeper issues and expands path keys. It is safe for concurrent use. Values
// come free again only while Run runs.
type Keeper struct {
	store              Store
	retain, quarantine time.Duration
	quota              int
	now                func() time.Time

	pool    *pool
	loaded  atomic.Bool
	loading singleflight.Group
	// nextReload is the index of the PCE-ID that housekeeping reloads next.
	nextReload int

	scope                                   telemetry.Scope
	issued, refused, expansions, unexpanded metric.Int64Counter
	// Peers cause these events, so they must not be able to flood the log.
	issueLog, expandLog rate.Sometimes
}

// New returns a Keeper. It does not touch the store.
func New(config Config) (*Keeper, error) {
	switch {
	case config.Store == nil:
		return nil, errors.New("path keys need a store")
	case min(config.Retain, config.Quarantine) < 0 || max(config.Retain, config.Quarantine) > maxTimer:
		return nil, errors.New("the retention and quarantine of path keys must be between zero and a year")
	case config.Quota < 0:
		return nil, errors.New("the quota of path keys is negative")
	}
	pool, err := newPool(config.PCEIDs)
	if err != nil {
		return nil, err
	}
	scope := telemetry.NewScope(config.Logger, config.Meter, config.Tracer)
	k := &Keeper{
		store: config.Store, pool: pool, scope: scope, now: time.Now,
		retain:     cmp.Or(config.Retain, defaultRetain),
		quarantine: cmp.Or(config.Quarantine, defaultQuarantine),
		quota:      cmp.Or(config.Quota, defaultQuota),
		issued:     scope.Counter("wayleave.pathkey.issued", "Path keys issued."),
		refused:    scope.Counter("wayleave.pathkey.refused", "Requests for path keys that were refused, by reason."),
		expansions: scope.Counter("wayleave.pathkey.expansions", "Attempts to expand a path key, by result."),
		unexpanded: scope.Counter("wayleave.pathkey.expired_unexpanded", "Path keys that expired and were never expanded."),
		issueLog:   rate.Sometimes{Interval: time.Second},
		expandLog:  rate.Sometimes{Interval: time.Second},
	}
	scope.Gauge("wayleave.pathkey.pool.size", "Values in the pool.", func() int64 { return int64(pool.size()) })
	scope.Gauge("wayleave.pathkey.pool.free", "Values that are free.", func() int64 { return int64(pool.available()) })
	if k.quarantine < defaultQuarantine {
		scope.Log.Warn("the quarantine of path keys is shorter than the 30 minutes of RFC 5520", "quarantine", k.quarantine)
	}
	return k, nil
}

// Owns reports whether a PCE-ID is in the pool.
func (k *Keeper) Owns(pceID netip.Addr) bool {
	_, found := k.pool.index(plain(pceID))
	return found
}

var errorLabels = map[error]string{
	ErrPoolFull: "pool_full", ErrQuota: "quota",
	ErrUnknown: "unknown", ErrExpired: "expired", ErrRevoked: "revoked", ErrSpent: "spent", ErrForbidden: "forbidden",
}

// failed marks the span, and returns the error's label for metrics.
func failed(ctx context.Context, err error) string {
	label := "error"
	for known, name := range errorLabels {
		if errors.Is(err, known) {
			label = name
		}
	}
	trace.SpanFromContext(ctx).SetStatus(codes.Error, label)
	return label
}

// plain strips what sockets add to an address.
func plain(addr netip.Addr) netip.Addr { return addr.Unmap().WithZone("") }
