package pcepserver

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/pcetest"
)

var plainOpen = &pcep.Open{}

// piped returns a server for a synctest bubble. It has no listener: see pipeTo.
func piped(t *testing.T, config Config) *Server {
	t.Helper()
	config.Listen = "127.0.0.1:0"
	if config.PCE == nil {
		config.PCE = pce.New(pce.Config{TED: pcetest.TED(t, pcetest.Carrier)})
	}
	server, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	server.listener.Close()
	return server
}

type pipeEnd struct {
	net.Conn
	from netip.AddrPort
}

func (p pipeEnd) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(p.from) }
func (pipeEnd) LocalAddr() net.Addr    { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 250), Port: 4189} }

// router is a pcc that reads all the time, until stopReading.
type router struct {
	*pcc
	// open is the server's.
	open *pcep.Open

	mu         sync.Mutex
	inbox      []pcep.Message
	deaf, gone bool
}

// pipeTo connects from an address, which may have a port, and sends an Open.
func pipeTo(t *testing.T, server *Server, source string, open *pcep.Open) *router {
	t.Helper()
	from, err := netip.ParseAddrPort(source)
	if err != nil {
		from = netip.AddrPortFrom(ip(source), 50000)
	}
	ours, theirs := net.Pipe()
	r := &router{pcc: &pcc{t: t, conn: ours}}
	var running sync.WaitGroup
	running.Go(func() { server.serve(t.Context(), pipeEnd{theirs, from}, server.applicantAt(from.Addr())) })
	running.Go(r.listen)
	t.Cleanup(func() {
		ours.Close()
		running.Wait()
	})
	r.send(open, &pcep.Keepalive{})
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.open, r.inbox = r.inbox[0].(*pcep.Open), r.inbox[1:]
	return r
}

func (r *router) listen() {
	for stop := false; !stop; {
		message := r.next()
		r.mu.Lock()
		if r.gone = message == nil; !r.gone {
			r.inbox = append(r.inbox, message)
		}
		stop = r.gone || r.deaf
		r.mu.Unlock()
	}
}

// stopReading takes effect after the message that it is waiting for.
func (r *router) stopReading() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.deaf = true
}

// pending returns what has come since it was last called, once all is quiet.
func (r *router) pending() (messages []pcep.Message) {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	messages, r.inbox = r.inbox, nil
	return messages
}

func (r *router) want(outlines ...string) []pcep.Message {
	r.t.Helper()
	return r.check(outlines, func([]string) {})
}

func (r *router) wantInAnyOrder(sorted ...string) []pcep.Message {
	r.t.Helper()
	return r.check(sorted, slices.Sort)
}

func (r *router) check(want []string, arrange func([]string)) []pcep.Message {
	r.t.Helper()
	messages := r.pending()
	got := make([]string, len(messages))
	for i, message := range messages {
		got[i] = outline(message)
	}
	if arrange(got); !slices.Equal(got, want) {
		r.t.Fatalf("got %q, want %q", got, want)
	}
	return messages
}
