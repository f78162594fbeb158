package bgpls

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
)

func TestBadConfig(t *testing.T) {
	for words, change := range map[string]func(*Config, *Peer){
		"a TED":             func(c *Config, _ *Peer) { c.DB = nil },
		"router ID":         func(c *Config, _ *Peer) { c.RouterID = netip.IPv6Loopback() },
		"listen for BGP":    func(c *Config, _ *Peer) { c.Listen = "127.0.0.1" },
		"listed twice":      func(c *Config, p *Peer) { c.Peers = append(c.Peers, *p) },
		"unicast address":   func(_ *Config, p *Peer) { p.Address = netip.Addr{} },
		"AS number":         func(_ *Config, p *Peer) { p.ASN = 0 },
		"passive":           func(_ *Config, p *Peer) { p.Passive = true },
		"address family":    func(_ *Config, p *Peer) { p.Source = netip.IPv6Loopback() },
		"hold time of 2s":   func(_ *Config, p *Peer) { p.HoldTime = 2 * time.Second },
		"-1 objects":        func(_ *Config, p *Peer) { p.MaxObjects = -1 },
		"80 bytes, not 100": func(_ *Config, p *Peer) { p.MD5 = strings.Repeat("k", 100) },
	} {
		config := Config{RouterID: ourID, DB: ted.New(ted.Config{}), Peers: []Peer{{Address: loopback, ASN: testASN}}}
		change(&config, &config.Peers[0])
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("error %v, want one with %q", err, words)
		}
	}
}

func TestUnknownPeerIsRefused(t *testing.T) {
	r := newRig(t, "127.0.0.1:0", Peer{Address: netip.MustParseAddr("192.0.2.1"), ASN: testASN, Passive: true}).start()
	wantNotification(t, r.connect(), 6, 5)
	if s := r.status(); s.State != StateActive {
		t.Errorf("status: %+v", s)
	}
}

func TestASilentConnectionGivesWayToTheNext(t *testing.T) {
	r := listening(t, testASN)
	silent := r.connect()
	silent.Await(lab.BGPTypeOpen)
	r.connect().Establish(lab.BGPOpen{ASN: testASN})
	wantNotification(t, silent, 6, 7)
	r.await("session", func(s PeerStatus) bool { return s.State == StateEstablished })
}

func TestTsharkReadsWhatWeSend(t *testing.T) {
	r := listening(t, 4200000000)
	speaker := r.connect()
	speaker.Send(lab.BGPOpen{ASN: 4200000000}.Message(), lab.BGPKeepalive())
	sent := [][]byte{speaker.Next(), speaker.Next(), speaker.Next()}
	r.stop()
	fields := []string{
		"bgp.type", "bgp.open.myas", "bgp.open.holdtime", "bgp.open.identifier", "bgp.cap.type", "bgp.cap.4as", "bgp.cap.mp.afi",
		"bgp.update.path_attribute.mp_unreach_nlri.afi", "bgp.notify.major_error", "bgp.notify.minor_error_cease",
	}
	var got []string
	for _, frame := range lab.TsharkTCP(t, 179, append(sent, speaker.Next()), fields...) {
		var values []string
		for _, field := range fields {
			values = append(values, frame[field]...)
		}
		got = append(got, strings.Join(values, " "))
	}
	if want := []string{"1 23456 90 192.0.2.100 1 65 6 64 4200000000 16388", "4", "2 16388", "3 6 2"}; !slices.Equal(got, want) {
		t.Errorf("tshark reads %q, want %q", got, want)
	}
}
