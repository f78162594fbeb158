package pcepserver

import (
	"crypto/tls"
	"errors"
	"maps"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/tcpmd5"
	"github.com/wayleave-pce/wayleave/pce"
)

// access is who may connect. It is replaced, never changed.
type access struct {
	pce       *pce.PCE
	clients   []Client
	neighbors []Neighbor
	tls       *tls.Config
	keys      tcpmd5.Keys
}

func newAccess(config Config) (*access, error) {
	keys, err := checkClients(config)
	return &access{config.PCE, config.Clients, config.Neighbors, config.TLS, keys}, err
}

// CheckAccess says what SetAccess would find wrong.
func CheckAccess(config Config) error {
	_, err := checkClients(config)
	return err
}

// SetAccess takes the Clients, Neighbors and TLS of a config. A session goes on,
// under its client's new policy, unless that client is gone or its trust, router or
// TCP-MD5 key has changed.
func (s *Server) SetAccess(config Config) error {
	config.PCE = s.config.PCE
	next, err := newAccess(config)
	if err != nil {
		return err
	}
	s.mu.Lock()
	if err := tcpmd5.Rekey(s.listener, s.access.Load().keys, next.keys); err != nil {
		s.mu.Unlock()
		return err
	}
	s.access.Store(next)
	peers := slices.Collect(maps.Values(s.peers))
	s.mu.Unlock()
	for _, p := range peers {
		if p.session.Load() != nil {
			p.readmit()
		}
	}
	return nil
}

var errAccessWithdrawn = errors.New("the configuration no longer admits it as it was")

// readmit judges an established session again, if the access has changed since it was admitted.
func (p *peer) readmit() {
	p.admitting.Lock()
	defer p.admitting.Unlock()
	before, now, address := p.access, p.server.access.Load(), p.who.Address
	if p.access = now; before == now {
		return
	}
	// A router that was let in for being in the TED is not thrown out for being absent from it just now.
	if before.clients == nil && now.clients == nil && !before.neighborAt(address).Address.IsValid() && !now.neighborAt(address).Address.IsValid() {
		return
	}
	a := now.newApplicant(address)
	admitted := a.plain
	if p.chain != nil {
		admitted = now.verify(a, p.chain) == nil
	}
	if !admitted || a.who.Trust != p.who.Trust || a.who.Router != p.who.Router || before.keys.Of(address) != now.keys.Of(address) {
		p.end(errAccessWithdrawn)
		return
	}
	if p.granted.Store(&a.who); p.head != nil {
		p.head.lsps.Regrant(a.who)
	}
}
