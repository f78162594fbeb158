package pcepserver

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/pcetest"
	"github.com/wayleave-pce/wayleave/route"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var ip = netip.MustParseAddr

const border, egress, foreign = "127.2.0.1", "127.2.0.5", "127.1.0.1"

var twoCarriers = []Client{
	{Prefix: netip.MustParsePrefix("127.0.0.0/14"), Trust: pce.Inside},
	{Prefix: netip.MustParsePrefix("127.1.0.0/16"), Trust: pce.Outside},
}

func start(t testing.TB, config Config) *Server {
	t.Helper()
	config.Listen = "127.0.0.1:0"
	if config.PCE == nil {
		config.PCE = pce.New(pce.Config{TED: pcetest.TED(t, pcetest.Carrier), Keys: pcetest.Keys(t, pathkey.Config{})})
	}
	server, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Run(ctx) }()
	t.Cleanup(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return server
}

// pcc is a client that sends whatever it is told to, and keeps the bytes that it gets.
type pcc struct {
	t          testing.TB
	conn       net.Conn
	received   [][]byte
	keepalives []time.Time
}

func dial(t testing.TB, server *Server, source string) *pcc {
	t.Helper()
	dialer := net.Dialer{LocalAddr: net.TCPAddrFromAddrPort(netip.AddrPortFrom(ip(source), 0))}
	conn, err := dialer.Dial("tcp", server.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	return &pcc{t: t, conn: conn}
}

func connect(t *testing.T, server *Server, source string) *pcc {
	t.Helper()
	c := dial(t, server, source)
	c.send(&pcep.Open{Keepalive: 30, DeadTimer: 120}, &pcep.Keepalive{})
	if _, ok := c.next().(*pcep.Open); !ok {
		t.Fatalf("%s got no Open", source)
	}
	return c
}

func (c *pcc) send(messages ...pcep.Message) {
	c.t.Helper()
	var wire []byte
	for _, message := range messages {
		var err error
		if wire, err = pcep.Append(wire, message); err != nil {
			c.t.Fatal(err)
		}
	}
	_, _ = c.conn.Write(wire)
}

// next skips Keepalives, and returns nil when the connection has ended.
func (c *pcc) next() pcep.Message {
	c.t.Helper()
	for {
		wire := make([]byte, 4)
		if _, err := io.ReadFull(c.conn, wire); err != nil {
			return nil
		}
		wire = append(wire, make([]byte, binary.BigEndian.Uint16(wire[2:])-4)...)
		if _, err := io.ReadFull(c.conn, wire[4:]); err != nil {
			return nil
		}
		message, err := pcep.Decode(wire)
		if err != nil {
			c.t.Fatal(err)
		}
		if message.Type() != pcep.TypeKeepalive {
			c.received = append(c.received, wire)
			return message
		}
		c.keepalives = append(c.keepalives, time.Now())
	}
}

func (c *pcc) ask(request pcep.Request) pcep.Message {
	c.t.Helper()
	request.RP.ID = 77
	if !request.RP.PathKey && !request.Source.IsValid() {
		request.Source, request.Destination = ip(border), ip(egress)
	}
	c.send(&pcep.PCReq{Requests: []pcep.Request{request}})
	return c.next()
}

// outline is "error T/V", "no path VECTOR", or each path's hop count and metrics.
func outline(message pcep.Message) string {
	switch message := message.(type) {
	case *pcep.PCErr:
		return fmt.Sprintf("error %d/%d", message.First().Type, message.First().Value)
	case *pcep.Close:
		return "close"
	case *pcep.PCNtf:
		ids, event := []uint32{}, message.Groups[0].Items[0].Code
		for _, rp := range message.Groups[0].Requests {
			ids = append(ids, rp.ID)
		}
		return fmt.Sprintf("notice %d/%d %v", event.Type, event.Value, ids)
	case *pcep.PCRep:
		text := ""
		for _, response := range message.Responses {
			if response.NoPath != nil {
				text += fmt.Sprintf("no path %#x", uint32(response.NoPath.Vector))
				if response.NoPath.Unsatisfied {
					text += " C"
				}
				text += outlineAttributes(&response.Attributes)
			}
			for _, path := range response.Paths {
				text += fmt.Sprint(len(path.ERO), " hops", outlineAttributes(&path.Attributes))
			}
		}
		return text
	}
	return fmt.Sprintf("%+v", message)
}

var mandatory = pcep.ObjectFlags{Mandatory: true}

func with(attributes pcep.Attributes) pcep.Request { return pcep.Request{Attributes: attributes} }

func TestRequests(t *testing.T) {
	c := connect(t, start(t, Config{}), "127.0.0.1")
	const short, long = "2 hops T2=10", "3 hops T2=30"
	tenGigabits := &pcep.Bandwidth{BytesPerSecond: 10e9 / 8}
	for name, test := range map[string]struct {
		request pcep.Request
		want    string
	}{
		"no METRIC means TE":       {pcep.Request{}, short},
		"objective of value 0":     {with(pcep.Attributes{Metrics: []pcep.Metric{{Type: pcep.MetricIGP}}}), "3 hops T1=30"},
		"type 3 is hops":           {with(pcep.Attributes{Metrics: []pcep.Metric{{Type: 3}, {Type: 12, Computed: true}}}), "2 hops T3=2 T12=18000"},
		"no LSPA means priority 0": {with(pcep.Attributes{Bandwidth: tenGigabits}), short},
		"setup priority":           {with(pcep.Attributes{Bandwidth: tenGigabits, LSPA: &pcep.LSPA{SetupPriority: 7}}), long},
		"exactly a link's size":    {with(pcep.Attributes{Bandwidth: &pcep.Bandwidth{BytesPerSecond: 100e9 / 8}}), long},
		"too much":                 {with(pcep.Attributes{Bandwidth: &pcep.Bandwidth{BytesPerSecond: 101e9 / 8}}), "no path 0x0 C 100G"},
		"exclude-any":              {with(pcep.Attributes{LSPA: &pcep.LSPA{ExcludeAny: 2}}), long},
		"include-any":              {with(pcep.Attributes{LSPA: &pcep.LSPA{IncludeAny: 1}}), long},
		"include-all":              {with(pcep.Attributes{LSPA: &pcep.LSPA{IncludeAll: 3}}), "no path 0x0 C LSPA"},
		"protection":               {with(pcep.Attributes{LSPA: &pcep.LSPA{Protection: &pcep.Protection{Link: pcep.LinkShared | pcep.LinkEnhanced}}}), long + " LSPA link=0x24"},
		"SRLG":                     {with(pcep.Attributes{XRO: &pcep.XRO{Exclusions: []pcep.Exclusion{{IsSRLG: true, SRLG: 100}}}}), long},
		"layer":                    {with(pcep.Attributes{SwitchLayer: &pcep.SwitchLayer{Layers: []pcep.Layer{{Switching: 150, Include: true}}}}), long},
		"unknown source":           {pcep.Request{Source: ip("203.0.113.1"), Destination: ip(egress)}, "no path 0x4"},
		"unknown destination":      {pcep.Request{Source: ip(border), Destination: ip("203.0.113.1")}, "no path 0x2"},
		"optional unknown metric":  {with(pcep.Attributes{Metrics: []pcep.Metric{{Type: 99}}}), short + " ignored T99=0"},
		"mandatory unknown metric": {with(pcep.Attributes{Metrics: []pcep.Metric{{ObjectFlags: mandatory, Type: 99}}}), "error 4/4"},
		"mandatory unknown object": {with(pcep.Attributes{Unknown: []pcep.Object{{ObjectFlags: mandatory, Class: 200, Type: 1}}}), "error 3/1"},
		"mandatory load balancing": {pcep.Request{LoadBalancing: &pcep.LoadBalancing{ObjectFlags: mandatory, MaxPaths: 2}}, "error 4/1"},
		"segments with no SIDs":    {pcep.Request{RP: pcep.RP{SetupType: pcep.SetupSegmentRouting}}, "no path 0x0"},
	} {
		if got := outline(c.ask(test.request)); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
	lab.TsharkTCP(t, 4189, c.received, "pcep.msg")
}

func TestPathKeyGoesOutAndExpandsOnlyAtTheBorder(t *testing.T) {
	server := start(t, Config{Clients: twoCarriers})
	head := connect(t, server, foreign)
	reply := head.ask(with(pcep.Attributes{Metrics: []pcep.Metric{{Type: pcep.MetricTE}, {Type: pcep.MetricHops, Computed: true}}}))
	if got := outline(reply); got != "3 hops T2=10" {
		t.Fatal(got)
	}
	key := reply.(*pcep.PCRep).Responses[0].Paths[0].ERO[1]
	expansion := pcep.Request{RP: pcep.RP{PathKey: true}, Key: key}
	for _, other := range []*pcc{head, connect(t, server, "127.2.0.2")} {
		if got := outline(other.ask(expansion)); got != "no path 0x10" {
			t.Errorf("another router got %s", got)
		}
	}
	asbr := connect(t, server, border)
	if got := outline(asbr.ask(pcep.Request{RP: expansion.RP, Key: route.PathKey(key.Addr, uint16(key.Value+1))})); got != "no path 0x10" {
		t.Errorf("an unknown key got %s", got)
	}
	if got := outline(asbr.ask(expansion)); got != "2 hops" {
		t.Errorf("the border got %s", got)
	}
	if got := outline(head.ask(with(pcep.Attributes{Metrics: []pcep.Metric{{Type: pcep.MetricHops}}}))); got != "error 5/0" {
		t.Errorf("an outsider that minimises hops got %s", got)
	}
	frame := lab.TsharkTCP(t, 4189, head.received, "pcep.subobj.pksv4.path_key", "pcep.subobj.pksv4.pce_id", "pcep.subobj.ipv4.ipv4")[1]
	if got, want := fmt.Sprint(frame.Get("pcep.subobj.pksv4.path_key"), " ", frame.Get("pcep.subobj.pksv4.pce_id"), " ", frame.Get("pcep.subobj.ipv4.ipv4")),
		fmt.Sprint(key.Value, " ", pcetest.PCEID, " ", border, ",", egress); got != want {
		t.Errorf("tshark reads %s, want %s", got, want)
	}
}

func TestWhoMayConnect(t *testing.T) {
	if message := dial(t, start(t, Config{Clients: twoCarriers}), "127.9.0.1").next(); message != nil {
		t.Errorf("an unknown client got %+v", message)
	}
	p := pce.New(pce.Config{TED: pcetest.TED(t, `nodes: [{name: ours, router_id: 192.0.2.1}, {name: theirs, router_id: 198.51.100.1, asn: 7}]`)})
	server := &access{pce: p, neighbors: []Neighbor{{Address: ip("127.0.0.9")}}}
	for address, want := range map[string]string{
		"127.0.0.1": "inside", "192.0.2.1": "inside", "127.0.0.9": "outside", "198.51.100.1": "refused", "203.0.113.1": "refused",
	} {
		got := "refused"
		if who, known := server.identify(ip(address)); known {
			got = who.Trust.String()
		}
		if got != want {
			t.Errorf("%s is %s, want %s", address, got, want)
		}
	}
}

func TestSecondSessionIsRefusedAndTheFirstGoesOn(t *testing.T) {
	server := start(t, Config{})
	first := connect(t, server, border)
	first.ask(pcep.Request{})
	if got := outline(connect(t, server, border).next()); got != "error 9/1" {
		t.Errorf("the second session got %s", got)
	}
	if got := outline(first.ask(pcep.Request{})); got != "2 hops T2=10" || len(server.Sessions()) != 1 {
		t.Errorf("the first session got %s, and there are %+v", got, server.Sessions())
	}
}

func TestMalformedMessageEndsOnlyItsConnection(t *testing.T) {
	server := start(t, Config{})
	good, bad := connect(t, server, "127.0.0.1"), connect(t, server, "127.0.0.2")
	bad.ask(pcep.Request{})
	_, _ = bad.conn.Write([]byte{0x20, 3, 0, 8, 2, 0x12, 0xff, 0xfc})
	if closed, ok := bad.next().(*pcep.Close); !ok || closed.Reason != pcep.CloseMalformed || bad.next() != nil {
		t.Errorf("got %+v, want a Close and the end", closed)
	}
	if got := outline(good.ask(pcep.Request{})); got != "2 hops T2=10" {
		t.Error(got)
	}
}
