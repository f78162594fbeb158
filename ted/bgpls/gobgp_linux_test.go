package bgpls

import (
	"context"
	"net"
	"net/netip"
	"testing"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/log"
	"github.com/osrg/gobgp/v3/pkg/server"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/tcpmd5"
)

// startGoBGP starts a route reflector. With port -1 it does not listen.
// GoBGP keeps its options in globals, so two must not run at once.
func startGoBGP(t *testing.T, port int) *server.BgpServer {
	logger := log.NewDefaultLogger()
	logger.SetLevel(log.PanicLevel)
	s := server.NewBgpServer(server.LoggerOption(logger))
	go s.Serve()
	global := &api.Global{Asn: testASN, RouterId: "192.0.2.1", ListenPort: int32(port), ListenAddresses: []string{"127.0.0.1"}}
	if err := s.StartBgp(t.Context(), &api.StartBgpRequest{Global: global}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Stop)
	return s
}

func addClient(t *testing.T, s *server.BgpServer, address, key string, transport *api.Transport) {
	err := s.AddPeer(t.Context(), &api.AddPeerRequest{Peer: &api.Peer{
		Conf: &api.PeerConf{NeighborAddress: address, PeerAsn: testASN, AuthPassword: key}, Transport: transport,
		Timers:          &api.Timers{Config: &api.TimersConfig{ConnectRetry: 1}},
		RouteReflector:  &api.RouteReflector{RouteReflectorClient: true, RouteReflectorClusterId: "192.0.2.1"},
		GracefulRestart: &api.GracefulRestart{Enabled: true, RestartTime: 120},
		AfiSafis: []*api.AfiSafi{{
			Config:            &api.AfiSafiConfig{Family: &api.Family{Afi: api.Family_AFI_LS, Safi: api.Family_SAFI_LS}, Enabled: true},
			MpGracefulRestart: &api.MpGracefulRestart{Config: &api.MpGracefulRestartConfig{Enabled: true}},
		}},
	}})
	if err != nil {
		t.Fatal(err)
	}
}

func hasEndOfRIB(s PeerStatus) bool { return s.EndOfRIB }

func TestGoBGPDialsUsWithMD5(t *testing.T) {
	r := newRig(t, "127.0.0.1:0", Peer{Address: loopback, ASN: testASN, Passive: true, MD5: "secret"}).start()
	address := r.Addr().(*net.TCPAddr).AddrPort()
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if conn, err := tcpmd5.Dial(ctx, loopback, address, ""); err == nil {
		conn.Close()
		t.Error("a peer without the key connected")
	}
	addClient(t, startGoBGP(t, -1), "127.0.0.1", "secret", &api.Transport{RemotePort: uint32(address.Port())})
	r.await("End-of-RIB", hasEndOfRIB)
	if s := r.status(); s.RouterID.String() != "192.0.2.1" || len(s.Errors) > 0 {
		t.Errorf("status: %+v", s)
	}
}

func TestWeDialGoBGPAndLearnWhatItReflects(t *testing.T) {
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := probe.Addr().(*net.TCPAddr).AddrPort()
	probe.Close()
	reflector := startGoBGP(t, int(address.Port()))
	for _, client := range []string{"127.0.0.2", "127.0.0.3"} {
		addClient(t, reflector, client, "", &api.Transport{PassiveMode: true})
	}
	r := newRig(t, "", Peer{Address: loopback, Port: address.Port(), ASN: testASN, Source: netip.MustParseAddr("127.0.0.2")}).start()
	r.await("End-of-RIB", hasEndOfRIB)

	router := lab.DialBGP(t, "127.0.0.3", address.String())
	router.Establish(lab.BGPOpen{ASN: testASN})
	link := testLink(1, 1, 2)
	router.Send(link.From.Announce(), link.To.Announce(), link.Announce(), link.Reversed().Announce())
	r.await("topology", func(s PeerStatus) bool { return s.Objects == 4 })
	r.wantSize(2, 2)
	if got := r.links()[0]; got.TEMetric.Value != 20 || got.Bandwidth.Value != 100e9 || r.db.Snapshot().FindNode("r2") == nil {
		t.Errorf("link: %+v", got.LinkAttrs)
	}
	router.Send(lab.BGPWithdraw(link.NLRI()))
	r.await("withdrawal", func(s PeerStatus) bool { return s.Objects == 3 })
	r.wantSize(2, 1)
}
