package pcep

import (
	"bytes"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
)

var (
	identifiers = Identifiers{Sender: border.Addr, Endpoint: egress.Addr, LSPID: 2, TunnelID: 15, ExtendedTunnelID: ip("192.0.2.1")}
	everyNAI    = []route.Hop{
		route.SID(16001),
		route.NodeSID(16002, ip("192.0.2.2")),
		route.NodeSID(16003, ip("2001:db8::3")),
		route.AdjacencySID(24004, ip("10.0.0.0"), ip("10.0.0.1")),
		route.AdjacencySID(24005, ip("2001:db8::a"), ip("2001:db8::b")),
		route.SID(24006).WithNAI(route.NAI{Local: ip("192.0.2.6"), Remote: ip("192.0.2.7"), Unnumbered: true, LocalID: 66, RemoteID: 77}),
	}
	candidatePath = &SRPolicy{
		Color: 700, Endpoint: egress.Addr, Origin: OriginPCEP, OriginatorASN: 65002, Originator: ip("192.0.2.250"),
		Discriminator: 9, Name: "gold", CandidateName: "first", Preference: new(uint32(200)),
	}
	everyCapability = Capabilities{
		Stateful: true, Updates: true, Initiates: true, SetupTypes: []SetupType{SetupRSVP, SetupSegmentRouting},
		SR: SRCapability{MSD: 6, ResolvesNAI: true}, Objectives: []uint16{OFMinimumCost},
		Associations: []AssociationType{AssociationDisjoint, AssociationSRPolicy},
		SRPolicy:     true, PolicyRequests: true, GMPLS: true,
	}
)

func pcrpt(n ...Entry) *PCRpt { return &PCRpt{Reports: n} }

