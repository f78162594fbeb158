package daemon

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
)

func TestReloadThatRevokesTheLastEntryOpensNothing(t *testing.T) {
	const (
		tokens  = ", tokens: [{name: noc, token: secret, role: viewer}]"
		clients = ", clients: [{prefix: 127.0.0.2/32, trust: inside}]"
		closed  = "pcep: {listen: '127.0.0.1:0'" + clients + "}\nhttp: {listen: '127.0.0.1:0'" + tokens + "}"
	)
	path := filepath.Join(t.TempDir(), "config.yaml")
	load := func(text string) *config.PCE {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		settings, err := config.LoadPCE(path)
		if err != nil {
			t.Fatal(err)
		}
		return settings
	}
	p, err := NewPCE(t.Context(), load(closed), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer p.abandon()
	for key, list := range map[string]string{"http.tokens": tokens, "pcep.clients": clients} {
		if err := p.Reload(load(strings.Replace(closed, list, "", 1))); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("without %s: %v", key, err)
		}
	}
	if err := p.Reload(load(strings.Replace(closed, clients, ", clients: []", 1))); err != nil {
		t.Errorf("with a list that admits nobody: %v", err)
	}
}
