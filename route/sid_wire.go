package route

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const typeSegment = 36 // RFC 8664 §4.3.1

// The faults that RFC 8664 §5.2.1 and §5.3 tell from a malformed route.
var (
	ErrEmptySegment = errors.New("segment has neither a SID nor an NAI")
	ErrNAIType      = errors.New("segment has an unknown type of NAI")
	ErrMixedHops    = errors.New("route mixes segments with other hops")
	ErrMixedSIDs    = errors.New("route mixes labels, indexes and segments with no SID")
)

// ParseSegmentERO is ParseERO for PCEP, where a route may be a segment list.
func ParseSegmentERO(b []byte) ([]Hop, error) { return parse(b, true, true) }

// ParseSegmentRRO is ParseRRO for PCEP, where a route may be a segment list.
func ParseSegmentRRO(b []byte) ([]Hop, error) { return parse(b, false, true) }

// ValidateSegments says why a route that has segments is not a segment list.
// A route with none passes.
func ValidateSegments(hops []Hop) error {
	for _, h := range hops {
		switch first := hops[0]; {
		case (h.Kind == KindSID) != (first.Kind == KindSID):
			return ErrMixedHops
		case h.Kind == KindSID && h.sidForm() != first.sidForm():
			return ErrMixedSIDs
		}
	}
	return nil
}

func parseSegment(sub []byte) (Hop, error) {
	typ, flags, rest := sub[2]>>naiShift, sub[3], sub[4:]
	if flags&sidNoNAI != 0 {
		typ = naiAbsent // some routers leave the type of the NAI that they omit
	}
	switch {
	case flags&sidAbsent != 0 && typ == naiAbsent:
		return Hop{}, ErrEmptySegment
	case int(typ) >= len(naiShapes):
		return Hop{}, fmt.Errorf("%w: %d", ErrNAIType, typ)
	case flags&(sidIsLabel|sidHasTTL) == sidHasTTL:
		return Hop{}, errors.New("segment has a TTL and no label")
	}
	h, shape := Hop{Kind: KindSID, Flags: typ<<naiShift | flags&(sidIsLabel|sidAbsent)}, naiShapes[typ]
	if want := h.segmentLength(); len(sub) != want {
		return Hop{}, fmt.Errorf("segment with NAI type %d has length %d, want %d", typ, len(sub), want)
	}
	if flags&sidAbsent == 0 {
		h.Value, rest = binary.BigEndian.Uint32(rest), rest[4:]
		if flags&sidIsLabel != 0 {
			h.Value >>= labelShift
		}
	}
	if shape.ends > 0 {
		near := len(rest) - shape.addr - shape.id
		h.Addr, h.Raw = addrOf(rest[near:near+shape.addr]), string(rest[:near])+string(rest[near+shape.addr:])
	}
	return h, h.validateSID()
}

func (h Hop) segmentLength() int {
	n := minLength + naiShapes[h.Flags>>naiShift].size()
	if h.Flags&sidAbsent == 0 {
		n += 4
	}
	return n
}

func appendSegment(b []byte, h Hop) []byte {
	typ, flags := h.Flags>>naiShift, h.sidForm()
	if typ == naiAbsent {
		flags |= sidNoNAI
	}
	b = append(b, typeSegment, byte(h.segmentLength()), typ<<naiShift, flags)
	if label, ok := h.SIDLabel(); ok {
		b = binary.BigEndian.AppendUint32(b, label<<labelShift)
	} else if index, ok := h.SIDIndex(); ok {
		b = binary.BigEndian.AppendUint32(b, index)
	}
	near := len(h.Raw) - naiShapes[typ].id
	return append(h.appendAddr(append(b, h.Raw[:near]...)), h.Raw[near:]...)
}