// tshark 4.0 reads past the end of a range of association IDs, and takes an RSVP error for text, so neither is here.
var statefulSamples = []sample{
	{"capabilities", &Open{TLVs: everyCapability.TLVs()}, fields{
		"tlv.type": "16,34,4,35,71,45", "stateful-pce-capability.lsp-update": "1", "stateful-pce-capability.lsp-instantiation": "1",
		"pst_capability.pst": "0,1", "sub-tlv.sr-pce-capability.msd": "6", "sub-tlv.sr-pce-capability.flags": "0x02",
		"association.type": "2,6",
	}},
	{"RSVP report", pcrpt(Entry{
		LSP: LSP{
			ID: 0xabcde, Delegate: true, Sync: true, State: LSPGoingUp, Name: "tunnel1", Identifiers: identifiers,
			ErrorCode: 8,
		},
		ERO: []route.Hop{egress}, RRO: &Route{Hops: []route.Hop{border}},
		ActualBandwidth: &Bandwidth{BytesPerSecond: 10}, ActualMetrics: []Metric{{Type: MetricIGP, Computed: true, Value: 30}},
		Attributes: Attributes{Bandwidth: &Bandwidth{BytesPerSecond: 20}, Metrics: []Metric{{Type: MetricTE}}},
	}), fields{
		"msg": "10", "object": "32,7,5,6,8,5,6", "obj.lsp.plsp-id": "703710", "obj.lsp.flags.delegate": "1", "obj.lsp.flags.sync": "1",
		"obj.lsp.flags.remove": "0", "obj.lsp.flags.administrative": "0", "obj.lsp.flags.operational": "4", "obj.lsp.flags.create": "0",
		"tlv.symbolic-path-name": "tunnel1", "tlv.ipv4-lsp-id.tunnel-sender-addr": "192.0.2.21", "tlv.ipv4-lsp-id.lsp-id": "2",
		"tlv.ipv4-lsp-id.tunnel-id": "15", "tlv.ipv4-lsp-id.tunnel-endpoint-addr": "192.0.2.29", "tlv.lsp-error-code": "8",
		"bandwidth": "10,20", "obj.bandwidth.type": "2,1",
	}},
	{"two reports", pcrpt(
		Entry{SRP: SRP{ID: 7, SetupType: SetupSegmentRouting}, LSP: LSP{ID: 1, Created: true, Speaker: "pce1"}, RRO: &Route{Hops: everyNAI[:2]}},
		Entry{LSP: LSP{ID: 2, Remove: true}},
	), fields{
		"object": "33,32,7,8,32,7", "obj.srp.id-number": "7", "pst": "1", "obj.lsp.flags.create": "1,0", "obj.lsp.flags.remove": "0,1",
		"tlv.speaker-entity-id": "pce1", "subobj.sr.sid.label": "16001,16002",
	}},
	{"segment update", &PCUpd{Updates: []Entry{{
		SRP: SRP{ID: 8, SetupType: SetupSegmentRouting}, LSP: LSP{ID: 1, Delegate: true, Enabled: true}, ERO: everyNAI,
	}}}, fields{
		"msg": "11", "obj.lsp.flags.administrative": "1", "subobj.sr.sid.label": "16001,16002,16003,24004,24005,24006",
		"subobj.sr.st": "0,1,2,3,4,5", "subobj.sr.flags.f": "1,0,0,0,0,0", "subobj.sr.flags.m": "1,1,1,1,1,1",
		"subobj.sr.nai.ipv4node": "192.0.2.2", "subobj.sr.nai.ipv6node": "2001:db8::3",
		"subobj.sr.nai.localipv4addr": "10.0.0.0", "subobj.sr.nai.remoteipv4addr": "10.0.0.1",
		"subobj.sr.nai.localipv6addr": "2001:db8::a", "subobj.sr.nai.remoteipv6addr": "2001:db8::b",
		"subobj.sr.nai.localinterfaceid": "66", "subobj.sr.nai.remoteinterfaceid": "77",
	}},
	{"initiated policy", &PCInitiate{Orders: []Entry{{
		SRP: SRP{ID: 9, SetupType: SetupSegmentRouting}, LSP: LSP{Name: "gold"}, Source: border.Addr, Destination: egress.Addr,
		ERO: everyNAI[:1], Associations: []Association{candidatePath.Association(border.Addr, false)},
		Attributes: Attributes{Vendor: &VendorPolicy{Color: 700, Preference: new(uint32(200))}},
	}}}, fields{
		"msg": "12", "object": "33,32,4,7,40,34", "association.type": "6", "association.id": "1", "association.ipv4.source": "192.0.2.21",
		"tlv.extended_association_id.color": "700", "tlv.extended_association_id.ipv4_endpoint": "192.0.2.29",
		"tlv.sr_policy_name": "gold", "tlv.sr_policy_cpath_name": "first", "tlv.sr_policy_cpath_preference": "200",
		"tlv.sr_policy_cpath_id.proto_origin": "10", "tlv.sr_policy_cpath_id.originator_asn": "65002",
		"tlv.sr_policy_cpath_id.originator_ipv4_address": "192.0.2.250", "tlv.sr_policy_cpath_id.proto_discriminator": "9",
		"vendor-information.enterprise-number": "9", "vendor-information.enterprise-specific-info": "00010004000002bc00030004000000c8",
	}},
	{"deletion", &PCInitiate{Orders: []Entry{{SRP: SRP{ID: 10, Remove: true}, LSP: LSP{ID: 4}}}}, fields{
		"object": "33,32", "obj.srp.flags.remove": "1",
	}},
	{"request in a group", pcreq(Request{
		RP: RP{ID: 1}, Source: border.Addr, Destination: egress.Addr, LSP: &LSP{ID: 5},
		Associations: []Association{{
			Type: AssociationDisjoint, ID: 12, Source: ip("2001:db8::1"), GlobalSource: new(uint32(65002)), ExtendedID: []byte("abcd"),
			Disjoint: &Disjoint{Wanted: DisjointNode | DisjointStrict, Objective: OFFewestSharedSRLGs},
		}},
	}), fields{
		"object": "2,4,32,40", "association.type": "2", "association.id": "12", "association.ipv6.source": "2001:db8::1",
		"association.global.source": "65002", "tlv.type": "30,31,46,4", "tlv.data": "00000012",
	}},
	{"no disjoint path", pcrep(Response{
		RP: RP{ID: 1}, LSP: &LSP{ID: 5}, NoPath: &NoPath{Vector: NoPathNotDisjoint},
		Associations: []Association{{
			Remove: true, Type: AssociationDisjoint, ID: 12, Source: border.Addr,
			Disjoint: &Disjoint{Wanted: DisjointSRLG | DisjointShortest, Status: new(DisjointLink)},
		}},
	}), fields{"object": "2,32,3,40", "association.flags.r": "1", "tlv.type": "1,46,47", "tlv.data": "0000000c,00000001"}},
	{"refused report", (&Entry{SRP: SRP{ID: 3}, LSP: LSP{ID: 6}}).Refuse(ErrCannotJoin), fields{
		"object": "33,13,32", "obj.srp.id-number": "3", "obj.lsp.plsp-id": "6", "error.type": "26", "error.value": "7",
	}},
}

