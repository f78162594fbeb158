// Package daemon wires the parts of a PCE or an agent together, and runs them.
package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"
	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/internal/certs"
	"github.com/wayleave-pce/wayleave/internal/telemetry"
	"github.com/wayleave-pce/wayleave/web"
)

const (
	maxHTTPConnections = 1024
	shutdownGrace      = 3 * time.Second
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
	// authorities holds the CAs by file.
	authorities map[string]*certs.Authority
}

func (s *service) start(ctx context.Context, name string, settings config.Telemetry, log *slog.Logger) (err error) {
	s.log, s.authorities = log, map[string]*certs.Authority{}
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

// URL is where the API listens.
func (s *service) URL() string { return s.url }

func (s *service) httpListener(settings config.HTTP) (listener net.Listener, err error) {
	var secure *tls.Config
	if settings.TLS != nil {
		if secure, err = s.serverTLS(*settings.TLS); err != nil {
			return nil, fmt.Errorf("http.tls: %w", err)
		}
	}
	if listener, err = net.Listen("tcp", settings.Listen); err != nil {
		return nil, err
	}
	listener = netutil.LimitListener(listener, maxHTTPConnections)
	if secure != nil {
		s.url = "https://" + listener.Addr().String()
		return tls.NewListener(listener, secure), nil
	}
	if s.url = "http://" + listener.Addr().String(); !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		s.log.Warn("the API listens beyond loopback with no http.tls, so tokens and hops travel in the clear")
	}
	return listener, nil
}

func (s *service) listenHTTP(settings config.HTTP, newHandler func(web.Config) http.Handler) error {
	listener, err := s.httpListener(settings)
	if err != nil {
		return fmt.Errorf("listen for HTTP: %w", err)
	}
	api := web.Config{Ready: s.ready.Load, Metrics: s.telemetry.Metrics, Logger: s.log, Meter: s.telemetry.Meter, Tracer: s.telemetry.Tracer}
	for _, token := range settings.Tokens {
		api.Tokens = append(api.Tokens, web.Token{Name: token.Name, Secret: token.Token, Role: token.Role, Metric: token.Metric, Router: token.Router})
	}
	server := &http.Server{
		Handler: newHandler(api), ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 5 * time.Minute, WriteTimeout: 10 * time.Minute, IdleTimeout: time.Minute,
	}
	s.front = append(s.front, func(ctx context.Context) error {
		failed := make(chan error, 1)
		go func() { failed <- server.Serve(listener) }()
		select {
		case err := <-failed:
			return fmt.Errorf("serve HTTP: %w", err)
		case <-ctx.Done():
		}
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
		defer cancel()
		if server.Shutdown(grace) != nil {
			server.Close()
		}
		if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
			return fmt.Errorf("serve HTTP: %w", err)
		}
		return nil
	})
	return nil
}
