package lab

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
)

// These encoders share no code with the collector, so that each checks the other.

// The types of BGP message (RFC 4271 §4.1).
const (
	BGPTypeOpen         = 1
	BGPTypeUpdate       = 2
	BGPTypeNotification = 3
	BGPTypeKeepalive    = 4
)

const bgpHeaderSize = 19

var bgpLinkStateFamily = []byte{0x40, 0x04, 71}

func bgp16(n int) []byte    { return binary.BigEndian.AppendUint16(nil, uint16(n)) }
func bgp32(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }

// BGPMessage puts a header before a body.
func BGPMessage(messageType byte, body ...[]byte) []byte {
	joined := slices.Concat(body...)
	return slices.Concat(bytes.Repeat([]byte{0xff}, 16), bgp16(bgpHeaderSize+len(joined)), []byte{messageType}, joined)
}

// BGPKeepalive returns a KEEPALIVE.
func BGPKeepalive() []byte { return BGPMessage(BGPTypeKeepalive) }

// BGPOpen is an OPEN that offers the link-state family.
type BGPOpen struct {
	ASN uint32
	// RouterID defaults to 192.0.2.179.
	RouterID netip.Addr
	// HoldSeconds may be zero, and then the session needs no keepalives.
	HoldSeconds     int
	GracefulRestart bool
}

// Message encodes the OPEN.
func (o BGPOpen) Message() []byte {
	capabilities := slices.Concat([]byte{1, 4, 0x40, 0x04, 0, 71, 65, 4}, bgp32(o.ASN))
	if o.GracefulRestart {
		capabilities = append(capabilities, 64, 2, 0, 120)
	}
	shortASN := int(o.ASN)
	if o.ASN > math.MaxUint16 {
		shortASN = 23456
	}
	id, size := cmp.Or(o.RouterID, netip.MustParseAddr("192.0.2.179")), byte(len(capabilities))
	return BGPMessage(BGPTypeOpen, []byte{4}, bgp16(shortASN), bgp16(o.HoldSeconds), id.AsSlice(), []byte{size + 2, 2, size}, capabilities)
}

// BGPTLV encodes a link-state TLV, or an NLRI.
func BGPTLV(code int, value ...[]byte) []byte {
	joined := slices.Concat(value...)
	return slices.Concat(bgp16(code), bgp16(len(joined)), joined)
}

func bgpOptionalAttribute(code byte, value ...[]byte) []byte {
	return BGPTLV(0x90<<8|int(code), value...)
}

func bgpUpdate(attributes ...[]byte) []byte {
	return BGPMessage(BGPTypeUpdate, BGPTLV(0, attributes...))
}

// BGPAnnounce returns an UPDATE of NLRIs that share a BGP-LS attribute. A nil
// attribute is left out.
func BGPAnnounce(attribute []byte, nlris ...[]byte) []byte {
	originPathPreference := []byte{0x40, 1, 1, 0, 0x40, 2, 0, 0x40, 5, 4, 0, 0, 0, 100}
	reach := bgpOptionalAttribute(14, bgpLinkStateFamily, []byte{4, 192, 0, 2, 179, 0}, slices.Concat(nlris...))
	if attribute == nil {
		return bgpUpdate(originPathPreference, reach)
	}
	return bgpUpdate(originPathPreference, reach, bgpOptionalAttribute(29, attribute))
}

// BGPWithdraw returns an UPDATE that withdraws NLRIs.
func BGPWithdraw(nlris ...[]byte) []byte {
	return bgpUpdate(bgpOptionalAttribute(15, bgpLinkStateFamily, slices.Concat(nlris...)))
}

// BGPEndOfRIB returns the End-of-RIB marker of the link-state family.
func BGPEndOfRIB() []byte { return BGPWithdraw() }

// BGPNode is a router in IS-IS level 2. Its zero fields are not sent.
type BGPNode struct {
	ASN uint32
	// SystemID has 48 bits.
	SystemID uint64
	// Pseudonode, if set, makes this one of the router's LANs.
	Pseudonode byte
	Name       string
	RouterID   netip.Addr
	Overloaded bool
	// SID is the index of its node SID, in the labels from BGPFirstNodeLabel.
	SID uint32
}

var bgpLevel2 = []byte{2, 0, 0, 0, 0, 0, 0, 0, 0}

func (n BGPNode) descriptor(code int) []byte {
	id := binary.BigEndian.AppendUint64(nil, n.SystemID)[2:]
	if n.Pseudonode != 0 {
		id = append(id, n.Pseudonode)
	}
	if n.ASN == 0 {
		return BGPTLV(code, BGPTLV(515, id))
	}
	return BGPTLV(code, BGPTLV(512, bgp32(n.ASN)), BGPTLV(515, id))
}

// NLRI encodes what identifies the node.
func (n BGPNode) NLRI() []byte { return BGPTLV(1, bgpLevel2, n.descriptor(256)) }

