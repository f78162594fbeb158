package route

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
)

// The Flags of a KindSID hop are the NAI type in the upper half, and these of
// RFC 8664 §4.3.1 in the lower. F follows from the type. C is not kept, and
// nor are the traffic class and TTL that it stands for.
const (
	sidIsLabel  = 0x1 // M
	sidHasTTL   = 0x2 // C
	sidAbsent   = 0x4 // S
	sidNoNAI    = 0x8 // F
	naiShift    = 4
	labelShift  = 12 // RFC 3032 §2.1
	maxLabel    = 1<<20 - 1
	interfaceID = 4 // octets
)

// NAI types (RFC 8664 §4.3.1).
const (
	naiAbsent = iota
	naiNode4
	naiNode6
	naiAdjacency4
	naiAdjacency6
	naiUnnumbered
	naiLinkLocal
)

// naiShape is the layout of an NAI: one or two ends, each an address and perhaps an interface ID.
type naiShape struct{ ends, addr, id int }

var naiShapes = [...]naiShape{
	naiAbsent:     {},
	naiNode4:      {1, 4, 0},
	naiNode6:      {1, 16, 0},
	naiAdjacency4: {2, 4, 0},
	naiAdjacency6: {2, 16, 0},
	naiUnnumbered: {2, 4, interfaceID},
	naiLinkLocal:  {2, 16, interfaceID},
}

func (s naiShape) size() int { return s.ends * (s.addr + s.id) }

// An NAI names the node or the adjacency of a segment (RFC 8664 §4.3.2).
type NAI struct {
	// Remote is the node, or the far end of the adjacency. It is zero if nothing is named.
	Remote netip.Addr
	// Local is the near end of an adjacency, and zero for a node.
	Local netip.Addr
	// Unnumbered says that the ends are router addresses with these interface IDs.
	Unnumbered        bool
	LocalID, RemoteID uint32
}

// SID returns a segment that is an MPLS label and names nothing.
func SID(label uint32) Hop { return Hop{Kind: KindSID, Value: label, Flags: sidIsLabel} }

// NodeSID returns a segment that is an MPLS label and leads to a router.
func NodeSID(label uint32, routerID netip.Addr) Hop { return SID(label).WithNAI(NAI{Remote: routerID}) }

// AdjacencySID returns a segment that is an MPLS label and crosses the link between two addresses.
func AdjacencySID(label uint32, local, remote netip.Addr) Hop {
	if !local.IsValid() {
		return SID(label) // the far end alone would name a node
	}
	return SID(label).WithNAI(NAI{Local: local, Remote: remote})
}

// WithNAI returns the segment with another NAI. One that the wire cannot
// express, such as with ends of two families, is left out.
func (h Hop) WithNAI(n NAI) Hop {
	n.Local, n.Remote = plain(n.Local), plain(n.Remote)
	return h.withExactNAI(n)
}

// withExactNAI keeps an IPv4-mapped address as IPv6, as the wire may have it.
func (h Hop) withExactNAI(n NAI) Hop {
	local, remote := n.Local, n.Remote.WithZone("")
	h.Flags &= 1<<naiShift - 1
	h.Addr, h.Raw = netip.Addr{}, ""
	typ := uint8(naiNode4)
	switch {
	case !remote.IsValid(), local.IsValid() && local.Is4() != remote.Is4():
		return h
	case local.IsValid() && n.Unnumbered:
		be := binary.BigEndian
		typ, h.Raw = naiUnnumbered, string(be.AppendUint32(be.AppendUint32(local.AsSlice(), n.LocalID), n.RemoteID))
	case local.IsValid():
		typ, h.Raw = naiAdjacency4, string(local.AsSlice())
	}
	if remote.Is6() {
		typ++
	}
	h.Addr = remote
	h.Flags |= typ << naiShift
	return h
}

// NAI returns what a segment names. It is zero for any other hop.
func (h Hop) NAI() NAI {
	if h.Kind != KindSID || h.validateSID() != nil {
		return NAI{}
	}
	n, shape := NAI{Remote: h.Addr}, naiShapes[h.Flags>>naiShift]
	if shape.ends == 2 {
		rest := []byte(h.Raw)
		n.Local, n.Unnumbered = addrOf(rest[:shape.addr]), shape.id != 0
		if n.Unnumbered {
			n.LocalID = binary.BigEndian.Uint32(rest[shape.addr:])
			n.RemoteID = binary.BigEndian.Uint32(rest[shape.addr+interfaceID:])
		}
	}
	return n
}

// SIDLabel returns the MPLS label of a segment that has one.
func (h Hop) SIDLabel() (uint32, bool) { return h.sidOfForm(sidIsLabel) }

// SIDIndex returns the index, into a block of labels, of a segment that has one.
func (h Hop) SIDIndex() (uint32, bool) { return h.sidOfForm(0) }

func (h Hop) sidOfForm(form uint8) (uint32, bool) {
	if h.Kind != KindSID || h.sidForm() != form {
		return 0, false
	}
	return h.Value, true
}

// sidForm tells a label from an index from no SID.
func (h Hop) sidForm() uint8 { return h.Flags & (sidIsLabel | sidAbsent) }

func (h Hop) validateSID() error {
	typ := int(h.Flags >> naiShift)
	if typ >= len(naiShapes) {
		return fmt.Errorf("%w: %d", ErrNAIType, typ)
	}
	shape := naiShapes[typ]
	switch {
	case h.Flags&sidAbsent != 0 && typ == naiAbsent:
		return ErrEmptySegment
	case h.Flags&(sidHasTTL|sidNoNAI) != 0, h.sidForm() == sidIsLabel|sidAbsent:
		return errors.New("segment has flags that do not agree")
	case h.Addr.BitLen() != 8*shape.addr, len(h.Raw) != shape.size()-shape.addr:
		return fmt.Errorf("segment does not hold an NAI of type %d", typ)
	case h.Flags&sidIsLabel != 0 && h.Value > maxLabel:
		return fmt.Errorf("label %d is over %d", h.Value, maxLabel)
	}
	return nil
}

func (h Hop) sidString() string {
	text := "SID"
	if label, ok := h.SIDLabel(); ok {
		text = fmt.Sprintf("SID %d", label)
	} else if index, ok := h.SIDIndex(); ok {
		text = fmt.Sprintf("SID index %d", index)
	}
	switch n := h.NAI(); {
	case n.Unnumbered:
		return fmt.Sprintf("%s (%v#%d to %v#%d)", text, n.Local, n.LocalID, n.Remote, n.RemoteID)
	case n.Local.IsValid():
		return fmt.Sprintf("%s (%v to %v)", text, n.Local, n.Remote)
	case n.Remote.IsValid():
		return fmt.Sprintf("%s (%v)", text, n.Remote)
	}
	return text
}
