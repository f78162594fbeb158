package pcep

import (
	"net"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A peer plays the far end of a net.Pipe by hand, inside a synctest bubble.
type peer struct {
	t    *testing.T
	conn net.Conn
	in   reader
}

func newPeer(t *testing.T, conn net.Conn) *peer {
	t.Cleanup(func() { conn.Close() })
	return &peer{t: t, conn: conn, in: reader{source: conn}}
}

func (p *peer) write(b []byte) {
	p.t.Helper()
	if _, err := p.conn.Write(b); err != nil {
		p.t.Fatal(err)
	}
}

// send writes the messages in one piece.
func (p *peer) send(messages ...Message) {
	p.t.Helper()
	var b []byte
	for _, m := range messages {
		b = append(b, encoded(p.t, m)...)
	}
	p.write(b)
}

func (p *peer) receive() Message {
	p.t.Helper()
	b, err := p.in.next()
	if err != nil {
		p.t.Fatal(err)
	}
	m, err := Decode(b)
	if err != nil {
		p.t.Fatal(err)
	}
	return m
}

// expect checks the next message, and how long it takes to come.
func (p *peer) expect(want Message, after time.Duration) {
	p.t.Helper()
	start := time.Now()
	if d := diff(want, p.receive()); d != "" {
		p.t.Fatal(d)
	}
	if took := time.Since(start); took != after {
		p.t.Fatalf("%v came after %v, want %v", want.Type(), took, after)
	}
}

func (p *peer) expectHangUp() {
	p.t.Helper()
	if b, err := p.in.next(); err == nil {
		p.t.Fatalf("got %x, want the connection closed", b)
	}
}

// handshake returns the other side's Open.
func (p *peer) handshake(open *Open) *Open {
	p.t.Helper()
	theirs := p.receive().(*Open)
	p.send(open)
	p.expect(&Keepalive{}, 0)
	p.send(&Keepalive{})
	return theirs
}
