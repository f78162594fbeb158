package linkstate

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"

	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

// reader takes fields off the front of a buffer. Past the end it gives zeros,
// and sets short.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) take(size int) []byte {
	if size > len(r.rest) {
		r.rest, r.short = nil, true
		return nil
	}
	field := r.rest[:size:size]
	r.rest = r.rest[size:]
	return field
}

func (r *reader) number(size int) uint32 { return number(r.take(size)) }

// tlv takes a TLV whose type and length have width octets each.
func (r *reader) tlv(width int) tlv {
	start := r.rest
	t := tlv{code: uint16(r.number(width))}
	t.value = r.take(int(r.number(width)))
	t.whole = start[:len(start)-len(r.rest)]
	return t
}

// number reads up to four octets in network order.
func number(octets []byte) (n uint32) {
	for _, octet := range octets {
		n = n<<8 | uint32(octet)
	}
	return n
}

type tlv struct {
	code         uint16
	value, whole []byte
}

// eachTLV walks TLVs in the format of RFC 9552 §5.1.
func eachTLV(list []byte, visit func(tlv) error) error {
	for r := (reader{rest: list}); len(r.rest) > 0; {
		t := r.tlv(2)
		if r.short {
			return fmt.Errorf("TLV %d overruns what holds it", t.code)
		}
		if err := visit(t); err != nil {
			return fmt.Errorf("TLV %d: %w", t.code, err)
		}
	}
	return nil
}

func (t tlv) badLength() error { return fmt.Errorf("a length of %d is not valid", len(t.value)) }

// number reads a value of least to most octets.
func (t tlv) number(least, most int) (uint32, error) {
	if len(t.value) < least || len(t.value) > most {
		return 0, t.badLength()
	}
	return number(t.value), nil
}

// appendWords reads a list of 32-bit values. The result is never nil.
func (t tlv) appendWords(words []uint32) ([]uint32, error) {
	if len(t.value)%4 != 0 {
		return nil, t.badLength()
	}
	if words == nil {
		words = make([]uint32, 0, len(t.value)/4)
	}
	for i := 0; i < len(t.value); i += 4 {
		words = append(words, binary.BigEndian.Uint32(t.value[i:]))
	}
	return words, nil
}

// The sizes of addresses.
const (
	ipv4 = 4
	ipv6 = 16
)

// firstAddress stores an address unless one is there already.
func (t tlv) firstAddress(into *netip.Addr, size int) error {
	if len(t.value) != size {
		return t.badLength()
	}
	if !into.IsValid() {
		*into = unicast(t.value)
	}
	return nil
}

// unicast returns no address for 0.0.0.0, which routers send for "none", and
// for any other that cannot be a hop.
func unicast(octets []byte) netip.Addr {
	address, _ := netip.AddrFromSlice(octets)
	if address.IsUnspecified() || address.IsMulticast() || address.Is4In6() {
		return netip.Addr{}
	}
	return address
}

// bandwidths fills a list from exactly as many IEEE floats.
func (t tlv) bandwidths(into []ted.Bandwidth) error {
	if len(t.value) != 4*len(into) {
		return t.badLength()
	}
	var previous uint32
	for i := range into {
		wire := binary.BigEndian.Uint32(t.value[4*i:])
		// Rounding is slow, and most priorities have the same value.
		if i > 0 && wire == previous {
			into[i] = into[i-1]
			continue
		}
		previous = wire
		bits, err := units.FromWire(math.Float32frombits(wire))
		if err != nil {
			return err
		}
		into[i] = ted.Bandwidth(bits)
	}
	return nil
}

func (t tlv) bandwidth() (ted.Opt[ted.Bandwidth], error) {
	var one [1]ted.Bandwidth
	err := t.bandwidths(one[:])
	return ted.Some(one[0]), err
}

// identifiers reads TLV 258 (RFC 5307 §1.1).
func (t tlv) identifiers() (local, remote uint32, err error) {
	if len(t.value) != 8 {
		return 0, 0, t.badLength()
	}
	return number(t.value[:4]), number(t.value[4:]), nil
}

// msd stores the Base MPLS Imposition MSD, if the TLV has one (RFC 8814 §3, §4).
func (t tlv) msd(into *ted.Opt[uint8]) error {
	const baseMPLSImposition = 1
	if len(t.value)%2 != 0 {
		return t.badLength()
	}
	for i := 0; i < len(t.value); i += 2 {
		if t.value[i] == baseMPLSImposition {
			*into = ted.Some(t.value[i+1])
		}
	}
	return nil
}

const maxLabel = 1<<20 - 1

// sid is the layout that RFC 9085 §2.2.1 and §2.3.1 and RFC 9086 §5 share.
type sid struct {
	flags byte
	// algorithm is the weight in the SID of a link.
	algorithm byte
	isLabel   bool
	value     uint32
}

func (t tlv) sid() (sid, error) {
	if len(t.value) != 7 && len(t.value) != 8 {
		return sid{}, t.badLength()
	}
	s := sid{flags: t.value[0], algorithm: t.value[1], isLabel: len(t.value) == 7, value: number(t.value[4:])}
	if s.isLabel {
		s.value &= maxLabel
	}
	return s, nil
}
