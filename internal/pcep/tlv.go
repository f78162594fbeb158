package pcep

import (
	"bytes"
	"fmt"
)

// TLV types.
const (
	tlvNoPathVector        = 1  // RFC 5440 §7.5
	tlvRequestMissing      = 3  // RFC 5440 §7.15
	tlvOFList              = 4  // RFC 5541 §2.1
	tlvStateful            = 16 // RFC 8231 §7.1.1
	tlvSetupType           = 28 // RFC 8408 §4
	tlvSetupTypeCapability = 34 // RFC 8408 §3
	tlvIPv4Address         = 39 // RFC 8779 §2.5.2
	tlvIPv6Address         = 40
	tlvUnnumbered          = 41
	tlvProtection          = 44 // RFC 8779 §2.8
	tlvGMPLSCapability     = 45 // RFC 8779 §2.1.2
)

// A TLV is a TLV that was not decoded. Value has no padding.
type TLV struct {
	Type  uint16
	Value []byte
}

// noTLV stands for "no known type" in splitTLVs. Type 0 is reserved, but can be sent.
const noTLV = -1

// splitTLVs returns the value of the first TLV of the known type, which must be
// size bytes long and refers to b, and copies of the TLVs of other types.
// len(b) is a multiple of 4.
func splitTLVs(b []byte, known, size int) (value []byte, others []TLV, err error) {
	for len(b) > 0 {
		typ, n := be.Uint16(b), int(be.Uint16(b[2:]))
		b = b[headerLen:]
		switch {
		case n > len(b):
			return nil, nil, fmt.Errorf("TLV %d: length is %d, but only %d bytes are left", typ, n, len(b))
		case int(typ) != known:
			others = append(others, TLV{typ, bytes.Clone(b[:n])})
		case n != size:
			return nil, nil, fmt.Errorf("TLV %d: length is %d, want %d", typ, n, size)
		case value == nil:
			value = b[:n]
		}
		b = b[(n+3)&^3:]
	}
	return value, others, nil
}

func parseTLVs(b []byte) ([]TLV, error) {
	_, tlvs, err := splitTLVs(b, noTLV, 0)
	return tlvs, err
}
