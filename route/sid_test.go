package route_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
)

// The bytes follow the figures of RFC 8664 §4.3.
var segments = []struct{ wire, text, json string }{
	{"24080009 03e81000", "SID 16001", `"label":16001`},
	{"a4080008 00000005", "SID index 5 (loose)", `"index":5,"loose":true`},
	{"24081004 c0000202", "SID (192.0.2.2)", `"node":"192.0.2.2"`},
	{"24182001 03e81000 20010db8 00000000 00000000 00000001", "SID 16001 (2001:db8::1)", `"label":16001,"node":"2001:db8::1"`},
	{"24103001 05dc0000 0a000000 0a000001", "SID 24000 (10.0.0.0 to 10.0.0.1)", `"label":24000,"local":"10.0.0.0","remote":"10.0.0.1"`},
	{
		"24185001 05dc0000 c0000201 00000003 c0000202 00000004", "SID 24000 (192.0.2.1#3 to 192.0.2.2#4)",
		`"label":24000,"local":"192.0.2.1","local_id":3,"remote":"192.0.2.2","remote_id":4`,
	},
}

func octets(spaced string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(spaced, " ", ""))
	return b
}

func TestSegmentsInEachForm(t *testing.T) {
	for _, s := range segments {
		hops, err := route.ParseSegmentERO(octets(s.wire))
		if err != nil {
			t.Fatalf("%s: %v", s.wire, err)
		}
		text, err := json.Marshal(hops[0])
		if err != nil || hops[0].String() != s.text || string(text) != `{"type":"sid",`+s.json+"}" {
			t.Errorf("%s is %v and %s (%v)", s.wire, hops[0], text, err)
		}
		if rsvp, err := route.ParseERO(octets(s.wire)); err != nil || rsvp[0].Kind != route.KindUnknown {
			t.Errorf("RSVP reads %s as %v (%v)", s.wire, rsvp, err)
		}
		if got := route.AppendERO(nil, hops); !bytes.Equal(got, octets(s.wire)) {
			t.Errorf("%s became %x", s.wire, got)
		}
	}
}

func TestALabelIsNoIndex(t *testing.T) {
	mapped := netip.MustParseAddr("::ffff:192.0.2.2")
	hop := route.NodeSID(16002, mapped)
	label, isLabel := hop.SIDLabel()
	_, isIndex := hop.SIDIndex()
	_, addressHasIndex := route.Address(mapped).SIDIndex()
	if label != 16002 || !isLabel || isIndex || addressHasIndex || hop.NAI() != (route.NAI{Remote: mapped.Unmap()}) {
		t.Errorf("%v: label %d %v, index %v %v, %+v", hop, label, isLabel, isIndex, addressHasIndex, hop.NAI())
	}
}

func TestBadSegmentsAreRefused(t *testing.T) {
	for _, wire := range []string{"2408000a 00000005", "24081005 c0000202", "240c0009 03e81000 00000000", "24080001"} {
		if hops, err := route.ParseSegmentERO(octets(wire)); err == nil {
			t.Errorf("%s is read as %v", wire, hops)
		}
	}
	for _, fields := range []string{
		`"loose":true`, `"label":1048576`, `"label":16,"index":1`, `"label":16,"local":"10.0.0.0"`,
		`"label":16,"local":"10.0.0.0","remote":"::1"`, `"label":16,"local":"10.0.0.0","remote":"10.0.0.1","local_id":1`,
	} {
		var hop route.Hop
		if err := json.Unmarshal([]byte(`{"type":"sid",`+fields+"}"), &hop); err == nil {
			t.Errorf("%s is read as %v", fields, hop)
		}
	}
}

// FuzzSegments checks that what is parsed comes back the same from the wire and from JSON.
func FuzzSegments(f *testing.F) {
	for _, s := range segments {
		f.Add(octets(s.wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		hops, err := route.ParseSegmentERO(wire)
		if err != nil {
			return
		}
		if again, err := route.ParseSegmentERO(route.AppendERO(nil, hops)); err != nil || !slices.Equal(hops, again) {
			t.Fatalf("%v became %v on the wire (%v)", hops, again, err)
		}
		var again []route.Hop
		text, _ := json.Marshal(hops)
		if err := json.Unmarshal(text, &again); err != nil || !slices.Equal(hops, again) {
			t.Fatalf("%v became %v by %s (%v)", hops, again, text, err)
		}
	})
}
