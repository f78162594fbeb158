// Package pcepclient asks another PCE over PCEP: a neighbour's for its part of a
// path (RFC 5441), or one of our own domain for the hops behind a key (RFC 5520).
package pcepclient

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"math"
	"net/netip"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/wire"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// Config says how to reach a PCE.
type Config struct {
	// Address is its host and port.
	Address string
	// Source, if valid, is the address to connect from.
	Source netip.Addr
	// TLS, if set, makes every session PCEPS (RFC 8253), with no falling back to
	// plain text. It holds our certificate, and says which the PCE must show.
	TLS *tls.Config
	// MD5, if set, is a TCP-MD5 key. The host of Address must then be an IP address.
	MD5 string

	Logger *slog.Logger
}

// Client is a pce.RemotePCE. It keeps one session, and makes another when that is lost.
type Client struct{ session *pcep.Client }

// New returns a client that connects when it is first used.
func New(config Config) *Client {
	return &Client{pcep.NewClient(pcep.ClientConfig{
		Address: config.Address, Source: config.Source, TLS: config.TLS, MD5: config.MD5, Logger: config.Logger,
	})}
}

// Close ends the session.
func (c *Client) Close() error {
	c.session.Close()
	return nil
}

// Expand implements pce.RemotePCE.
func (c *Client) Expand(ctx context.Context, key route.Hop) ([]route.Hop, error) {
	return c.session.Expand(ctx, key)
}

// Tree implements pce.RemotePCE.
func (c *Client) Tree(ctx context.Context, request *pce.Request) (pce.Answer, error) {
	none := func(reason pce.Reason, detail string) (pce.Answer, error) {
		return pce.Answer{NoPath: &pce.NoPath{Reason: reason, Detail: detail}}, nil
	}
	response, err := c.session.Request(ctx, encode(request))
	switch refusal, refused := errors.AsType[pcep.Error](err); {
	case refused && (refusal.Type == pcep.ErrBRPCUnsupported.Type || refusal == pcep.ErrUnsupportedParameter): // RFC 5441 §9
		return none(pce.ReasonBRPCUnsupported, "or one beyond it cannot take part: "+refusal.Error())
	case refused && refusal.Type == pcep.ErrPolicyStrictPath.Type:
		return none(pce.ReasonNeighbor, "refuses this request by policy")
	case err != nil:
		return pce.Answer{}, err
	case response.NoPath == nil:
		return decode(request.Metric.Value, response.Paths)
	case response.NoPath.Nature == pcep.NatureChainBroken || response.NoPath.Vector&(pcep.NoPathChainUnavailable|pcep.NoPathPCEUnavailable) != 0:
		return none(pce.ReasonChainUnavailable, "or one beyond it is unavailable")
	}
	return none(pce.ReasonNeighbor, "has no path")
}

// maxSum keeps a neighbour's costs from overflowing ours.
const maxSum = 1 << 53

func decode(objective pce.Metric, paths []pcep.Path) (answer pce.Answer, err error) {
	for _, path := range paths {
		var sums [len(wire.MetricTypes)]ted.Opt[uint64]
		for _, sum := range path.Metrics {
			for metric, kind := range wire.MetricTypes {
				if kind == sum.Type && !sum.Ignored && !sums[metric].Known && sum.Value >= 0 && sum.Value <= maxSum {
					sums[metric] = ted.Some(uint64(math.Ceil(float64(sum.Value))))
				}
			}
		}
		if !sums[objective].Known {
			return pce.Answer{}, errors.New("a path has no cost in the metric that was asked for")
		}
		answer.Paths = append(answer.Paths, pce.Path{Cost: sums[objective].Value, Metric: objective, ERO: path.ERO,
			Metrics: pce.Metrics{TE: sums[pce.TE], IGP: sums[pce.IGP], Delay: sums[pce.Delay], Hops: sums[pce.Hops]}})
	}
	return answer, nil
}
