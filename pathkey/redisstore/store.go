// Package redisstore keeps path keys in Redis, where replicas can share them.
package redisstore

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pathkey/internal/batch"
)

// All names share one hash tag, so that a Cluster lets one script use them.
const (
	prefix     = "{wayleave}:pathkey:1:"
	recordsKey = prefix + "records"
	dueKey     = prefix + "due"
	clientsKey = prefix + "clients"
	epochKey   = prefix + "epoch"
)

func bitmapKey(pceID netip.Addr) string { return prefix + "taken:" + pceID.String() }

// timeout is the most that one call costs when Redis is down or frozen.
const timeout = 2 * time.Second

var (
	//go:embed marker.lua
	markerSource string
	//go:embed incarnation.lua
	incarnationSource string
	//go:embed reserve.lua
	reserveSource string
	//go:embed swap.lua
	swapSource string

	incarnationScript = redis.NewScript(markerSource + incarnationSource)
	reserveScript     = redis.NewScript(markerSource + reserveSource)
	swapScript        = redis.NewScript(swapSource)
)

// Store is a pathkey.Volatile store in Redis.
type Store struct {
	client       redis.UniversalClient
	address      string
	reservations *batch.Queue[*reservation]
}

// Open connects to a URL such as redis://user:password@host:6379/0. It also
// takes rediss:// and unix://.
func Open(ctx context.Context, url string) (*Store, error) {
	options, err := redis.ParseURL(url)
	// The parser's errors quote the URL. A stray "@" means that an unescaped
	// password was cut short, and its start taken for the address.
	if err != nil || strings.Contains(url, "@") && options.Username+options.Password == "" {
		return nil, errors.New("the Redis URL is not of the form redis://user:password@host:port/db, with special characters percent-encoded")
	}
	options.ContextTimeoutEnabled = true
	// A script whose reply was lost may have run, so it is not sent again.
	options.MaxRetries = -1
	options.DialerRetries = 1
	// A URL can turn deadlines off, and with them the context's.
	options.DialTimeout, options.ReadTimeout, options.WriteTimeout = timeout, timeout, timeout
	s := &Store{client: redis.NewClient(options), address: options.Addr}
	s.reservations = batch.Start(maxGroup, s.reserveAll)
	if _, err := call(ctx, s, func(ctx context.Context) (string, error) { return s.client.Ping(ctx).Result() }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close closes the connections.
func (s *Store) Close() error {
	s.reservations.Close()
	return s.client.Close()
}

// call bounds the time of one command, and names the server in its error.
func call[T any](ctx context.Context, s *Store, command func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	result, err := command(ctx)
	if err == nil {
		return result, nil
	}
	// Redis quotes the arguments of a command that it does not know.
	if text, _, quotes := strings.Cut(err.Error(), ", with args"); quotes {
		err = errors.New(text)
	}
	return result, fmt.Errorf("redis at %s: %w", s.address, err)
}

func nameOf(key pathkey.Key) string {
	name, _ := key.MarshalBinary() // cannot fail
	return string(name)
}

// scriptInput is the keys and arguments of a script.
type scriptInput struct {
	keys []string
	args []any
}

func newScriptInput() scriptInput {
	return scriptInput{keys: []string{recordsKey, dueKey, clientsKey}}
}

func (in *scriptInput) add(record pathkey.Record, more ...any) {
	in.keys = append(in.keys, bitmapKey(record.Key.PCEID))
	in.args = append(in.args, nameOf(record.Key), record.Key.Value, record.Due.UnixMilli(), record.Data)
	in.args = append(in.args, more...)
}

// Swap implements pathkey.Store.
func (s *Store) Swap(ctx context.Context, swaps []pathkey.Swap) ([]bool, error) {
	in := newScriptInput()
	for _, swap := range swaps {
		in.add(swap.Record, swap.Old, swap.Client)
	}
	return call(ctx, s, func(ctx context.Context) ([]bool, error) {
		return swapScript.Run(ctx, s.client, in.keys, in.args...).BoolSlice()
	})
}

// Get implements pathkey.Store.
func (s *Store) Get(ctx context.Context, keys []pathkey.Key) ([][]byte, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = nameOf(key)
	}
	values, err := call(ctx, s, func(ctx context.Context) ([]any, error) {
		return s.client.HMGet(ctx, recordsKey, names...).Result()
	})
	data := make([][]byte, len(values))
	for i, value := range values {
		if text, ok := value.(string); ok {
			data[i] = []byte(text)
		}
	}
	return data, err
}

// Due implements pathkey.Store.
func (s *Store) Due(ctx context.Context, now time.Time, limit int) ([]pathkey.Key, error) {
	names, err := call(ctx, s, func(ctx context.Context) ([]string, error) {
		return s.client.ZRangeArgs(ctx, redis.ZRangeArgs{
			Key: dueKey, ByScore: true, Start: "-inf", Stop: "(" + strconv.FormatInt(now.UnixMilli(), 10), Count: int64(limit),
		}).Result()
	})
	keys := make([]pathkey.Key, len(names))
	for i, name := range names {
		if err := keys[i].UnmarshalBinary([]byte(name)); err != nil {
			return nil, err
		}
	}
	return keys, err
}

// Taken implements pathkey.Store.
func (s *Store) Taken(ctx context.Context, pceIDs []netip.Addr) ([]pathkey.Bitmap, error) {
	names := make([]string, len(pceIDs))
	for i, id := range pceIDs {
		names[i] = bitmapKey(id)
	}
	values, err := call(ctx, s, func(ctx context.Context) ([]any, error) { return s.client.MGet(ctx, names...).Result() })
	bitmaps := make([]pathkey.Bitmap, len(values))
	for i, value := range values {
		text, _ := value.(string)
		copy(bitmaps[i][:], text)
	}
	return bitmaps, err
}

// Counts implements pathkey.Store.
func (s *Store) Counts(ctx context.Context) (map[string]int, error) {
	texts, err := call(ctx, s, func(ctx context.Context) (map[string]string, error) {
		return s.client.HGetAll(ctx, clientsKey).Result()
	})
	counts := make(map[string]int, len(texts))
	for client, text := range texts {
		counts[client], _ = strconv.Atoi(text) // only HINCRBY writes it
	}
	return counts, err
}
