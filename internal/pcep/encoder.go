package pcep

import (
	"fmt"
	"math"
	"net/netip"

	"github.com/wayleave-pce/wayleave/route"
)

// An encoder appends messages to b. It keeps the first error of a message, so
// that the objects' encoders need not return any.
type encoder struct {
	b      []byte
	object int // where the object being written starts
	err    error
}

func (e *encoder) message(m Message) error {
	start := len(e.b)
	e.err = nil
	e.bytes(version<<5, byte(m.Type()), 0, 0)
	m.encode(e)
	if len(e.b)-start > maxMessage {
		e.fail(ErrTooLong)
	}
	if e.err != nil {
		e.b = e.b[:start]
		return fmt.Errorf("encoding %v: %w", m.Type(), e.err)
	}
	e.setLength(start)
	return nil
}

func (e *encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

func (e *encoder) setLength(start int) { be.PutUint16(e.b[start+2:], uint16(len(e.b)-start)) }

// begin starts an object, and end completes it.
func (e *encoder) begin(class Class, typ uint8, f ObjectFlags) {
	e.object = len(e.b)
	e.bytes(byte(class), typ<<4|bit[byte](f.Mandatory, flagMandatory)|bit[byte](f.Ignored, flagIgnored), 0, 0)
}

func (e *encoder) end(tlvs ...TLV) {
	for _, t := range tlvs {
		e.tlvHeader(t.Type, len(t.Value))
		e.padded(t.Value)
	}
	e.setLength(e.object)
}

func (e *encoder) bytes(b ...byte)   { e.b = append(e.b, b...) }
func (e *encoder) uint32(v uint32)   { e.b = be.AppendUint32(e.b, v) }
func (e *encoder) float32(v float32) { e.uint32(math.Float32bits(v)) }

func (e *encoder) padded(b []byte) {
	var zeros [3]byte
	e.bytes(b...)
	e.bytes(zeros[:-len(b)&3]...)
}

func (e *encoder) tlvHeader(typ uint16, length int) {
	e.uint32(uint32(typ)<<16 | uint32(uint16(length)))
}

// nonzeroTLV writes a 32-bit TLV whose absence means zero.
func (e *encoder) nonzeroTLV(typ uint16, value uint32) {
	if value != 0 {
		e.tlvHeader(typ, 4)
		e.uint32(value)
	}
}

// optionalTLV writes a 32-bit TLV unless value is nil.
func (e *encoder) optionalTLV(typ uint16, value *uint32) {
	if value != nil {
		e.tlvHeader(typ, 4)
		e.uint32(*value)
	}
}

func (e *encoder) nonemptyTLV(typ uint16, value []byte) {
	if len(value) > 0 {
		e.tlvHeader(typ, len(value))
		e.padded(value)
	}
}

// address writes size bytes, which are zeros for no address.
func (e *encoder) address(a netip.Addr, size int) {
	if a.IsValid() && a.BitLen() != 8*size {
		e.fail(fmt.Errorf("address %v is of the wrong family", a))
	}
	octets := a.As16()
	e.bytes(octets[16-size:]...)
}

func (e *encoder) raw(list []Object) {
	for _, o := range list {
		e.begin(o.Class, o.Type, o.ObjectFlags)
		e.padded(o.Body)
		e.end()
	}
}

// hops writes an object that holds only subobjects.
func (e *encoder) hops(class Class, f ObjectFlags, hops []route.Hop) {
	for i := range hops {
		e.fail(hops[i].Validate())
	}
	e.begin(class, 1, f)
	if class == classRRO {
		e.b = route.AppendRRO(e.b, hops)
	} else {
		e.b = route.AppendERO(e.b, hops)
	}
	e.end()
}

// bit returns mask if set, and otherwise 0.
func bit[T ~uint8 | ~uint32](set bool, mask T) T {
	if set {
		return mask
	}
	return 0
}
