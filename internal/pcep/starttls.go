package pcep

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"
)

// startTLSWait may not be less than OpenWait (RFC 8253 §3.3). It bounds the TLS handshake too.
const startTLSWait = handshakeWait

// StartTLS asks for TLS, or agrees to it (RFC 8253 §3.3).
type StartTLS struct{}

// Type implements Message.
func (*StartTLS) Type() MessageType { return TypeStartTLS }

func (*StartTLS) encode(*encoder) {}

// AcceptTLS is the PCE's side of RFC 8253 §3.2. The PCC may start TLS if config
// is not nil, and may send its Open in the clear if allowPlain is set. The result
// is ready for Establish. On an error conn is closed.
func AcceptTLS(ctx context.Context, conn net.Conn, config *tls.Config, allowPlain bool) (net.Conn, error) {
	return negotiate(ctx, conn, func() (net.Conn, error) {
		first, raw, err := awaitStartTLS(conn)
		switch {
		case err != nil:
			return nil, err
		case first == TypeOpen && allowPlain:
			return &replayConn{conn, io.MultiReader(bytes.NewReader(raw), conn)}, nil
		case first == TypeOpen:
			return nil, refuseInClear(conn, fmt.Errorf("the peer must use TLS, and sent an Open: %w", ErrInvalidOpen))
		case config == nil && allowPlain:
			return nil, refuseInClear(conn, ErrTLSFailedPlainPossible)
		case config == nil:
			return nil, refuseInClear(conn, ErrTLSFailed)
		}
		if err := sendInClear(conn, &StartTLS{}); err != nil {
			return nil, err
		}
		return handshake(tls.Server(conn, restrict(config)))
	})
}

// connectTLS is the PCC's side. Whatever the PCE says, it never goes on in the clear.
func connectTLS(ctx context.Context, conn net.Conn, config *tls.Config) (net.Conn, error) {
	return negotiate(ctx, conn, func() (net.Conn, error) {
		if err := sendInClear(conn, &StartTLS{}); err != nil {
			return nil, err
		}
		if first, _, err := awaitStartTLS(conn); err != nil {
			return nil, err
		} else if first == TypeOpen {
			return nil, refuseInClear(conn, fmt.Errorf("the PCE does not offer TLS: %w", ErrInvalidOpen))
		}
		return handshake(tls.Client(conn, restrict(config)))
	})
}

// negotiate runs one side's steps under the StartTLSWait timer and ctx.
func negotiate(ctx context.Context, conn net.Conn, steps func() (net.Conn, error)) (net.Conn, error) {
	release := context.AfterFunc(ctx, func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(startTLSWait)) // fails only if Read will
	ready, err := steps()
	if !release() {
		err = context.Cause(ctx)
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("starting TLS: %w", err)
	}
	_ = conn.SetDeadline(time.Time{})
	return ready, nil
}

// awaitStartTLS returns the peer's first message if that is StartTLS or Open.
func awaitStartTLS(conn net.Conn) (MessageType, []byte, error) {
	raw, err := readOne(conn)
	var first Message
	if err == nil {
		first, err = Decode(raw)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return 0, nil, refuseInClear(conn, ErrStartTLSWaitExpired)
	case errors.Is(err, ErrMalformed) && MessageType(raw[1]) == TypeOpen:
		return 0, nil, refuseInClear(conn, fmt.Errorf("%w: %w", ErrInvalidOpen, err))
	case errors.Is(err, ErrMalformed):
		return 0, nil, refuseInClear(conn, fmt.Errorf("%w: %w", ErrNotStartTLS, err))
	case err != nil:
		return 0, nil, err
	}
	switch first := first.(type) {
	case *StartTLS, *Open:
		return first.Type(), raw, nil
	case *PCErr:
		return 0, nil, fmt.Errorf("the peer refused: %w", first.First())
	}
	return 0, nil, refuseInClear(conn, fmt.Errorf("%w: %v", ErrNotStartTLS, first.Type()))
}

// readOne reads not a byte past one message, since what follows belongs to TLS.
func readOne(conn io.Reader) ([]byte, error) {
	raw := make([]byte, headerLen)
	if _, err := io.ReadFull(conn, raw); err != nil {
		return raw, err
	}
	n, err := messageLength(raw)
	if err != nil {
		return raw, err
	}
	raw = append(raw, make([]byte, n-headerLen)...)
	_, err = io.ReadFull(conn, raw[headerLen:])
	return raw, err
}

func sendInClear(conn net.Conn, m Message) error {
	raw, err := Append(nil, m)
	if err == nil {
		_, err = conn.Write(raw)
	}
	return err
}

// refuseInClear sends the Error that cause wraps, and returns cause.
func refuseInClear(conn net.Conn, cause error) error {
	_ = conn.SetWriteDeadline(time.Now().Add(farewellTimeout))
	_ = sendInClear(conn, NewPCErr(codeOf(cause, ErrTLSFailed))) // the reason to end stands
	return cause
}

// restrict asks for TLS 1.2 or later (RFC 8253 §3.4). With no resumption there is
// no early data (RFC 9916 §3), and each session shows a certificate afresh.
func restrict(config *tls.Config) *tls.Config {
	config = config.Clone()
	config.MinVersion = max(config.MinVersion, tls.VersionTLS12)
	config.SessionTicketsDisabled = true
	return config
}

func handshake(conn *tls.Conn) (net.Conn, error) {
	_ = conn.SetDeadline(time.Now().Add(startTLSWait))
	return tlsConn{conn}, conn.Handshake()
}

// tlsConn does not let a peer that has stopped reading hold up Close.
type tlsConn struct{ *tls.Conn }

func (c tlsConn) Close() error {
	defer time.AfterFunc(farewellTimeout, func() { c.NetConn().Close() }).Stop()
	return c.Conn.Close()
}

// replayConn gives the session the Open that was read to learn that there is no TLS.
type replayConn struct {
	net.Conn
	source io.Reader
}

func (c *replayConn) Read(b []byte) (int, error) { return c.source.Read(b) }
