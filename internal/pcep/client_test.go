package pcep

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wayleave-pce/wayleave/route"
)

// pipedClient returns a client, and a function that accepts its next session.
func pipedClient(t *testing.T) (*Client, func() *peer) {
	conns := make(chan net.Conn, 1)
	c := NewClient(ClientConfig{Session: SessionConfig{Keepalive: 255 * time.Second}, Dial: func(context.Context) (net.Conn, error) {
		near, far := net.Pipe()
		conns <- far
		return near, nil
	}})
	t.Cleanup(c.Close)
	var sessions uint8
	return c, func() *peer {
		p := newPeer(t, <-conns)
		if id := p.handshake(&Open{}).SessionID; id != sessions {
			t.Errorf("session ID is %d, want %d", id, sessions)
		}
		sessions++
		return p
	}
}

func expandLater(ctx context.Context, c *Client) chan error {
	result := make(chan error, 1)
	go func() {
		_, err := c.Expand(ctx, pceKey)
		result <- err
	}()
	return result
}

func (p *peer) nextRP() RP { return p.receive().(*PCReq).Requests[0].RP }

func wantErr(t *testing.T, result chan error, want error) {
	t.Helper()
	if err := <-result; !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func TestClientReportsEachKindOfRefusal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, accept := pipedClient(t)
		result := expandLater(t.Context(), c)
		p := accept()
		p.expect(pcreq(Request{RP: RP{ID: 1, PathKey: true}, Key: pceKey}), 0)
		p.send(noPathFor(1))
		wantErr(t, result, ErrNoExpansion)

		result = expandLater(t.Context(), c)
		p.send(NewPCErr(ErrPolicyStrictPath, p.nextRP()))
		wantErr(t, result, ErrPolicyStrictPath)

		result = expandLater(t.Context(), c)
		p.send(NewPCNtf(EventOverloaded, p.nextRP()))
		wantErr(t, result, ErrCancelled)

		result = expandLater(t.Context(), c)
		p.nextRP()
		go c.Close()
		p.expect(&Close{Reason: CloseNoExplanation}, 0)
		wantErr(t, result, ErrClientClosed)
		wantErr(t, expandLater(t.Context(), c), ErrClientClosed)
	})
}

func TestClientCancelsWhatItAbandons(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, accept := pipedClient(t)
		result := expandLater(t.Context(), c)
		p := accept()
		rp := p.nextRP()
		p.expect(NewPCNtf(EventPCCCancels, rp), requestTimeout)
		wantErr(t, result, context.DeadlineExceeded)
		p.send(noPathFor(rp.ID), noPathFor(77)) // late, and never asked for
		p.expect(NewPCErr(ErrUnknownRequest, RP{ID: 77}), 0)
	})
}

func TestClientRetriesOnceWhenAnOldSessionDies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, accept := pipedClient(t)
		result := expandLater(t.Context(), c)
		p := accept()
		p.send(noPathFor(p.nextRP().ID))
		wantErr(t, result, ErrNoExpansion)

		result = expandLater(t.Context(), c)
		for range 2 {
			p.nextRP()
			p.conn.Close()
			if synctest.Wait(); len(result) == 0 {
				p = accept()
			}
		}
		wantErr(t, result, ErrUnreachable)

		result = expandLater(t.Context(), c)
		p = accept()
		p.send(pcrep(Response{RP: p.nextRP(), Paths: []Path{{ERO: []route.Hop{egress}}}}), &Close{})
		wantErr(t, result, nil)
	})
}

func TestClientBacksOffFromAPCEThatIsDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dials []int64
		start := time.Now()
		c := NewClient(ClientConfig{Dial: func(context.Context) (net.Conn, error) {
			dials = append(dials, time.Since(start).Milliseconds())
			return nil, errors.New("refused")
		}})
		defer c.Close()
		for range 340 {
			wantErr(t, expandLater(t.Context(), c), ErrUnreachable)
			time.Sleep(50 * time.Millisecond)
		}
		if want := []int64{0, 100, 300, 700, 1500, 3100, 6300, 11300, 16300}; !slices.Equal(dials, want) {
			t.Errorf("dialled at %v ms, want %v", dials, want)
		}
	})
}

func TestClientBoundsOutstandingRequests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, accept := pipedClient(t)
		for range maxOutstanding + 1 {
			expandLater(t.Context(), c)
		}
		p := accept()
		for range maxOutstanding {
			p.nextRP()
		}
		synctest.Wait()
		if sent := c.current.session.Stats().Sent[TypePCReq]; sent != maxOutstanding {
			t.Fatalf("%d requests are outstanding", sent)
		}
		p.send(noPathFor(1))
		if id := p.nextRP().ID; id != maxOutstanding+1 {
			t.Errorf("the request that waited has ID %d", id)
		}
		go func() {
			for _, err := p.in.next(); err == nil; {
				_, err = p.in.next()
			}
		}()
	})
}

// listen serves each connection to a loopback port until the test ends.
func listen(t testing.TB, serve func(net.Conn)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var tasks sync.WaitGroup
	tasks.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			tasks.Go(func() { serve(conn) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		tasks.Wait()
	})
	return listener.Addr().String()
}

func serveWith(ctx context.Context, conn net.Conn, handler func(*Session, Message)) {
	if s, err := Establish(ctx, conn, SessionConfig{}); err == nil {
		_ = s.Serve(ctx, func(m Message) { handler(s, m) })
	}
}

func TestConcurrentRequestsOverTCPGetTheirOwnAnswers(t *testing.T) {
	var sessions atomic.Int32
	address := listen(t, func(conn net.Conn) {
		sessions.Add(1)
		from := route.Address(netip.MustParseAddrPort(conn.RemoteAddr().String()).Addr())
		serveWith(t.Context(), conn, func(s *Session, m Message) {
			r := m.(*PCReq).Requests[0]
			reply := pcrep(Response{RP: r.RP, Paths: []Path{{ERO: []route.Hop{from, route.Label(r.Key.Value)}}}})
			go func() { _ = s.Send(reply) }() // out of order
		})
	})
	source := ip("127.0.0.2")
	c := NewClient(ClientConfig{Address: address, Source: source})
	defer c.Close()
	var askers sync.WaitGroup
	for asker := range uint16(20) {
		askers.Go(func() {
			for key := asker * 100; key < (asker+1)*100; key++ {
				hops, err := c.Expand(t.Context(), route.PathKey(pceKey.Addr, key))
				if !slices.Equal(hops, []route.Hop{route.Address(source), route.Label(uint32(key))}) {
					t.Errorf("key %d gave %v, %v", key, hops, err)
					return
				}
			}
		})
	}
	askers.Wait()
	if n := sessions.Load(); n != 1 {
		t.Errorf("the client used %d sessions", n)
	}
}
