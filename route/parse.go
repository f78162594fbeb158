package route

import (
	"encoding/binary"
	"fmt"
	"net/netip"
)

// ParseERO reads the subobjects of an explicit route. The hops do not refer to b.
func ParseERO(b []byte) ([]Hop, error) { return parse(b, true, false) }

// ParseRRO reads the subobjects of a recorded route. The hops do not refer to b.
func ParseRRO(b []byte) ([]Hop, error) { return parse(b, false, false) }

func parse(b []byte, explicit, segments bool) ([]Hop, error) {
	n, err := count(b)
	if n == 0 || err != nil {
		return nil, err
	}
	hops := make([]Hop, n)
	for i := range hops {
		sub := b[:b[1]]
		b = b[len(sub):]
		typ := sub[0]
		if explicit {
			typ &^= looseBit
		}
		var h Hop
		if segments && typ == typeSegment {
			h, err = parseSegment(sub)
		} else {
			h, err = parseHop(typ, sub)
		}
		if err != nil {
			return nil, fmt.Errorf("subobject %d: %w", i+1, err)
		}
		if !explicit && typ == typeAS4 {
			h = Hop{Kind: KindUnknown, Raw: string(sub)} // there it is the Attributes of RFC 5420 §7.2
		}
		h.Loose = typ != sub[0]
		if explicit && h.Kind != KindLabel && h.Kind != KindSID {
			h.Flags = 0 // reserved in an explicit route
		}
		hops[i] = h
	}
	return hops, nil
}

// count checks the framing of the subobjects (RFC 3209 §4.3.3).
func count(b []byte) (n int, err error) {
	for ; len(b) > 0; b = b[b[1]:] {
		n++
		switch {
		case len(b) < minLength:
			return 0, fmt.Errorf("subobject %d: only %d bytes are left", n, len(b))
		case b[1] < minLength || b[1]%4 != 0:
			return 0, fmt.Errorf("subobject %d: length %d is not a positive multiple of 4", n, b[1])
		case int(b[1]) > len(b):
			return 0, fmt.Errorf("subobject %d: length is %d, but only %d bytes are left", n, b[1], len(b))
		}
	}
	return n, nil
}

// fixedLength holds the length of each type that has only one.
var fixedLength = [256]uint8{
	typeIPv4: 8, typeIPv6: 20, typeUnnumbered: 12, typeAS: 4, typePathKey4: 8, typePathKey6: 20,
}

func parseHop(typ byte, sub []byte) (Hop, error) {
	n := len(sub)
	if want := int(fixedLength[typ]); want != 0 && n != want {
		return Hop{}, fmt.Errorf("type %d has length %d, want %d", typ, n, want)
	}
	be := binary.BigEndian
	switch typ {
	case typeIPv4, typeIPv6:
		h := Hop{Kind: KindAddress, Addr: addrOf(sub[2 : n-2]), PrefixLen: sub[n-2], Flags: sub[n-1]}
		return h, h.Validate()
	case typeUnnumbered:
		return Hop{Kind: KindUnnumbered, Addr: addrOf(sub[4:8]), Value: be.Uint32(sub[8:]), Flags: sub[2]}, nil
	case typeAS:
		return AS(uint32(be.Uint16(sub[2:]))), nil
	case typeAS4:
		// Routers from before RFC 8664 use this type for segments, which have another shape.
		if n == 8 && be.Uint16(sub[2:]) == 0 {
			return AS(be.Uint32(sub[4:])), nil
		}
	case typePathKey4, typePathKey6:
		return Hop{Kind: KindPathKey, Addr: addrOf(sub[4:]), Value: uint32(be.Uint16(sub[2:]))}, nil
	case typeLabel:
		// Wavebands and labels wider than 32 bits are carried as unknown hops.
		if cType := sub[3]; n == 8 && (cType == cTypeMPLS || cType == cTypeGeneralized) {
			return Hop{Kind: KindLabel, Value: be.Uint32(sub[4:]), Flags: sub[2], Generalized: cType == cTypeGeneralized}, nil
		}
	}
	return Hop{Kind: KindUnknown, Raw: string(sub)}, nil
}

// addrOf takes 4 or 16 bytes.
func addrOf(b []byte) netip.Addr {
	addr, _ := netip.AddrFromSlice(b)
	return addr
}
