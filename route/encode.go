package route

import (
	"encoding/binary"
	"math"
)

// Subobject types.
const (
	typeIPv4       = 1  // RFC 3209 §4.3.3.2
	typeIPv6       = 2  // RFC 3209 §4.3.3.3
	typeLabel      = 3  // RFC 3473 §5.1
	typeUnnumbered = 4  // RFC 3477 §4
	typeAS4        = 5  // RFC 7898
	typeAS         = 32 // RFC 3209 §4.3.3.4
	typePathKey4   = 64 // RFC 5520 §3.1.1
	typePathKey6   = 65 // RFC 5520 §3.1.2
)

const (
	looseBit  = 0x80
	minLength = 4

	cTypeMPLS        = 1
	cTypeGeneralized = 2
)

// AppendERO appends the subobjects of an explicit route, with no object header.
// A hop that fails Validate is written as the address 0.0.0.0, which no router
// has: a route with a hop left out could be followed, and would be wrong.
func AppendERO(b []byte, hops []Hop) []byte {
	for _, h := range hops {
		if h.Kind != KindLabel && h.Kind != KindSID {
			h.Flags = 0 // reserved in an explicit route
		}
		start := len(b)
		b = appendHop(b, h)
		if h.Loose {
			b[start] |= looseBit
		}
	}
	return b
}

// AppendRRO appends the subobjects of a recorded route, with no object header.
// It treats an invalid hop as AppendERO does.
func AppendRRO(b []byte, hops []Hop) []byte {
	for _, h := range hops {
		b = appendHop(b, h)
	}
	return b
}

func appendHop(b []byte, h Hop) []byte {
	if h.Validate() != nil {
		return append(b, typeIPv4, 8, 0, 0, 0, 0, 32, 0)
	}
	be := binary.BigEndian
	switch h.Kind {
	case KindAddress:
		if h.Addr.Is4() {
			b = append(b, typeIPv4, 8)
		} else {
			b = append(b, typeIPv6, 20)
		}
		return append(h.appendAddr(b), h.PrefixLen, h.Flags)
	case KindUnnumbered:
		return be.AppendUint32(h.appendAddr(append(b, typeUnnumbered, 12, h.Flags, 0)), h.Value)
	case KindAS:
		if h.Value > math.MaxUint16 {
			return be.AppendUint32(append(b, typeAS4, 8, 0, 0), h.Value)
		}
		return be.AppendUint16(append(b, typeAS, 4), uint16(h.Value))
	case KindLabel:
		cType := byte(cTypeMPLS)
		if h.Generalized {
			cType = cTypeGeneralized
		}
		return be.AppendUint32(append(b, typeLabel, 8, h.Flags, cType), h.Value)
	case KindPathKey:
		if h.Addr.Is4() {
			b = append(b, typePathKey4, 8)
		} else {
			b = append(b, typePathKey6, 20)
		}
		return h.appendAddr(be.AppendUint16(b, uint16(h.Value)))
	case KindSID:
		return appendSegment(b, h)
	default:
		return append(b, h.Raw...)
	}
}

func (h Hop) appendAddr(b []byte) []byte {
	octets := h.Addr.As16()
	return append(b, octets[16-h.Addr.BitLen()/8:]...)
}
