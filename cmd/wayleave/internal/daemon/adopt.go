package daemon

import (
	"context"
	"log/slog"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/pathkey"
)

// AdoptKeys copies path keys into the store that the config names, and returns their count.
func AdoptKeys(ctx context.Context, settings *config.PCE, from pathkey.Store, log *slog.Logger) (int, error) {
	p := &PCE{}
	if err := p.start(ctx, "wayleave", config.Telemetry{}, log); err != nil {
		return 0, err
	}
	defer p.abandon()
	if err := p.openKeys(ctx, settings); err != nil || p.Keys == nil {
		return 0, err
	}
	return p.Keys.Adopt(ctx, from)
}
