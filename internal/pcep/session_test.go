package pcep

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// dialed starts a session on a pipe. The channel gives the error that ends it.
func dialed(ctx context.Context, t *testing.T, config SessionConfig, handler func(*Session, Message)) (*peer, chan *Session, chan error) {
	near, far := net.Pipe()
	up, ended := make(chan *Session, 1), make(chan error, 1)
	go func() {
		s, err := Establish(ctx, near, config)
		if err == nil {
			up <- s
			err = s.Serve(ctx, func(m Message) { handler(s, m) })
		}
		ended <- err
	}()
	return newPeer(t, far), up, ended
}

func noPathFor(id uint32) *PCRep { return pcrep(Response{RP: RP{ID: id}, NoPath: &NoPath{}}) }

func answerNoPath(s *Session, m Message) { _ = s.Send(noPathFor(m.(*PCReq).Requests[0].RP.ID)) }

func wantClosed(t *testing.T, err error, reason CloseReason, byPeer bool) {
	t.Helper()
	if c, ok := errors.AsType[*ClosedError](err); !ok || c.Reason != reason || c.ByPeer != byPeer {
		t.Errorf("session ended with %v, want %q (by peer: %t)", err, reason, byPeer)
	}
}

func TestHandshakeTimers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, _, ended := dialed(t.Context(), t, SessionConfig{}, nil)
		p.receive()
		time.Sleep(20 * time.Second)
		p.write([]byte{0x20}) // part of a message buys no time
		p.expect(NewPCErr(ErrOpenWaitExpired), 40*time.Second)
		p.expectHangUp()
		if err := <-ended; !errors.Is(err, ErrOpenWaitExpired) {
			t.Errorf("Establish returned %v", err)
		}

		p, _, _ = dialed(t.Context(), t, SessionConfig{}, nil)
		p.receive()
		time.Sleep(20 * time.Second)
		p.send(&Open{})
		p.expect(&Keepalive{}, 0)
		p.expect(NewPCErr(ErrKeepWaitExpired), time.Minute)
	})
}

func TestOurKeepaliveAndThePeersDeadTimer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, up, ended := dialed(t.Context(), t, SessionConfig{Keepalive: 7 * time.Second}, answerNoPath)
		p.handshake(&Open{Keepalive: 5, DeadTimer: 20})
		p.expect(&Keepalive{}, 7*time.Second)
		time.Sleep(3 * time.Second)
		p.send(pcreq(plainReq)) // restarts the dead timer, as the reply does the keepalive
		p.expect(noPathFor(1), 0)
		p.expect(&Keepalive{}, 7*time.Second)
		p.expect(&Keepalive{}, 7*time.Second)
		p.expect(&Close{Reason: CloseDeadTimer}, 6*time.Second)
		p.expectHangUp()
		wantClosed(t, <-ended, CloseDeadTimer, false)

		stats := (<-up).Stats()
		wantClosed(t, stats.Err, CloseDeadTimer, false)
		sent := map[MessageType]uint64{TypeOpen: 1, TypeKeepalive: 4, TypePCRep: 1, TypeClose: 1}
		if diff(sent, stats.Sent) != "" || stats.Received[TypePCReq] != 1 || stats.Peer.Keepalive != 5 || stats.Local.DeadTimer != 28 {
			t.Errorf("stats are %+v", stats)
		}
	})
}

func TestSilentPeerWithoutKeepalivesStaysUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, _, ended := dialed(t.Context(), t, SessionConfig{}, nil)
		p.handshake(&Open{})
		for range 100 {
			p.expect(&Keepalive{}, 30*time.Second)
		}
		p.send(&Close{Reason: CloseNoExplanation})
		p.expectHangUp()
		wantClosed(t, <-ended, CloseNoExplanation, true)
	})
}

func TestSlowHandlerDelaysNoReplyAndKillsNoPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, _, _ := dialed(t.Context(), t, SessionConfig{}, func(s *Session, m Message) {
			answerNoPath(s, m)
			time.Sleep(10 * time.Second)
		})
		p.handshake(&Open{Keepalive: 1, DeadTimer: 4})
		p.send(pcreq(plainReq), pcreq(plainReq))
		p.expect(noPathFor(1), batchDelay)
		p.expect(noPathFor(1), 10*time.Second-batchDelay)
		p.expect(&Close{Reason: CloseDeadTimer}, 14*time.Second)
	})
}

func TestPipelinedRepliesShareAWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, _, _ := dialed(t.Context(), t, SessionConfig{}, answerNoPath)
		p.handshake(&Open{})
		// The last message has no reply, and must release the others all the same.
		p.send(append(slices.Repeat([]Message{pcreq(plainReq)}, 10), &Keepalive{})...)
		start := time.Now()
		n, err := p.conn.Read(make([]byte, 4096))
		if want := 10 * len(encoded(t, noPathFor(1))); n != want || time.Since(start) != 0 {
			t.Errorf("one read gave %d bytes after %v (%v), want %d at once", n, time.Since(start), err, want)
		}
	})
}

func TestPeerThatStopsReadingCostsBoundedMemoryAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, up, ended := dialed(t.Context(), t, SessionConfig{WriteTimeout: 3 * time.Second}, nil)
		p.handshake(&Open{})
		s, start := <-up, time.Now()
		for range 4 {
			go func() {
				for range 10000 {
					_ = s.Send(noPathFor(1))
				}
			}()
		}
		if err := <-ended; !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) != 3*time.Second {
			t.Errorf("ended after %v with %v", time.Since(start), err)
		}
		if queued := int(s.Stats().Sent[TypePCRep]) * len(encoded(t, noPathFor(1))); queued > batchBytes+100 {
			t.Errorf("%d bytes were queued", queued)
		}
	})
}

func TestCloseDoesNotWaitLongForAStuckPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, up, ended := dialed(t.Context(), t, SessionConfig{}, answerNoPath)
		p.handshake(&Open{})
		p.send(pcreq(plainReq))
		synctest.Wait()
		start := time.Now()
		(<-up).Close(CloseNoExplanation)
		wantClosed(t, <-ended, CloseNoExplanation, false)
		if took := time.Since(start); took != farewellTimeout {
			t.Errorf("Close took %v", took)
		}
	})
}

func TestEndsOfASession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		p, up, ended := dialed(ctx, t, SessionConfig{}, answerNoPath)
		p.handshake(&Open{})
		if err := (<-up).Send(pcrep()); err == nil {
			t.Error("an empty PCRep was sent")
		}
		opening, _, aborted := dialed(ctx, t, SessionConfig{}, nil)
		opening.receive()
		cancel()
		p.expect(&Close{Reason: CloseNoExplanation}, 0)
		wantClosed(t, <-ended, CloseNoExplanation, false)
		if err := <-aborted; !errors.Is(err, context.Canceled) {
			t.Errorf("Establish returned %v", err)
		}

		p, _, ended = dialed(t.Context(), t, SessionConfig{}, answerNoPath)
		p.handshake(&Open{})
		p.write(append(encoded(t, pcreq(plainReq)), 0x20, 3, 0, 0))
		p.expect(noPathFor(1), 0)
		p.expect(&Close{Reason: CloseMalformed}, 0)
		if err := <-ended; !errors.Is(err, ErrMalformed) {
			t.Errorf("Serve returned %v", err)
		}

		p, _, ended = dialed(t.Context(), t, SessionConfig{}, answerNoPath)
		p.handshake(&Open{})
		p.write([]byte{0x20, 3})
		p.conn.Close()
		if err := <-ended; !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("Serve returned %v", err)
		}
	})
}

func TestLongestMessageArrives(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, _, _ := dialed(t.Context(), t, SessionConfig{}, answerNoPath)
		p.handshake(&Open{})
		r := plainReq
		r.Unknown = []Object{{Class: 200, Type: 1, Body: make([]byte, 65532-32)}}
		p.send(pcreq(r))
		p.expect(noPathFor(1), 0)
	})
}

func TestConfigThatPCEPCannotExpress(t *testing.T) {
	for want, config := range map[string]SessionConfig{
		"keepalive 1.5s":             {Keepalive: 1500 * time.Millisecond},
		"dead timer 5m0s":            {DeadTimer: 5 * time.Minute},
		"shorter than the keepalive": {DeadTimer: 29 * time.Second},
	} {
		if err := config.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
