package pcep

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/route"
)

var (
	ip       = netip.MustParseAddr
	must     = ObjectFlags{Mandatory: true}
	pceKey   = route.PathKey(ip("192.0.2.250"), 4711)
	pceKey6  = route.PathKey(ip("2001:db8::fa"), 65535)
	border   = route.Address(ip("192.0.2.21"))
	egress   = route.Address(ip("192.0.2.29"))
	plainReq = Request{RP: RP{ID: 1}, Source: border.Addr, Destination: egress.Addr}
)

func diff(want, got any) string {
	return cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{}), cmpopts.EquateEmpty(), cmpopts.EquateNaNs(),
		cmpopts.IgnoreFields(Request{}, "Err"), cmpopts.IgnoreFields(Entry{}, "Err"))
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

// framed puts a common header before objects given in hex.
func framed(t MessageType, objects ...string) []byte {
	body := unhex(strings.Join(objects, ""))
	return append(be.AppendUint16([]byte{0x20, byte(t)}, uint16(len(body)+4)), body...)
}

func encoded(t testing.TB, m Message) []byte {
	t.Helper()
	b, err := Append(nil, m)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func pcreq(r ...Request) *PCReq  { return &PCReq{Requests: r} }
func pcrep(r ...Response) *PCRep { return &PCRep{Responses: r} }

type fields = map[string]string

type sample struct {
	name string
	msg  Message
	want fields
}

// samples holds each kind of message that we send, with what tshark must read
// in it. Field names lack their "pcep." prefix.
// tshark 4.0 cannot read a path key with an IPv6 PCE-ID, so none is here.
var samples = append([]sample{
	{"open", new(SessionConfig{SessionID: 9}.open()), fields{
		"msg": "1", "obj.open.keepalive": "30", "obj.open.deadtime": "120", "obj.open.sid": "9", "pst_capability.pst": "0",
	}},
	{"keepalive", &Keepalive{}, fields{"msg": "2"}},
	{"constrained request", &PCReq{
		SVECs: []SVEC{{NodeDiverse: true, SRLGDiverse: true, RequestIDs: []uint32{7, 8}}},
		Requests: []Request{{
			RP:     RP{ID: 7, Priority: 5, Reoptimize: true, Loose: true, VSPT: true, SetupType: SetupSegmentRouting},
			Source: border.Addr, Destination: egress.Addr,
			Attributes: Attributes{
				LSPA:      &LSPA{ExcludeAny: 1, IncludeAny: 2, IncludeAll: 4, SetupPriority: 3, HoldingPriority: 2, LocalProtection: true},
				Bandwidth: &Bandwidth{ObjectFlags: must, BytesPerSecond: 125000},
				Metrics:   []Metric{{Type: MetricTE, Computed: true}, {Type: MetricHops, Bound: true, Value: 8}},
				OF:        &OF{Code: OFMinimumCost},
				IRO:       &Route{Hops: []route.Hop{route.AS(65002)}},
			},
			RRO:               &Route{Hops: []route.Hop{route.Unnumbered(border.Addr, 12)}},
			ExistingBandwidth: &Bandwidth{BytesPerSecond: 1000},
			LoadBalancing:     &LoadBalancing{MaxPaths: 4, MinBytesPerSecond: 50},
		}},
	}, fields{
		"msg": "3", "object": "11,2,4,9,5,6,6,21,8,5,10,14", "obj.hdr.flags.p": "0,1,1,0,1,0,0,0,0,0,0,0",
		"svec.flags.l": "0", "svec.flags.n": "1", "svec.flags.s": "1", "obj.svec.request_id_number": "7,8",
		"rp.flags.r": "1", "rp.flags.b": "0", "rp.flags.o": "1", "rp.flags.v": "1", "rp.flags.s": "0", "rp.flags.p": "0",
		"obj.rp.flags": "0x00006d", "pst": "1",
		"obj.end_point.source_ipv4_address": "192.0.2.21", "obj.end_point.destination_ipv4_address": "192.0.2.29",
		"obj.lspa.exclude_any": "0x00000001", "obj.lspa.include_any": "0x00000002", "obj.lspa.include_all": "0x00000004",
		"obj.lspa.setup_priority": "3", "obj.lspa.holding_priority": "2", "lspa.flags.l": "1",
		"bandwidth": "125000,1000", "obj.bandwidth.type": "1,2", "obj.of.code": "1",
		"metric.flags.c": "1,0", "metric.flags.b": "0,1", "obj.metric.metric_value": "0,8",
		"subobj.unnumb_interfaceID.interface_id": "12", "subobj.autonomous_sys_num.as_number": "0xfdea",
		"obj.balancing.maximum_number_of_te_lsps": "0x04", "obj.balancing.minimum_bandwidth": "0x42480000",
	}},
	{"IPv6 request with exclusions", pcreq(Request{
		RP: RP{ID: 2, Bidirectional: true, SupplyOF: true}, Source: ip("2001:db8::1"), Destination: ip("2001:db8::2"),
		Attributes: Attributes{XRO: &XRO{ObjectFlags: must, Fail: true, Exclusions: []Exclusion{
			{Hop: border, Scope: ScopeNode, Desired: true},
			{Hop: route.Unnumbered(egress.Addr, 3), Scope: ScopeSRLG},
			{IsSRLG: true, SRLG: 205},
			{Hop: pceKey},
		}}},
	}), fields{
		"rp.flags.b": "1", "rp.flags.s": "1", "obj.end_point.destination_ipv6_address": "2001:db8::2", "xro.flags.f": "1",
		"subobj.ipv4.x": "0x01", "subobj.ipv4.attribute": "1", "subobj.unnumb_interfaceID.attribute": "2",
		"subobj.srlg.id": "0x000000cd", "subobj.srlg.x": "0x00", "subobj.pksv4.path_key": "4711",
	}},
	{"expansion request", pcreq(Request{RP: RP{ID: 3, PathKey: true}, Key: pceKey}), fields{
		"object": "2,16", "rp.flags.p": "1", "subobj.pksv4.path_key": "4711", "subobj.pksv4.pce_id": "192.0.2.250",
	}},
	{"confidential path", pcrep(Response{RP: RP{ID: 4}, Paths: []Path{
		{ERO: []route.Hop{border, pceKey, egress}, Attributes: Attributes{Metrics: []Metric{{Type: MetricIGP, Value: 45}}}},
		{ERO: []route.Hop{route.Unnumbered(border.Addr, 12), route.Label(16)}},
	}}), fields{
		"msg": "4", "object": "2,7,6,7", "obj.rp.requested_id_number": "0x00000004", "subobj.ipv4.ipv4": "192.0.2.21,192.0.2.29",
		"subobj.pksv4.path_key": "4711", "subobj.pksv4.pce_id": "192.0.2.250", "obj.metric.metric_value": "45",
		"subobj.unnumb_interfaceID.router_id": "192.0.2.21", "subobj.label_control.label": "00000010",
	}},
	{"no path", pcrep(Response{
		RP:         RP{ID: 5},
		NoPath:     &NoPath{Unsatisfied: true, Vector: NoPathExpansionFailure | NoPathUnknownSource},
		Attributes: Attributes{Bandwidth: &Bandwidth{ObjectFlags: ObjectFlags{Ignored: true}, BytesPerSecond: 10}},
	}), fields{
		"no.path.flags.c": "1", "no_path_tlvs.pks": "1", "no_path_tlvs.unk_src": "1", "no_path_tlvs.unk_dest": "0",
		"obj.hdr.flags.i": "0,0,1",
	}},
	{"broken chain", pcrep(Response{
		RP: RP{ID: 5}, NoPath: &NoPath{Nature: NatureChainBroken, Vector: NoPathChainUnavailable | NoPathPCEUnavailable},
	}), fields{"obj.no_path.nature_of_issue": "1", "no_path_tlvs.brpc": "1", "no_path_tlvs.pce": "1", "no_path_tlvs.pks": "0"}},
	{"cancellation", NewPCNtf(EventPCECancels, RP{ID: 6}), fields{
		"msg": "5", "object": "2,12", "obj.hdr.flags.p": "0,0", "obj.notification.value": "0x02",
	}},
	{"refusal", plainReq.Refuse(ErrEndPointsMissing), fields{
		"msg": "6", "object": "2,13", "obj.hdr.flags.p": "0,0", "error.type": "6", "error.value": "3",
	}},
	{"proposal", proposal(10, 40), fields{"object": "13,1", "error.value": "4", "obj.open.keepalive": "10"}},
	{"close", &Close{Reason: CloseMalformed}, fields{"msg": "7", "obj.close.reason": "3"}},
}, statefulSamples...)

func proposal(keepalive, dead uint8) *PCErr {
	m := NewPCErr(ErrNegotiable)
	m.Open = &Open{Keepalive: keepalive, DeadTimer: dead}
	return m
}

func TestTsharkReadsWhatWeMeant(t *testing.T) {
	var (
		payloads [][]byte
		names    []string
	)
	for _, s := range samples {
		payloads = append(payloads, encoded(t, s.msg))
		for name := range s.want {
			names = append(names, "pcep."+name)
		}
	}
	for i, frame := range lab.TsharkTCP(t, 4189, payloads, names...) {
		s := samples[i]
		if notes := frame.Notes(); notes != nil {
			t.Errorf("%s: tshark remarks %q", s.name, notes)
		}
		for name, want := range s.want {
			if got := frame.Get("pcep." + name); got != want {
				t.Errorf("%s: %s = %q, want %q", s.name, name, got, want)
			}
		}
	}
}

func TestSamplesDecodeToThemselves(t *testing.T) {
	for _, s := range samples {
		b := encoded(t, s.msg)
		got, err := Decode(b)
		clear(b) // the message must not refer to it
		if d := diff(s.msg, got); err != nil || d != "" {
			t.Errorf("%s: %v\n%s", s.name, err, d)
		}
	}
}

const (
	hexRP        = "0212000c 00000000 00000001"
	hexEndPoints = "0412000c c0000215 c000021d"
)

// tshark does not know these, so the bytes follow the figures of RFC 8779,
// RFC 5521 and RFC 8282.
func TestGMPLSObjectsBothWays(t *testing.T) {
	r := plainReq
	r.LSPA = &LSPA{Protection: &Protection{Link: LinkShared | LinkEnhanced, LSPFlags: 0x10, Role: 0x40}, TLVs: []TLV{{999, []byte("x")}}}
	r.XRO = &XRO{Exclusions: []Exclusion{{Hop: route.AS(65002), Desired: true}}}
	r.InterLayer = &InterLayer{Allowed: true, Triggered: true, OtherFlags: 0x100}
	r.SwitchLayer = &SwitchLayer{must, []Layer{{Encoding: 8, Switching: 150, Include: true}, {Switching: 100}}}
	r.Unknown = []Object{{ObjectFlags{Ignored: true}, 200, 3, []byte("abcd")}}
	wire := framed(TypePCReq, hexRP, hexEndPoints,
		"09100028 00000000 00000000 00000000 00000000 002c0008 40100024 00000000 03e70001 78000000",
		"1110000c 00000000 a004fdea", "24100008 00000105", "2512000c 08960001 00640000", "c8310008 61626364")
	if got := encoded(t, pcreq(r)); !bytes.Equal(got, wire) {
		t.Errorf("got  %x\nwant %x", got, wire)
	}
	if got, err := Decode(wire); err != nil || diff(pcreq(r), got) != "" {
		t.Errorf("%v\n%s", err, diff(pcreq(r), got))
	}
}

func TestErrorFirstPutsTheRequestLast(t *testing.T) {
	m := plainReq.Refuse(ErrUnsupportedSetupType)
	m.ErrorFirst = true
	wire := encoded(t, m)
	if want := framed(TypePCErr, "0d100008 00001501", "0210000c 00000000 00000001"); !bytes.Equal(wire, want) {
		t.Errorf("got %x, want %x", wire, want)
	}
	if got, err := Decode(wire); err != nil || diff(plainReq.Refuse(ErrUnsupportedSetupType), got) != "" {
		t.Errorf("decoded as %+v, %v", got, err)
	}
}
