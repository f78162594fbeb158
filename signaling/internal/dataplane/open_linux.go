package dataplane

import (
	"cmp"
	"log/slog"
)

// Open connects to the switch of the calling thread's network namespace. It
// leaves the entries of an earlier run as they are, until Reconcile.
func Open(cfg Config) (Plane, error) {
	log := cmp.Or(cfg.Logger, slog.New(slog.DiscardHandler))
	if cfg.OVS != nil {
		return openBridge(*cfg.OVS, log)
	}
	return openKernel(cfg.Interfaces, log)
}
