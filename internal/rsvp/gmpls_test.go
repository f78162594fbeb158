package rsvp

import (
	"net/netip"
	"reflect"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
)

func TestTsharkReadsGMPLSAndStitching(t *testing.T) {
	messages, head := samples("192.0.2."), Interface{netip.MustParseAddr("192.0.2.1"), 77}
	path, resv, refusal := messages[0], messages[1], messages[2]
	path.Hop.Interface, path.LabelRequest = head, &LabelRequest{L3PID: 0x0800, Generalized: true, Encoding: EncodingPacket, Switching: PSC4}
	path.Recovery, path.Upstream = Label{Value: 111, Present: true, Generalized: true}, Label{Value: 222, Present: true, Generalized: true}
	path.Opaque = Objects(nil).WithAttributes(Stitching).WithTunnelInterface(head).WithAdminStatus(AdminReflect | AdminDeleting)
	resv.Opaque, resv.Flows = Objects(nil).WithAttributes(Contiguous).WithAdminStatus(AdminDown), resv.Flows[1:]
	resv.Flows[0].Generalized, resv.Flows[0].RRO = true, []route.Hop{route.Unnumbered(head.Addr, 88), Stitching.Recorded(), route.Label(1000)}
	refusal.Error.Problem = NoStitching
	want := map[int]map[string]string{
		0: {
			"ifid_tlv.interface_id": "77", "label_request.lsp_encoding_type": "1", "label_request.switching_type": "4", "label.generalized_label": "111,222",
			"lsp_attr.stitching": "1", "lsp_attr.contiguous": "0", "lsp_tunnel_if_id.interface_id": "77", "admin_status.reflect": "1", "admin_status.delete": "1",
		},
		1: {"lsp_attr.contiguous": "1", "admin_status.down": "1", "label.generalized_label": "1000", "ero_rro_subobjects.interface_id": "88"},
		2: {"error_value": "30"},
	}
	for _, m := range messages {
		if got, err := Parse(marshal(t, m)); err != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("got %+v, %v\nwant %+v", got, err, m)
		}
	}
	wantTshark(t, messages, want)
}

// tshark does not read this subobject, so its bytes are from RFC 5420 §7.2 and RFC 5150 §7.1.
func TestOnlyTheLastRouterCanBeReady(t *testing.T) {
	const first, second, ready = "\x01\x08\xc0\x00\x02\x01\x20\x00", "\x01\x08\xc0\x00\x02\x02\x20\x00", "\x05\x08\x00\x00\x04\x00\x00\x00"
	for wire, want := range map[string]AttributeFlags{first + second + ready: Stitching, first + ready + second: 0, ready: 0} {
		if recorded, err := route.ParseRRO([]byte(wire)); err != nil || LastAttributes(recorded) != want {
			t.Errorf("%x: got %#x, %v", wire, LastAttributes(recorded), err)
		}
	}
	if Stitching.Recorded().Raw != ready {
		t.Errorf("%x", Stitching.Recorded().Raw)
	}
}
