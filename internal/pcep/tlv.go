package pcep

import (
	"bytes"
	"fmt"
	"slices"
)

// TLV types.
const (
	tlvNoPathVector        = 1  // RFC 5440 §7.5
	tlvRequestMissing      = 3  // RFC 5440 §7.15
	tlvOFList              = 4  // RFC 5541 §2.1
	tlvStateful            = 16 // RFC 8231 §7.1.1
	tlvName                = 17 // RFC 8231 §7.3.2
	tlvIdentifiers4        = 18 // RFC 8231 §7.3.1
	tlvIdentifiers6        = 19 // RFC 8231 §7.3.1
	tlvLSPError            = 20 // RFC 8231 §7.3.3
	tlvRSVPError           = 21 // RFC 8231 §7.3.4
	tlvSpeaker             = 24 // RFC 8232 §3.3.2
	tlvSRCapability        = 26 // RFC 8664 §4.1.2
	tlvSetupType           = 28 // RFC 8408 §4
	tlvAssociationRanges   = 29 // RFC 8697 §5
	tlvGlobalSource        = 30 // RFC 8697 §6.1.1
	tlvExtendedID          = 31 // RFC 8697 §6.1.2
	tlvSetupTypeCapability = 34 // RFC 8408 §3
	tlvAssociationTypes    = 35 // RFC 8697 §4.1
	tlvIPv4Address         = 39 // RFC 8779 §2.5.2
	tlvIPv6Address         = 40
	tlvUnnumbered          = 41
	tlvProtection          = 44    // RFC 8779 §2.8
	tlvGMPLSCapability     = 45    // RFC 8779 §2.1.2
	tlvDisjointWanted      = 46    // RFC 8800 §5.2
	tlvDisjointStatus      = 47    // RFC 8800 §5.2
	tlvBinding             = 55    // RFC 9604 §4
	tlvPolicyName          = 56    // RFC 9862 §4.5.1
	tlvCandidateID         = 57    // RFC 9862 §4.5.2
	tlvCandidateName       = 58    // RFC 9862 §4.5.3
	tlvPreference          = 59    // RFC 9862 §4.5.4
	tlvPolicyCapability    = 71    // RFC 9862 §5.1
	tlvLegacyBinding       = 65505 // FRR and IOS XR
)

// A TLV is a TLV that was not decoded. Value has no padding.
type TLV struct {
	Type  uint16
	Value []byte
}

// noTLV stands for "no known type" in splitTLVs. Type 0 is reserved, but can be sent.
const noTLV = -1

// walkTLVs hands each TLV to take, until that fails. The values refer to b.
func walkTLVs(b []byte, take func(TLV) error) error {
	for len(b) > 0 {
		if len(b) < headerLen {
			return fmt.Errorf("%d bytes are too few for a TLV", len(b))
		}
		typ, n := be.Uint16(b), int(be.Uint16(b[2:]))
		if b = b[headerLen:]; n > len(b) {
			return fmt.Errorf("TLV %d: length is %d, but only %d bytes are left", typ, n, len(b))
		}
		if err := take(TLV{typ, b[:n]}); err != nil {
			return err
		}
		b = b[min(padded(n), len(b)):] // the last within another TLV has no padding
	}
	return nil
}

func padded(n int) int { return (n + 3) &^ 3 }

// splitTLVs returns the value of the first TLV of the known type, which must be
// size bytes long and refers to b, and copies of the TLVs of other types.
func splitTLVs(b []byte, known, size int) (value []byte, others []TLV, err error) {
	err = walkTLVs(b, func(t TLV) error {
		if int(t.Type) != known {
			others = append(others, t.clone())
			return nil
		}
		if value == nil {
			value = t.Value
		}
		return t.wantLength(size)
	})
	if err != nil {
		return nil, nil, err
	}
	return value, others, nil
}

func parseTLVs(b []byte) ([]TLV, error) {
	_, tlvs, err := splitTLVs(b, noTLV, 0)
	return tlvs, err
}

func findTLV(list []TLV, typ uint16) (TLV, bool) {
	if i := slices.IndexFunc(list, func(t TLV) bool { return t.Type == typ }); i >= 0 {
		return list[i], true
	}
	return TLV{}, false
}

func (t TLV) clone() TLV { return TLV{t.Type, bytes.Clone(t.Value)} }

// text drops the terminator or padding that some peers count into a name.
func (t TLV) text() string { return string(bytes.TrimRight(t.Value, "\x00")) }

func (t TLV) wantLength(n int) error {
	if len(t.Value) != n {
		return fmt.Errorf("TLV %d: length is %d, want %d", t.Type, len(t.Value), n)
	}
	return nil
}

// takeWord reads a TLV that is one 32-bit value.
func takeWord[T ~uint32](t TLV, into *T) error {
	err := t.wantLength(4)
	if err == nil {
		*into = T(be.Uint32(t.Value))
	}
	return err
}

func takeOptional[T ~uint32](t TLV, into **T) error {
	*into = new(T)
	return takeWord(t, *into)
}

func halfWords[T ~uint16](b []byte) (list []T) {
	for ; len(b) >= 2; b = b[2:] {
		list = append(list, T(be.Uint16(b)))
	}
	return list
}

func appendHalfWords[T ~uint16](b []byte, list ...T) []byte {
	for _, v := range list {
		b = be.AppendUint16(b, uint16(v))
	}
	return b
}
