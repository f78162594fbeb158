package pcep

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/wayleave-pce/wayleave/internal/tcpmd5"
	"github.com/wayleave-pce/wayleave/route"
)

var (
	// ErrNoExpansion means that the PCE answered NO-PATH for a path key.
	ErrNoExpansion = errors.New("the PCE did not expand the path key")
	// ErrCancelled means that the PCE dropped the request, as it may when overloaded.
	ErrCancelled = errors.New("the PCE cancelled the request")
	// ErrUnreachable is wrapped by the error of a request that had no session, or lost it.
	ErrUnreachable = errors.New("the PCE is unreachable")
	// ErrClientClosed is returned after Client.Close.
	ErrClientClosed = errors.New("the PCEP client is closed")
)

const (
	maxOutstanding = 256
	requestTimeout = time.Minute
	connectTimeout = 10 * time.Second
	minBackoff     = 100 * time.Millisecond
	maxBackoff     = 5 * time.Second
)

// ClientConfig says how to reach a PCE.
type ClientConfig struct {
	Address string     // host:port
	Source  netip.Addr // if valid, connect from this address, on an ephemeral port
	Logger  *slog.Logger
	Session SessionConfig
	// TLS, if set, makes every session PCEPS (RFC 8253).
	TLS *tls.Config
	// MD5, if set, is a TCP-MD5 key. The host of Address must then be an IP address.
	MD5 string
	// Dial, if set, makes the connection in place of TCP from Source to Address.
	Dial func(context.Context) (net.Conn, error)
}

func (c ClientConfig) dialTCP(ctx context.Context) (net.Conn, error) {
	if c.MD5 != "" {
		remote, err := netip.ParseAddrPort(c.Address)
		if err != nil {
			return nil, fmt.Errorf("TCP-MD5 needs an IP address and a port: %w", err)
		}
		return tcpmd5.Dial(ctx, c.Source, remote, c.MD5)
	}
	var dialer net.Dialer
	if c.Source.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(c.Source, 0))
	}
	return dialer.DialContext(ctx, "tcp", c.Address)
}

// A Client asks one PCE over one session. It connects on first use, and again
// on the first use after a loss. It is safe for concurrent use.
type Client struct {
	config ClientConfig
	slots  chan struct{}
	ctx    context.Context // ends with Close
	cancel context.CancelFunc
	tasks  sync.WaitGroup

	mu      sync.Mutex
	current *link
}

// NewClient returns a client that has not yet connected.
func NewClient(config ClientConfig) *Client {
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	config.Logger = config.Logger.With("pce", config.Address)
	if config.Dial == nil {
		config.Dial = config.dialTCP
	}
	c := &Client{config: config, slots: make(chan struct{}, maxOutstanding)}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c
}

// Request sends r under a new request ID, and waits at most a minute for the
// answer. NO-PATH is a Response; a PCErr is an error that wraps an Error.
func (c *Client) Request(ctx context.Context, r Request) (Response, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	response, err := c.request(ctx, r)
	if err == nil {
		return response, nil
	}
	if c.ctx.Err() != nil {
		err = ErrClientClosed
	}
	return Response{}, fmt.Errorf("asking %s: %w", c.config.Address, err)
}

func (c *Client) request(ctx context.Context, r Request) (Response, error) {
	if err := ctx.Err(); err != nil {
		return Response{}, err
	}
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-ctx.Done():
		return Response{}, ctx.Err()
	}
	for mayRetry := true; ; mayRetry = false {
		l, err := c.link()
		if err != nil {
			return Response{}, err
		}
		// Only a request may reveal that an old session has died, so it gets one new try.
		old := l.isUp()
		response, err := l.ask(ctx, r)
		if !old || !mayRetry || !errors.Is(err, ErrUnreachable) {
			return response, err
		}
	}
}

// Expand asks for the hops that a path key stands for (RFC 5520 §3.2).
func (c *Client) Expand(ctx context.Context, key route.Hop) ([]route.Hop, error) {
	response, err := c.Request(ctx, Request{RP: RP{PathKey: true}, Key: key})
	if err != nil {
		return nil, err
	}
	if response.NoPath != nil || len(response.Paths) == 0 || len(response.Paths[0].ERO) == 0 {
		return nil, ErrNoExpansion
	}
	return response.Paths[0].ERO, nil
}

// Close ends the session and fails the outstanding requests.
func (c *Client) Close() {
	c.mu.Lock()
	c.cancel()
	c.mu.Unlock()
	c.tasks.Wait()
}

// link returns the session to use: one that is up or connecting or, during the
// back-off after a failure to connect, the failed one.
func (c *Client) link() (*link, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() != nil {
		return nil, ErrClientClosed
	}
	backoff := minBackoff
	if old := c.current; old != nil {
		if !isClosed(old.done) || time.Now().Before(old.retryAt) {
			return old, nil
		}
		if old.session == nil {
			backoff = min(2*old.backoff, maxBackoff)
		}
		c.config.Session.SessionID++
	}
	l, config := newLink(backoff, c.config.Logger), c.config
	c.current = l
	c.tasks.Go(func() { l.run(c.ctx, config) })
	return l, nil
}
