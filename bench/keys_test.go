//go:build unix

package bench

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/netip"
	"net/url"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pathkey/boltstore"
	"github.com/wayleave-pce/wayleave/pathkey/epochstore"
	"github.com/wayleave-pce/wayleave/pathkey/redisstore"
	"github.com/wayleave-pce/wayleave/route"
)

const manyKeyClients = 512

// BenchmarkPathKeys issues one key a call. Both stores sync each write to disk.
func BenchmarkPathKeys(b *testing.B) {
	for _, clients := range []int{1, manyKeyClients} {
		b.Run(fmt.Sprint("embedded/clients=", clients), func(b *testing.B) {
			store, err := boltstore.Open(filepath.Join(b.TempDir(), "keys.db"))
			if err != nil {
				b.Fatal(err)
			}
			defer store.Close()
			issueKeys(b, store, clients)
		})
		var setRate float64
		b.Run(fmt.Sprint("redis/clients=", clients), func(b *testing.B) {
			server := lab.RedisServer(b, "--appendfsync", "always")
			store, err := redisstore.Open(b.Context(), server.URL)
			if err != nil {
				b.Fatal(err)
			}
			defer store.Close()
			keyRate := issueKeys(b, store, clients)
			if setRate == 0 {
				setRate = redisSetRate(b, server.URL, clients)
			}
			b.ReportMetric(setRate, "SETs/s")
			b.ReportMetric(keyRate/setRate, "keys/SET")
		})
	}
}

// issueKeys returns keys a second. Its pool sustains 14,000 at the default timers.
func issueKeys(b *testing.B, store pathkey.Store, clients int) float64 {
	epochs, err := epochstore.OpenFile(filepath.Join(b.TempDir(), "epoch.db"))
	if err != nil {
		b.Fatal(err)
	}
	defer epochs.Close()
	keeper, err := pathkey.New(pathkey.Config{
		PCEIDs: []netip.Prefix{netip.MustParsePrefix("2001:db8::/118")}, Slices: 2, Quota: 1 << 30, Store: store, Epochs: epochs,
	})
	if err == nil {
		_, err = keeper.Stats(b.Context()) // loads the pool
	}
	if err != nil {
		b.Fatal(err)
	}
	segment := pathkey.Segment{Head: netip.MustParseAddr("192.0.2.1")}
	for i := range byte(5) {
		segment.Hops = append(segment.Hops, route.Address(netip.AddrFrom4([4]byte{10, 0, i, 1})))
		segment.Links = append(segment.Links, 1<<63+uint64(i))
	}
	var begun atomic.Int64
	var group errgroup.Group
	b.ResetTimer()
	for client := range clients {
		group.Go(func() (err error) {
			who := pathkey.Requester{Client: fmt.Sprint("client-", client)}
			for err == nil && begun.Add(1) <= int64(b.N) {
				_, err = keeper.Issue(b.Context(), who, segment)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		b.Fatal(err)
	}
	b.StopTimer()
	rate := float64(b.N) / b.Elapsed().Seconds()
	b.ReportMetric(rate, "keys/s")
	return rate
}

func redisSetRate(b *testing.B, serverURL string, clients int) float64 {
	server, _ := url.Parse(serverURL)
	out, err := exec.CommandContext(b.Context(), lab.Tool(b, "redis-benchmark", "redis-tools"), "-h", server.Hostname(), "-p", server.Port(),
		"-t", "set", "-d", "256", "-r", "1000000", "-c", fmt.Sprint(clients), "-n", fmt.Sprint(2000+100*clients), "--csv").Output()
	rows, _ := csv.NewReader(bytes.NewReader(out)).ReadAll()
	if err != nil || len(rows) == 0 || len(rows[len(rows)-1]) < 2 {
		b.Fatalf("redis-benchmark: %v: %s", err, out)
	}
	rate, err := strconv.ParseFloat(rows[len(rows)-1][1], 64)
	if err != nil {
		b.Fatal(err)
	}
	return rate
}
