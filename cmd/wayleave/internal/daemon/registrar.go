package daemon

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"reflect"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/client"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web"
)

const (
	segmentPoll     = 250 * time.Millisecond
	registerRetry   = time.Second
	registerTimeout = 5 * time.Second
)

// registrar keeps an agent's segments in one PCE's TED (RFC 5150 §4).
type registrar struct {
	segments func() []ted.Segment
	// call makes a request of the agent's lease.
	call  func(ctx context.Context, method string, request, response any) error
	lease time.Duration
	log   *slog.Logger

	// The last complaints, so that each is logged once.
	failure  string
	unlisted []ted.Unlisted
}

func (a *Agent) addRegistrars(settings *config.Agent) {
	bundles := map[string]string{}
	for _, segment := range settings.Stitching.Segments {
		bundles[segment.To.String()] = segment.Bundle
	}
	for i, server := range settings.PCEs {
		if server.API == "" || slices.ContainsFunc(settings.PCEs[:i], func(other config.AgentPCE) bool { return other.API == server.API }) {
			continue
		}
		api := client.Client{Server: server.API, Token: string(server.Token), CA: server.APICA}
		r := &registrar{
			segments: func() []ted.Segment { return readySegments(a.Signaling.Segments(), bundles) },
			call: func(ctx context.Context, method string, request, response any) error {
				return api.Call(ctx, method, "/segments/"+settings.RouterID.String(), request, response)
			},
			lease: server.Lease, log: a.log.With("api", server.API),
		}
		a.front = append(a.front, r.run)
	}
}

// readySegments takes the names of bundles by the address of their tail.
func readySegments(lsps []signaling.LSP, bundles map[string]string) (segments []ted.Segment) {
	for _, lsp := range lsps {
		link := lsp.Segment
		hops := slices.DeleteFunc(lsp.RecordedRoute, func(hop route.Hop) bool { return !hop.Addr.IsValid() })
		if !link.Ready || len(hops) == 0 {
			continue
		}
		segments = append(segments, ted.Segment{
			Tail: link.Peer, LocalID: link.LocalID, RemoteID: link.RemoteID, Hops: hops, Bandwidth: ted.Bandwidth(lsp.Bandwidth),
			MTU: uint16(min(link.MTU, math.MaxUint16)), Taken: link.Carries != "", Bundle: bundles[lsp.To.String()],
		})
	}
	return segments
}

// run outlasts any failure of the PCE: signalling does not depend on it.
func (r *registrar) run(ctx context.Context) error {
	poll := time.NewTicker(segmentPoll)
	defer poll.Stop()
	var told []ted.Segment
	var due time.Time
	for {
		select {
		case <-ctx.Done():
			r.withdraw(context.WithoutCancel(ctx))
			return nil
		case <-poll.C:
		}
		if segments, now := r.segments(), time.Now(); !now.Before(due) || !reflect.DeepEqual(segments, told) {
			if told, due = segments, now.Add(r.lease/3); !r.register(ctx, segments) {
				due = now.Add(min(registerRetry, r.lease/3))
			}
		}
	}
}

func (r *registrar) register(ctx context.Context, segments []ted.Segment) (ok bool) {
	attempt, cancel := context.WithTimeout(ctx, registerTimeout)
	defer cancel()
	var receipt web.SegmentReceipt
	err := r.call(attempt, http.MethodPut, web.SegmentLease{Seconds: uint16(r.lease / time.Second), Segments: segments}, &receipt)
	if err != nil {
		if cause := causeOf(err); cause != r.failure && ctx.Err() == nil {
			r.log.Warn("could not register segments", "error", cause)
			r.failure = cause
		}
		return false
	}
	if r.failure != "" {
		r.log.Info("segments are registered again")
	}
	for _, segment := range receipt.Unlisted {
		if !slices.Contains(r.unlisted, segment) {
			r.log.Warn("the PCE does not list a segment", "local_id", segment.LocalID, "reason", segment.Reason)
		}
	}
	r.failure, r.unlisted = "", receipt.Unlisted
	return true
}

func (r *registrar) withdraw(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, shutdownGrace)
	defer cancel()
	if err := r.call(ctx, http.MethodDelete, nil, nil); err != nil {
		r.log.Warn("could not withdraw segments; they go when the lease runs out", "error", causeOf(err))
	}
}

// causeOf leaves out the client's advice, which is about the CLI's flags.
func causeOf(err error) string { return cmp.Or(errors.Unwrap(err), err).Error() }