// BGPFirstNodeLabel starts the SRGB of every node that has a SID.
const BGPFirstNodeLabel = 16000

const bgpSRGBSize = 32000

// Announce returns the node's UPDATE, and if it has a SID that of its prefix (RFC 9085 §2.1.2, §2.3.1).
func (n BGPNode) Announce() []byte {
	attribute := BGPTLV(1024, []byte{0})
	if n.Overloaded {
		attribute = BGPTLV(1024, []byte{0x80})
	}
	if n.Name != "" {
		attribute = append(attribute, BGPTLV(1026, []byte(n.Name))...)
	}
	attribute = append(attribute, bgpAddress(1028, 1029, n.RouterID)...)
	if n.SID == 0 {
		return BGPAnnounce(attribute, n.NLRI())
	}
	srgb := BGPTLV(1034, []byte{0x80, 0}, bgp32(bgpSRGBSize)[1:], BGPTLV(1161, bgp32(BGPFirstNodeLabel)[1:]))
	prefix := BGPTLV(3, bgpLevel2, n.descriptor(256), BGPTLV(265, []byte{32}, n.RouterID.AsSlice()))
	return append(BGPAnnounce(append(attribute, srgb...), n.NLRI()), BGPAnnounce(BGPTLV(1158, []byte{0x40, 0, 0, 0}, bgp32(n.SID)), prefix)...)
}

func bgpAddress(code4, code6 int, address netip.Addr) []byte {
	switch {
	case address.Is4():
		return BGPTLV(code4, address.AsSlice())
	case address.Is6():
		return BGPTLV(code6, address.AsSlice())
	}
	return nil
}

// BGPLink is one direction of a link. Its zero fields are not sent, but for the
// IGP metric.
type BGPLink struct {
	From, To                    BGPNode
	LocalAddress, RemoteAddress netip.Addr
	LocalID, RemoteID           uint32
	IGPMetric, TEMetric         uint32
	DelayMicros                 uint32
	// The bandwidths are bits a second. Unreserved holds at every priority.
	Bandwidth, Reservable, Unreserved float64
	// AdminGroup is a mask.
	AdminGroup uint32
	SRLGs      []uint32
	// Protection is the bit of RFC 5307 §1.2: 0x01 is extra traffic, 0x20 enhanced.
	Protection byte
	// AdjacencySID is a label.
	AdjacencySID uint32
	// MoreTLVs go at the end of the attribute.
	MoreTLVs []byte
}

// Reversed returns the other direction, with the same attributes.
func (l BGPLink) Reversed() BGPLink {
	l.From, l.LocalAddress, l.LocalID, l.To, l.RemoteAddress, l.RemoteID = l.To, l.RemoteAddress, l.RemoteID, l.From, l.LocalAddress, l.LocalID
	return l
}

// NLRI encodes what identifies the link.
func (l BGPLink) NLRI() []byte {
	var ids []byte
	if l.LocalID != 0 {
		ids = BGPTLV(258, bgp32(l.LocalID), bgp32(l.RemoteID))
	}
	return BGPTLV(2, bgpLevel2, l.From.descriptor(256), l.To.descriptor(257), ids,
		bgpAddress(259, 261, l.LocalAddress), bgpAddress(260, 262, l.RemoteAddress))
}

// Announce returns the link's UPDATE.
func (l BGPLink) Announce() []byte {
	attribute := append(bgpAddress(1028, 1029, l.From.RouterID), bgpAddress(1030, 1031, l.To.RouterID)...)
	add := func(wanted bool, code int, value []byte) {
		if wanted {
			attribute = append(attribute, BGPTLV(code, value)...)
		}
	}
	rate := func(bits float64) []byte { return bgp32(math.Float32bits(float32(bits / 8))) }
	var srlgs []byte
	for _, srlg := range l.SRLGs {
		srlgs = append(srlgs, bgp32(srlg)...)
	}
	add(l.AdminGroup != 0, 1088, bgp32(l.AdminGroup))
	add(l.Bandwidth != 0, 1089, rate(l.Bandwidth))
	add(l.Reservable != 0, 1090, rate(l.Reservable))
	add(l.Unreserved != 0, 1091, bytes.Repeat(rate(l.Unreserved), 8))
	add(l.TEMetric != 0, 1092, bgp32(l.TEMetric))
	add(l.Protection != 0, 1093, []byte{l.Protection, 0})
	add(true, 1095, bgp32(l.IGPMetric)[1:])
	add(l.SRLGs != nil, 1096, srlgs)
	add(l.AdjacencySID != 0, 1099, append([]byte{0x30, 0, 0, 0}, bgp32(l.AdjacencySID)[1:]...))
	add(l.DelayMicros != 0, 1114, bgp32(l.DelayMicros))
	return BGPAnnounce(append(attribute, l.MoreTLVs...), l.NLRI())
}
