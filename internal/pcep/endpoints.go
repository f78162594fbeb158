package pcep

import (
	"errors"
	"fmt"
	"net/netip"
)

const (
	endPointsIPv4        = 1
	endPointsIPv6        = 2
	endPointsGeneralized = 5 // RFC 8779 §2.5
	pointToPoint         = 0
)

// GeneralizedEndPoints holds the IDs of the ends that are unnumbered interfaces,
// or 0. The address of such an end is its router's ID.
type GeneralizedEndPoints struct{ SourceInterface, DestinationInterface uint32 }

func (r *Request) encodeEndPoints(e *encoder) {
	if g := r.Generalized; g != nil {
		e.begin(classEndPoints, endPointsGeneralized, ObjectFlags{Mandatory: true})
		e.uint32(pointToPoint)
		e.end(endPointTLV(r.Source, g.SourceInterface), endPointTLV(r.Destination, g.DestinationInterface))
		return
	}
	if !r.Source.IsValid() || r.Source.BitLen() != r.Destination.BitLen() {
		e.fail(fmt.Errorf("end points %v and %v are not two addresses of one family", r.Source, r.Destination))
		return
	}
	typ, skip := uint8(endPointsIPv6), 0
	if r.Source.Is4() {
		typ, skip = endPointsIPv4, 12
	}
	source, destination := r.Source.As16(), r.Destination.As16()
	e.begin(classEndPoints, typ, ObjectFlags{Mandatory: true})
	e.bytes(source[skip:]...)
	e.bytes(destination[skip:]...)
	e.end()
}

func endPointTLV(address netip.Addr, interfaceID uint32) TLV {
	switch {
	case interfaceID != 0:
		return TLV{tlvUnnumbered, be.AppendUint32(address.AsSlice(), interfaceID)}
	case address.Is4():
		return TLV{tlvIPv4Address, address.AsSlice()}
	}
	return TLV{tlvIPv6Address, address.AsSlice()}
}

// takeEndPoints uses only the first such object (RFC 5440 §7.6).
func (r *Request) takeEndPoints(o Object) error {
	if r.Source.IsValid() {
		return nil
	}
	err := r.parseEndPoints(o)
	if err == nil && !o.Mandatory {
		return fmt.Errorf("%w: END-POINTS", ErrPFlagClear)
	}
	return malformedObject(o, err)
}

func (r *Request) parseEndPoints(o Object) error {
	switch o.Type {
	case endPointsGeneralized:
		return r.takeGeneralized(o.Body)
	case endPointsIPv4:
		return r.takeAddresses(o.Body, 4)
	}
	return r.takeAddresses(o.Body, 16)
}

func (r *Request) takeAddresses(body []byte, size int) error {
	if len(body) != 2*size {
		return fmt.Errorf("body has %d bytes, want %d", len(body), 2*size)
	}
	r.Source, _ = netip.AddrFromSlice(body[:size])
	r.Destination, _ = netip.AddrFromSlice(body[size:])
	return nil
}

var endPointLengths = map[uint16]int{tlvIPv4Address: 4, tlvIPv6Address: 16, tlvUnnumbered: 8}

// takeGeneralized refuses label restrictions, as RFC 8779 §2.5.1 allows.
func (r *Request) takeGeneralized(body []byte) error {
	if body[3] != pointToPoint {
		return ErrUnsupportedEndPoints
	}
	tlvs, err := parseTLVs(body[4:])
	if err != nil {
		return err
	}
	for _, tlv := range tlvs {
		if want, known := endPointLengths[tlv.Type]; !known {
			return ErrUnsupportedEndPointTLV
		} else if err := tlv.wantLength(want); err != nil {
			return err
		}
	}
	if len(tlvs) != 2 {
		return errors.New("it does not hold two end points")
	}
	r.Generalized = new(GeneralizedEndPoints)
	r.Source, r.Generalized.SourceInterface = parseEndPoint(tlvs[0])
	r.Destination, r.Generalized.DestinationInterface = parseEndPoint(tlvs[1])
	return nil
}

func parseEndPoint(tlv TLV) (address netip.Addr, interfaceID uint32) {
	if tlv.Type == tlvUnnumbered {
		return netip.AddrFrom4([4]byte(tlv.Value)), be.Uint32(tlv.Value[4:])
	}
	address, _ = netip.AddrFromSlice(tlv.Value)
	return address, 0
}
