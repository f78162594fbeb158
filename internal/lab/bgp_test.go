package lab

import (
	"net/netip"
	"strings"
	"testing"
)

func TestBGPSpeakerWritesWhatItMeans(t *testing.T) {
	a := BGPNode{ASN: 65002, SystemID: 1, Name: "a", RouterID: netip.MustParseAddr("192.0.2.1"), Overloaded: true}
	b := BGPNode{ASN: 65002, SystemID: 2, RouterID: netip.MustParseAddr("192.0.2.2")}
	link := BGPLink{
		From: a, To: b, LocalAddress: netip.MustParseAddr("10.0.0.1"), RemoteAddress: netip.MustParseAddr("10.0.0.2"),
		IGPMetric: 7, TEMetric: 9, DelayMicros: 1500, Bandwidth: 8e6, Reservable: 4e6, Unreserved: 2e6,
		AdminGroup: 5, SRLGs: []uint32{11, 12}, Protection: 0x10,
	}
	messages := [][]byte{
		BGPOpen{ASN: 4200000000, HoldSeconds: 30, GracefulRestart: true}.Message(), BGPKeepalive(), a.Announce(), link.Announce(),
		BGPWithdraw(BGPLink{From: a, To: b, LocalID: 3, RemoteID: 4}.Reversed().NLRI()), BGPEndOfRIB(),
	}
	want := []map[string]string{
		{"bgp.open.myas": "23456", "bgp.cap.4as": "4200000000", "bgp.open.holdtime": "30", "bgp.cap.mp.afi": "16388", "bgp.cap.mp.safi": "71"},
		{"bgp.type": "4"},
		{"bgp.ls.tlv.node_name_value": "a", "bgp.ls.tlv.autonomous_system.id": "65002", "bgp.ls.node_flag_bits.overload": "1"},
		{
			"bgp.ls.tlv.ipv4_router_id_value": "192.0.2.1,192.0.2.2", "bgp.ls.nlri_ipv4_interface_address": "10.0.0.1",
			"bgp.ls.nlri_ipv4_neighbor_address": "10.0.0.2", "bgp.ls.tlv.metric_value": "0x000007",
			"bgp.ls.tlv.te_default_metric_value": "0x00000009", "bgp.ls.igp_te_metric.delay_value": "1500",
			"bgp.ls.bandwidth_value": "8,4,2,2,2,2,2,2,2,2", "bgp.ls.tlv.administrative_group_color_value": "5",
			"bgp.ls.tlv.shared_risk_link_group_value": "0x0000000b,0x0000000c", "bgp.ls.link_protection_type.dedicated_1plus1": "1",
		},
		{"bgp.update.path_attribute.type_code": "15", "bgp.ls.nlri_link_local_identifier": "0x00000004"},
		{"bgp.update.path_attribute.mp_unreach_nlri.afi": "16388", "bgp.ls.nlri_type": ""},
	}
	var fields []string
	for _, values := range want {
		for field := range values {
			fields = append(fields, field)
		}
	}
	for i, frame := range TsharkTCP(t, 179, messages, fields...) {
		for field, value := range want[i] {
			// Later versions of tshark write a flag as a word.
			if got := strings.Replace(frame.Get(field), "True", "1", 1); got != value {
				t.Errorf("message %d: %s is %q, want %q", i, field, got, value)
			}
		}
	}
}
