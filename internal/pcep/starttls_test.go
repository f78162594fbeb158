package pcep

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

func TestTsharkReadsStartTLSAndItsErrors(t *testing.T) {
	frames := lab.TsharkTCP(t, 4189, [][]byte{encoded(t, &StartTLS{}), encoded(t, NewPCErr(ErrStartTLSWaitExpired))},
		"pcep.msg", "pcep.msg_length", "pcep.error.type", "pcep.error.value")
	got := []string{frames[0].Get("pcep.msg"), frames[0].Get("pcep.msg_length"), frames[1].Get("pcep.error.type"), frames[1].Get("pcep.error.value")}
	if d := diff([]string{"13", "4", "25", "5"}, got); d != "" {
		t.Error(d)
	}
}

func TestWhatThePCESaysBeforeTLS(t *testing.T) {
	strict, open := &tls.Config{}, encoded(t, &Open{})
	for name, test := range map[string]struct {
		config *tls.Config
		plain  bool
		first  []byte
		want   Message
		after  time.Duration
	}{
		"silence":              {strict, true, nil, NewPCErr(Error{25, 5}), time.Minute},
		"half a message":       {strict, true, open[:6], NewPCErr(Error{25, 5}), time.Minute},
		"Open, TLS required":   {strict, false, open, NewPCErr(Error{1, 1}), 0},
		"bad Open":             {strict, true, unhex("20010004"), NewPCErr(Error{1, 1}), 0},
		"Keepalive":            {strict, true, unhex("20020004"), NewPCErr(Error{25, 2}), 0},
		"TLS with no StartTLS": {strict, true, unhex("16030100"), NewPCErr(Error{25, 2}), 0},
		"no TLS, no session":   {nil, false, unhex("200d0004"), NewPCErr(Error{25, 3}), 0},
		"no TLS, plain is on":  {nil, true, unhex("200d0004"), NewPCErr(Error{25, 4}), 0},
		"handshake stalls":     {strict, true, unhex("200d0004"), &StartTLS{}, 0},
		"PCErr":                {strict, true, encoded(t, NewPCErr(ErrTLSFailed)), nil, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ours, theirs := net.Pipe()
				go func() {
					if _, err := AcceptTLS(t.Context(), ours, test.config, test.plain); err == nil {
						t.Error("accepted")
					}
				}()
				p := newPeer(t, theirs)
				if test.first != nil {
					p.write(test.first)
				}
				if test.want != nil {
					p.expect(test.want, test.after)
				}
				p.expectHangUp()
			})
		})
	}
}

func TestAPCCWithTLSNeverFallsBack(t *testing.T) {
	for _, test := range []struct{ answer, want Message }{
		{&Open{}, NewPCErr(Error{1, 1})},
		{&Keepalive{}, NewPCErr(Error{25, 2})},
		{NewPCErr(ErrTLSFailedPlainPossible), nil},
	} {
		synctest.Test(t, func(t *testing.T) {
			conns := make(chan net.Conn)
			client := NewClient(ClientConfig{TLS: &tls.Config{}, Dial: func(context.Context) (net.Conn, error) {
				ours, theirs := net.Pipe()
				conns <- theirs
				return ours, nil
			}})
			defer client.Close()
			for range 2 {
				go func() {
					if _, err := client.Request(t.Context(), Request{}); !errors.Is(err, ErrUnreachable) {
						t.Error(err)
					}
				}()
				p := newPeer(t, <-conns)
				p.expect(&StartTLS{}, 0)
				if p.send(test.answer); test.want != nil {
					p.expect(test.want, 0)
				}
				p.expectHangUp()
				time.Sleep(maxBackoff)
			}
		})
	}
}

func TestLateStartTLSEndsTheSession(t *testing.T) {
	for _, at := range []state{stateOpenWait, stateUp} {
		m := machine{state: at, peer: &Open{}}
		if a := m.received(&StartTLS{}, time.Time{}); a.end == nil || diff(NewPCErr(Error{25, 1}), a.send) != "" {
			t.Errorf("state %d: %+v", at, a)
		}
	}
}
