//go:build unix

package daemon

import (
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/internal/lab"
)

func TestTheRedisClientWritesToOurLog(t *testing.T) {
	server := lab.RedisServer(t)
	server.Stop()
	// A file, because the client logs from goroutines of its own.
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var p PCE
	settings := config.PCE{Store: config.Store{Dir: t.TempDir()}}
	if err := p.start(t.Context(), "wayleave", settings.Telemetry, slog.New(slog.NewTextHandler(file, &slog.HandlerOptions{Level: slog.LevelDebug}))); err != nil {
		t.Fatal(err)
	}
	defer p.abandon()
	settings.Store.Redis, settings.PathKeys.PCEIDs = server.URL, []netip.Prefix{netip.MustParsePrefix("192.0.2.1/32")}
	if err := p.openKeys(t.Context(), &settings); err != nil {
		t.Fatal(err)
	} else if _, err := p.Keys.Stats(t.Context()); err == nil {
		t.Fatal("a stopped Redis answered")
	}
	if log, err := os.ReadFile(file.Name()); !strings.Contains(string(log), `level=DEBUG msg="the Redis client reports"`) {
		t.Errorf("log = %q, %v", log, err)
	}
}
