package pcep

import (
	"bytes"
	"testing"
)

// tshark 4.0 reads neither generalized object, so these bytes follow the figures of RFC 8779.
func TestGMPLSRequestBothWays(t *testing.T) {
	const vc4 = "06000000 00000001 00000000 00000000"
	wire := framed(TypePCReq, "0212000c 00010000 00000001",
		"04520028 00000000 00290008 c0000215 00000007 00280010 20010db8 00000000 00000000 000000fa",
		"09100014 00000000 00000000 00000000 00000200",
		"0532001c 00100000 04000000", vc4,
		"0540002c 00100010 04000000", vc4, vc4)
	message := pcreq(Request{
		RP:     RP{ID: 1, Granularity: GranularityLink},
		Source: border.Addr, Destination: pceKey6.Addr, Generalized: &GeneralizedEndPoints{SourceInterface: 7},
		Attributes: Attributes{
			LSPA:      &LSPA{Enforced: true},
			Bandwidth: &Bandwidth{ObjectFlags: must, Spec: &TrafficSpec{Type: SpecSDH, Forward: unhex(vc4)}},
		},
		ExistingBandwidth: &Bandwidth{Spec: &TrafficSpec{SpecSDH, unhex(vc4), unhex(vc4)}},
	})
	if got, err := decodeOrFault(wire); err != nil || diff(message, got) != "" {
		t.Errorf("%v\n%s", err, diff(message, got))
	}
	if got := encoded(t, message); !bytes.Equal(got, wire) {
		t.Errorf("got  %x\nwant %x", got, wire)
	}
}

func TestRealFRRIsToldFromOtherPeers(t *testing.T) {
	for name, messages := range realFiles(t) {
		message, _ := Decode(messages[0])
		if open, ok := message.(*Open); ok && IsFRR(open, 50000) != (name == "frr-8.4.4/06-Open") {
			t.Errorf("%s is mistaken", name)
		}
	}
}