// tshark does not know these, so the bytes follow RFC 9604 §4, RFC 8800 §5.6, RFC 8664 §4.3.2 and Junos.
func TestBindingsAndOlderFormsBothWays(t *testing.T) {
	linkLocal := route.SID(16).WithNAI(route.NAI{Local: ip("::1"), Remote: ip("::2"), Unnumbered: true, LocalID: 3, RemoteID: 4})
	policy := &SRPolicy{Color: 700, Endpoint: egress.Addr, Originator: ip("0.0.0.0"), Preference: new(uint32(200))}
	m := &PCUpd{Updates: []Entry{{
		SRP: SRP{ID: 1}, ERO: []route.Hop{linkLocal}, Associations: []Association{policy.Association(border.Addr, true)},
		LSP: LSP{
			ID: 1, PCEAllocates: true, NoPath: NoPathNotDisjoint,
			Bindings: []Binding{{Label: 0xabcde, Remove: true}, {}, {Label: 1111, Legacy: true}},
		},
	}}}
	wire := framed(TypePCUpd, "2110000c 00000000 00000001",
		"20100030 00001800 00010004 00100000 00370007 00800000 abcde000 00370004 00000000 ffe10006 00000045 70000000",
		"28100044 00000000 ffe10000 c0000215 ffe30008 000002bc c000021d",
		"ffe4001c 00000000 00000000 00000000 00000000 00000000 00000000 00000000 ffe50004 000000c8",
		"07100034 24306001 00010000 00000000 00000000 00000000 00000001 00000003 00000000 00000000 00000000 00000002 00000004")
	if got := encoded(t, m); !bytes.Equal(got, wire) {
		t.Errorf("got  %x\nwant %x", got, wire)
	}
	if got, err := decodeOrFault(wire); err != nil || diff(m, got) != "" {
		t.Errorf("%v\n%s", err, diff(m, got))
	}
	if b, _ := m.Updates[0].LSP.Binding(); b.Label != 1111 {
		t.Errorf("the binding in force is %+v", b)
	}
}

func TestRealReportsMeanWhatTheirSendersMeant(t *testing.T) {
	files := realFiles(t)
	for name, want := range map[string]string{
		"frr-8.4.4/06-Open":      "Open: keepalive 30 s, dead timer 120 s, stateful, update, initiate, sr, MSD 10",
		"pceplib/open_cisco_pce": "Open: keepalive 60 s, dead timer 120 s, stateful, update, initiate, rsvp, sr, MSD 10",
		"frr-8.4.4/12-PCRpt": `PCRpt: going up, LSP 1 "explicit-CP1", 127.0.0.1 to 192.0.2.9, sync, binding 1111, ` +
			"ERO {SID 16010, SID 16020}",
		"frr-8.4.4/14-PCRpt": "PCRpt: end of synchronisation",
		"frr-8.4.4/30-PCRpt": `PCRpt: down, SRP 1, LSP 3 "dyn-CP2", 127.0.0.1 to 192.0.2.8, delegated, initiated, ERO {SID 16040, SID 16008}, ` +
			"bandwidth 8000000 bit/s, priority 4/4, exclude-any 0x10, include-any 0x0, include-all 0x0, hops at most 6, TE metric 10",
		"frr-8.4.4/46-PCRpt": `PCRpt: down, SRP 3, LSP 4 "from-pce", 127.0.0.1 to 192.0.2.6, delegated, initiated, remove`,
		"pceplib/report_cisco_pcc": `PCRpt: down, LSP 524303 "cfg_R6-to-R1", 10.10.10.6 to 10.10.10.1, delegated, binding 24023, ERO {}, ` +
			"bandwidth 0 bit/s, priority 7/7, least TE metric, metric type 4 at most 16",
		"pceplib/update_cisco_pce": "PCUpd: SRP 1, LSP 524303, delegated, initiated, " +
			"ERO {SID 18005 (10.10.10.5), SID 18002 (10.10.10.2), SID 18001 (10.10.10.1)}, TE metric 30",
	} {
		if m, err := Decode(files[name][0]); err != nil || Describe(m) != want {
			t.Errorf("%s: %v\n got %s\nwant %s", name, err, Describe(m), want)
		}
	}
}

func BenchmarkDecodeReport(b *testing.B) {
	wire := encoded(b, pcrpt(Entry{
		LSP: LSP{ID: 1, Name: "tunnel1", Identifiers: identifiers}, ERO: []route.Hop{border, border, border, border, egress},
		Attributes: Attributes{LSPA: &LSPA{}, Bandwidth: &Bandwidth{BytesPerSecond: 20}, Metrics: []Metric{{Type: MetricTE}}},
	}))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Decode(wire); err != nil {
			b.Fatal(err)
		}
	}
}
