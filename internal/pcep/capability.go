package pcep

import (
	"bytes"
	"slices"
)

// wellKnownPort is PCEP's (RFC 5440 §5).
const wellKnownPort = 4189

func onlySetupType(setup SetupType) TLV {
	return TLV{tlvSetupTypeCapability, []byte{0, 0, 0, 1, byte(setup)}}
}

// PCECapabilities returns the TLVs for the Open of a PCE that has some objective
// functions, and GMPLS. FRR reads no further than a TLV that it does not know, so
// their order matters.
func PCECapabilities(objectives ...uint16) []TLV {
	list := TLV{Type: tlvOFList}
	for _, code := range objectives {
		list.Value = be.AppendUint16(list.Value, code)
	}
	return []TLV{onlySetupType(SetupRSVP), list, {tlvGMPLSCapability, make([]byte, 4)}}
}

// IsFRR guesses whether a PCC is FRR's pathd, which offers only segment routing. It
// connects from PCEP's own port unless told otherwise, and its Open has two TLVs.
func IsFRR(open *Open, sourcePort int) bool {
	onlySR := onlySetupType(SetupSegmentRouting)
	at := slices.IndexFunc(open.TLVs, func(tlv TLV) bool { return tlv.Type == onlySR.Type && bytes.HasPrefix(tlv.Value, onlySR.Value) })
	return at >= 0 && sourcePort == wellKnownPort || at == 1 && len(open.TLVs) == 2 && open.TLVs[0].Type == tlvStateful
}
