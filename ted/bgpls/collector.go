// Package bgpls learns topology from BGP-LS peers (RFC 9552) and writes it to a
// TED. It only listens: it announces no route.
//
//	Collector ─ peer ─ session ─ feed ─▶ ted.DB
//
// A peer dials, accepts and settles collisions. A session is one TCP connection.
// A feed is the UPDATEs of an established session, which it applies in batches.
package bgpls

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"golang.org/x/time/rate"

	"github.com/wayleave-pce/wayleave/internal/tcpmd5"
	"github.com/wayleave-pce/wayleave/internal/telemetry"
)

const acceptRetry = 100 * time.Millisecond

// Collector keeps a BGP session with each of its peers.
type Collector struct {
	listener    net.Listener
	peers       []*peer
	byAddress   map[netip.Addr]*peer
	instruments *instruments
	acceptLog   rate.Sometimes
}

// New checks the configuration and binds the listener, which Run closes.
func New(config Config) (*Collector, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	c := &Collector{
		byAddress:   map[netip.Addr]*peer{},
		instruments: newInstruments(telemetry.NewScope(config.Logger, config.Meter, config.Tracer)),
		acceptLog:   rate.Sometimes{First: 10, Interval: 10 * time.Second},
	}
	keys := tcpmd5.Keys{}
	for _, settings := range config.Peers {
		settings = settings.withDefaults(&config)
		if err := settings.validate(&config); err != nil {
			return nil, fmt.Errorf("BGP peer %s: %w", settings.Address, err)
		}
		if c.byAddress[settings.Address] != nil {
			return nil, fmt.Errorf("BGP peer %s is listed twice", settings.Address)
		}
		p := newPeer(settings, &config, c.instruments)
		c.peers, c.byAddress[settings.Address] = append(c.peers, p), p
		keys.Add(settings.Address, settings.MD5)
	}
	if config.Listen != "" {
		var err error
		if c.listener, err = tcpmd5.Listen(context.Background(), config.Listen, keys); err != nil {
			return nil, fmt.Errorf("listen for BGP: %w", err)
		}
	}
	c.instruments.observe(c.Peers)
	return c, nil
}

// Addr returns the listener's address, or nil if there is none.
func (c *Collector) Addr() net.Addr {
	if c.listener == nil {
		return nil
	}
	return c.listener.Addr()
}

// Peers returns the state of each peer, in the order of the configuration.
func (c *Collector) Peers() []PeerStatus {
	list := make([]PeerStatus, len(c.peers))
	for i, p := range c.peers {
		list[i] = p.report()
	}
	return list
}

// Run keeps the sessions up until ctx ends, and then closes each with a Cease.
// What the peers taught stays in the TED. Call it once.
func (c *Collector) Run(ctx context.Context) error {
	var tasks sync.WaitGroup
	for _, p := range c.peers {
		if !p.Passive {
			tasks.Go(func() { p.keepDialing(ctx) })
		}
	}
	if c.listener != nil {
		tasks.Go(func() { c.accept(ctx, &tasks) })
	}
	<-ctx.Done()
	var err error
	if c.listener != nil {
		err = c.listener.Close()
	}
	tasks.Wait()
	return err
}

func (c *Collector) accept(ctx context.Context, tasks *sync.WaitGroup) {
	for {
		conn, err := c.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			c.acceptLog.Do(func() { c.instruments.Log.Error("cannot accept a BGP connection", "error", err) })
			sleep(ctx, acceptRetry)
			continue
		}
		address := conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()
		if p := c.byAddress[address]; p == nil {
			c.refuse(ctx, conn, "it is not a configured peer")
		} else if s := p.attach(ctx, conn, true); s == nil {
			c.refuse(ctx, conn, "the peer has too many connections")
		} else {
			tasks.Go(s.run)
		}
	}
}

// refuse does not block: a new socket has room for one NOTIFICATION.
func (c *Collector) refuse(ctx context.Context, conn net.Conn, reason string) {
	c.instruments.refused.Add(ctx, 1)
	c.acceptLog.Do(func() {
		c.instruments.Log.Warn("refused a BGP connection", "from", conn.RemoteAddr().String(), "reason", reason)
	})
	_ = send(conn, bgp.NewBGPNotificationMessage(bgp.BGP_ERROR_CEASE, bgp.BGP_ERROR_SUB_CONNECTION_REJECTED, nil), func(bool, []byte) {})
	_ = conn.Close()
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
