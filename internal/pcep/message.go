// Package pcep speaks the Path Computation Element Protocol (RFC 5440) as a
// PCE or as a PCC, in three layers:
//
//	Client           asks one PCE, and reconnects
//	Session          one connection: a state machine, timers, batched writes
//	Decode, Append   messages as plain structs
//
// Decoding is lenient: objects and TLVs that it does not know are kept raw,
// and a fault within one request or report is reported on that one alone.
package pcep

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

const (
	version    = 1
	headerLen  = 4 // of a message, an object and a TLV alike
	maxMessage = math.MaxUint16
)

var be = binary.BigEndian

// MessageType is the type in the common header (RFC 5440 §6.1).
type MessageType uint8

// The message types that have a struct of their own.
const (
	TypeOpen MessageType = iota + 1
	TypeKeepalive
	TypePCReq
	TypePCRep
	TypePCNtf
	TypePCErr
	TypeClose
	TypePCRpt      MessageType = 10 // RFC 8231 §6.1
	TypePCUpd      MessageType = 11 // RFC 8231 §6.2
	TypePCInitiate MessageType = 12 // RFC 8281 §5.1
	TypeStartTLS   MessageType = 13 // RFC 8253 §3.3
)

var messageKinds = [...]struct {
	name   string
	decode func(objects) (Message, error)
}{
	TypeOpen:       {"Open", decodeOpen},
	TypeKeepalive:  {"Keepalive", decodeEmpty(&Keepalive{})},
	TypePCReq:      {"PCReq", decodePCReq},
	TypePCRep:      {"PCRep", decodePCRep},
	TypePCNtf:      {"PCNtf", decodePCNtf},
	TypePCErr:      {"PCErr", decodePCErr},
	TypeClose:      {"Close", decodeClose},
	TypePCRpt:      {"PCRpt", decodePCRpt},
	TypePCUpd:      {"PCUpd", decodePCUpd},
	TypePCInitiate: {"PCInitiate", decodePCInitiate},
	TypeStartTLS:   {"StartTLS", decodeEmpty(&StartTLS{})},
}

// known folds every unknown type into 0.
func (t MessageType) known() MessageType {
	if int(t) >= len(messageKinds) || messageKinds[t].name == "" {
		return 0
	}
	return t
}

// String returns the RFC's name for the type, or "unknown": few enough values for a metric label.
func (t MessageType) String() string {
	if t.known() == 0 {
		return "unknown"
	}
	return messageKinds[t].name
}

// A Message is an *Open, *Keepalive, *PCReq, *PCRep, *PCNtf, *PCErr, *Close,
// *PCRpt, *PCUpd, *PCInitiate, *StartTLS or *Unknown.
type Message interface {
	Type() MessageType
	encode(*encoder)
}

var (
	// ErrMalformed is wrapped by every error from Decode.
	ErrMalformed = errors.New("malformed PCEP message")
	// ErrTooLong means that a message would not fit its 16-bit length field.
	ErrTooLong = errors.New("PCEP message is longer than 65535 bytes")
)

// Append appends the wire form of m to b. On an error b is as it was.
func Append(b []byte, m Message) ([]byte, error) {
	e := encoder{b: b}
	err := e.message(m)
	return e.b, err
}

// Decode reads exactly one message. The result does not refer to b.
func Decode(b []byte) (Message, error) {
	n, err := messageLength(b)
	if err != nil {
		return nil, err
	}
	if n != len(b) {
		return nil, fmt.Errorf("%w: length is %d, but there are %d bytes", ErrMalformed, n, len(b))
	}
	t := MessageType(b[1])
	m, err := decodeBody(t, b[headerLen:])
	if err != nil {
		return nil, fmt.Errorf("%w: %v: %w", ErrMalformed, t, err)
	}
	return m, nil
}

// messageLength checks the common header at the start of b.
func messageLength(b []byte) (int, error) {
	if len(b) < headerLen {
		return 0, fmt.Errorf("%w: %d bytes are too few for a header", ErrMalformed, len(b))
	}
	if v := b[0] >> 5; v != version {
		return 0, fmt.Errorf("%w: version is %d, want %d", ErrMalformed, v, version)
	}
	n := int(be.Uint16(b[2:]))
	if n < headerLen || n%4 != 0 {
		return 0, fmt.Errorf("%w: length %d is not a positive multiple of 4", ErrMalformed, n)
	}
	return n, nil
}

func decodeBody(t MessageType, body []byte) (Message, error) {
	list, err := frameObjects(body)
	if err != nil {
		return nil, err
	}
	if t.known() != 0 {
		return messageKinds[t].decode(list)
	}
	m := &Unknown{MessageType: t}
	for o := range list.all {
		m.Objects = append(m.Objects, o.clone())
	}
	return m, nil
}

// decodeEmpty decodes a message that is only a header.
func decodeEmpty(m Message) func(objects) (Message, error) {
	return func(list objects) (Message, error) {
		if len(list) > 0 {
			return nil, errors.New("it holds objects")
		}
		return m, nil
	}
}

// Unknown is a message of any other type.
type Unknown struct {
	MessageType MessageType
	Objects     []Object
}

// Type implements Message.
func (m *Unknown) Type() MessageType { return m.MessageType }

func (m *Unknown) encode(e *encoder) { e.raw(m.Objects) }
