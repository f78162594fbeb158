// Package daemon wires the parts of a PCE or an agent together, and runs them.
package daemon

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"

	"go.opentelemetry.io/otel"
	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/internal/certs"
	"github.com/wayleave-pce/wayleave/internal/telemetry"
)

type task func(context.Context) error

// service is what a PCE and an agent have in common.
type service struct {
	log       *slog.Logger
	telemetry *telemetry.Provider
	// front is the tasks that take input, and back those that keep what it
	// changes. The front stops first, so that the back can save all of it.
	front, back []task
	closers     []func() error
	ready       atomic.Bool
	url         string
	http        atomic.Pointer[httpAccess]
	// authorities holds the CAs by file.
	authorities map[string]*certs.Authority
}

func (s *service) start(ctx context.Context, name string, settings config.Telemetry, log *slog.Logger) (err error) {
	s.log, s.authorities = log, map[string]*certs.Authority{}
	// The SDK would write plain lines to stderr, and has only this global hook.
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("cannot export telemetry", "error", err) }))
	if s.telemetry, err = telemetry.NewProvider(ctx, name, settings.TracesURL); err == nil {
		s.closers = append(s.closers, s.telemetry.Close)
	}
	return err
}

// abandon releases what a failed start has opened.
func (s *service) abandon() {
	stopped, cancel := context.WithCancel(context.Background())
	cancel()
	_ = s.Run(stopped) // The start's own error says more.
}

// Run serves until ctx ends or a part fails, and then stops cleanly.
func (s *service) Run(ctx context.Context) error {
	backCtx, stopBack := context.WithCancel(context.WithoutCancel(ctx))
	defer stopBack()
	var back errgroup.Group
	for _, run := range s.back {
		back.Go(func() error { return run(backCtx) })
	}
	front, frontCtx := errgroup.WithContext(ctx)
	s.ready.Store(true)
	defer context.AfterFunc(frontCtx, func() { s.ready.Store(false) })()
	for _, run := range s.front {
		front.Go(func() error { return run(frontCtx) })
	}
	err := front.Wait()
	stopBack()
	err = errors.Join(err, back.Wait())
	for _, release := range slices.Backward(s.closers) {
		if closeErr := release(); closeErr != nil {
			s.log.Warn("could not close cleanly", "error", closeErr)
		}
	}
	return err
}
