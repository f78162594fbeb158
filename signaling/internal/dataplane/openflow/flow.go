// Package openflow is as much of an OpenFlow 1.3 client as switching labels in
// Open vSwitch takes.
package openflow

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
)

var be = binary.BigEndian

// EtherTypes.
const (
	IPv4 uint16 = 0x0800
	IPv6 uint16 = 0x86dd
	MPLS uint16 = 0x8847
)

// Field is a header field with a value, as an OXM TLV.
type Field []byte

func field(code byte, value ...byte) Field {
	return append(Field{0x80, 0, code << 1, byte(len(value))}, value...)
}

// InPort is the port by which a packet came.
func InPort(port uint32) Field { return field(0, be.AppendUint32(nil, port)...) }

// EthDst is the destination of a frame.
func EthDst(mac MAC) Field { return field(3, mac[:]...) }

// EthSrc is the source of a frame.
func EthSrc(mac MAC) Field { return field(4, mac[:]...) }

// EthType must come before the fields of the protocol that it names.
func EthType(etherType uint16) Field { return field(5, be.AppendUint16(nil, etherType)...) }

// IPProto is the protocol that follows IP and its extension headers.
func IPProto(protocol byte) Field { return field(10, protocol) }

// ICMPv6Type is the type of an ICMPv6 message.
func ICMPv6Type(kind byte) Field { return field(29, kind) }

// Label is the top label.
func Label(label uint32) Field { return field(34, be.AppendUint32(nil, label)...) }

// Bottom is the top label's bottom-of-stack bit.
func Bottom(bit byte) Field { return field(36, bit) }

// IPDst matches a masked prefix, in the form in which the switch reports it.
func IPDst(prefix netip.Prefix) Field {
	code, addr := byte(27), prefix.Addr()
	if addr.Is4() {
		code = 12
	}
	switch prefix.Bits() {
	case 0:
		return nil
	case addr.BitLen():
		return field(code, addr.AsSlice()...)
	}
	masked := field(code, append(addr.AsSlice(), net.CIDRMask(prefix.Bits(), addr.BitLen())...)...)
	masked[2] |= 1
	return masked
}

// Action is a step in the handling of a packet.
type Action []byte

// tlv pads to eight bytes, and counts the padding in the length.
func tlv(kind uint16, body ...byte) []byte {
	size := padded(4 + len(body))
	b := be.AppendUint16(be.AppendUint16(make([]byte, 0, size), kind), uint16(size))
	return append(b, body...)[:size]
}

func padded(size int) int { return (size + 7) &^ 7 }

// Output sends the packet.
func Output(port uint32) Action { return tlv(0, append(be.AppendUint32(nil, port), 0, 0)...) }

// DecrementTTL drops a packet whose top label has run out of hops.
func DecrementTTL() Action { return tlv(16) }

// Push adds a label, with the TTL of the header beneath it.
func Push() Action { return tlv(19, be.AppendUint16(nil, MPLS)...) }

// Pop removes a label, and says what lies beneath it.
func Pop(etherType uint16) Action { return tlv(20, be.AppendUint16(nil, etherType)...) }

// Set rewrites a field.
func Set(f Field) Action { return tlv(25, f...) }

// ClearInPort lets a packet leave the way it came. It sets the 16-bit
// NXM_OF_IN_PORT, since the standard field cannot be zero.
func ClearInPort() Action { return Set(Field{0, 0, 0, 2, 0, 0}) }

// Resubmit looks the packet up in a table, even an earlier one. It is Open
// vSwitch's extension NXAST_RESUBMIT_TABLE.
func Resubmit(table byte) Action {
	const experimenter, nicira, subtype, samePort = 0xffff, 0x2320, 14, 0xfff8
	body := be.AppendUint16(be.AppendUint16(be.AppendUint32(nil, nicira), subtype), samePort)
	return tlv(experimenter, append(body, table)...)
}

// Apply is the instruction to take these actions in order.
func Apply(actions ...Action) []byte {
	return tlv(4, append(make(Action, 4), slices.Concat(actions...)...)...)
}

// Flow is an entry of a flow table.
type Flow struct {
	Table        byte
	Priority     uint16
	Cookie       uint64
	Match        []Field
	Instructions []byte
}

// Key is the same for flows of which one would replace the other.
func (f Flow) Key() string {
	fields := make([]string, len(f.Match))
	for i, field := range f.Match {
		fields[i] = string(field)
	}
	slices.Sort(fields)
	return string(be.AppendUint16([]byte{f.Table}, f.Priority)) + strings.Join(fields, "")
}

// Change adds or replaces a flow, or deletes it if it has the same cookie.
type Change struct {
	Flow
	Delete bool
}

const (
	allTables  = 0xff
	wildcard32 = 0xffffffff // no buffer, any port, any group
)

func (c Change) encode() []byte {
	const add, deleteStrict = 0, 4
	command, cookieMask, instructions := byte(add), uint64(0), c.Instructions
	if c.Delete {
		command, cookieMask, instructions = deleteStrict, ^uint64(0), nil
	}
	b := be.AppendUint64(be.AppendUint64(make([]byte, 0, 192), c.Cookie), cookieMask)
	b = append(b, c.Table, command, 0, 0, 0, 0) // no time-outs
	b = be.AppendUint16(b, c.Priority)
	for range 3 {
		b = be.AppendUint32(b, wildcard32)
	}
	b = append(b, 0, 0, 0, 0) // no flags
	return append(appendMatch(b, c.Match), instructions...)
}

func appendMatch(b []byte, match []Field) []byte {
	const oxm = 1
	fields := slices.Concat(match...)
	size := 4 + len(fields)
	b = append(be.AppendUint16(be.AppendUint16(b, oxm), uint16(size)), fields...)
	return append(b, make([]byte, padded(size)-size)...)
}

var errMalformed = errors.New("the switch sent a malformed reply")

// parseFlows reads a run of ofp_flow_stats.
func parseFlows(b []byte) (flows []Flow, err error) {
	const matchAt = 48
	for len(b) > 0 {
		if len(b) < matchAt+4 {
			return nil, errMalformed
		}
		size, matchSize := int(be.Uint16(b)), int(be.Uint16(b[matchAt+2:]))
		instructionsAt := matchAt + padded(matchSize)
		if matchSize < 4 || instructionsAt > size || size > len(b) {
			return nil, errMalformed
		}
		flow := Flow{Table: b[2], Priority: be.Uint16(b[12:]), Cookie: be.Uint64(b[24:]), Instructions: b[instructionsAt:size]}
		for fields := b[matchAt+4 : matchAt+matchSize]; len(fields) > 0; {
			if len(fields) < 4 || len(fields) < 4+int(fields[3]) {
				return nil, errMalformed
			}
			end := 4 + int(fields[3])
			flow.Match, fields = append(flow.Match, fields[:end]), fields[end:]
		}
		flows, b = append(flows, flow), b[size:]
	}
	return flows, nil
}
