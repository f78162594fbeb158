package rsvp

import (
	"errors"
	"net/netip"
)

// The TLVs that name an interface (RFC 3471 §9.1.1).
const (
	tlvIPv4, tlvIPv6, tlvIndex, tlvComponent = 1, 2, 3, 4

	tlvHeaderLen = 4
)

// withoutInterface splits the IF_ID form of RSVP_HOP or ERROR_SPEC into the plain form and its TLVs.
func (o Object) withoutInterface() (plain Object, tlvs []byte) {
	if o.CType < cTypeIfID {
		return o, nil
	}
	n := min(o.addrLen(cTypeIfID)+4, len(o.Body))
	return Object{Class: o.Class, CType: o.CType - cTypeIfID + cTypeIPv4, Body: o.Body[:n]}, o.Body[n:]
}

// eachTLV reads TLVs whose length counts their header, and not their padding.
func eachTLV(b []byte, read func(kind uint16, value []byte)) error {
	for len(b) >= tlvHeaderLen {
		n := int(be.Uint16(b[2:]))
		if n < tlvHeaderLen || n > len(b) {
			return errors.New("has a TLV of a wrong length")
		}
		read(be.Uint16(b), b[tlvHeaderLen:n])
		b = b[min(n+-n&3, len(b)):]
	}
	return nil
}

// readInterface prefers a component to its bundle.
func readInterface(tlvs []byte) (named Interface, err error) {
	err = eachTLV(tlvs, func(kind uint16, value []byte) {
		switch {
		case len(value) == 8 && (kind == tlvComponent || kind == tlvIndex && named.ID == 0):
			named = Interface{Addr: netip.AddrFrom4([4]byte(value)), ID: be.Uint32(value[4:])}
		case !named.Addr.IsValid() && (kind == tlvIPv4 && len(value) == 4 || kind == tlvIPv6 && len(value) == 16):
			named.Addr, _ = netip.AddrFromSlice(value)
		}
	})
	return named, err
}

func tlv(kind uint16, value []byte) []byte {
	return append(words(uint32(kind)<<16|uint32(tlvHeaderLen+len(value))), value...)
}

func (e *encoder) hop(h Hop) {
	switch named := h.Interface; {
	case !named.Addr.IsValid():
		e.addressed(classHop, cTypeIPv4, h.Addr, h.Handle)
	case named.Addr.Is6():
		e.addressed(classHop, cTypeIfID, h.Addr, h.Handle, tlv(tlvIPv6, named.Addr.AsSlice())...)
	case named.ID == 0:
		e.addressed(classHop, cTypeIfID, h.Addr, h.Handle, tlv(tlvIPv4, named.Addr.AsSlice())...)
	default:
		e.addressed(classHop, cTypeIfID, h.Addr, h.Handle, tlv(tlvIndex, be.AppendUint32(named.Addr.AsSlice(), named.ID))...)
	}
}

func (d *decoder) pathLabel(o Object) error {
	value, err := o.word()
	label := Label{Value: value, Present: true, Generalized: o.CType == cTypeGeneralizedLabel}
	if o.Class == classUpstreamLabel {
		d.m.Upstream = label
	} else {
		d.m.Recovery = label
	}
	return err
}

func (e *encoder) label(class Class, label Label) {
	if label.Present && label.Generalized {
		e.raw(class, cTypeGeneralizedLabel, words(label.Value))
	} else if label.Present {
		e.word(class, label.Value)
	}
}
