package pcep

import (
	"bytes"
	"io"
	"net"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/route"
)

// BenchmarkSession sets a session that answers with a fixed path beside a bare
// TCP echo of the same request, one at a time and pipelined.
func BenchmarkSession(b *testing.B) {
	request := encoded(b, pcreq(plainReq))
	paths := []Path{{ERO: []route.Hop{border, pceKey, egress}}}
	replyLen := len(encoded(b, pcrep(Response{Paths: paths})))

	b.Run("echo", func(b *testing.B) {
		conn := dial(b, func(conn net.Conn) {
			defer conn.Close()
			// Hiding the type keeps io.Copy to plain reads and writes.
			_, _ = io.Copy(struct{ io.Writer }{conn}, struct{ io.Reader }{conn})
		})
		exchange(b, conn, request, len(request), 1)
	})
	for name, depth := range map[string]int{"round-trip": 1, "pipelined": 256} {
		b.Run(name, func(b *testing.B) {
			conn := dial(b, func(conn net.Conn) {
				serveWith(b.Context(), conn, func(s *Session, m Message) {
					_ = s.Send(pcrep(Response{RP: m.(*PCReq).Requests[0].RP, Paths: paths}))
				})
			})
			if _, err := Establish(b.Context(), conn, SessionConfig{Keepalive: 255 * time.Second}); err != nil {
				b.Fatal(err)
			}
			exchange(b, conn, request, replyLen, depth)
		})
	}
}

func dial(b *testing.B, serve func(net.Conn)) net.Conn {
	conn, err := net.Dial("tcp", listen(b, serve))
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { conn.Close() })
	return conn
}

func exchange(b *testing.B, conn net.Conn, request []byte, replyLen, depth int) {
	requests, replies := bytes.Repeat(request, depth), make([]byte, replyLen*depth)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if i%depth != 0 {
			continue
		}
		if _, err := conn.Write(requests); err != nil {
			b.Fatal(err)
		}
		if _, err := io.ReadFull(conn, replies); err != nil {
			b.Fatal(err)
		}
	}
}
