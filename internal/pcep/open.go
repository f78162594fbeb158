package pcep

import (
	"errors"
	"fmt"
)

// Open proposes the sender's session characteristics (RFC 5440 §6.2 and §7.3).
type Open struct {
	Keepalive uint8 // most seconds between the sender's messages; 0 for no keepalives
	DeadTimer uint8 // seconds of silence after which the sender may be given up
	SessionID uint8
	TLVs      []TLV
	Unknown   []Object
}

// Type implements Message.
func (*Open) Type() MessageType { return TypeOpen }

func (m *Open) encode(e *encoder) {
	e.begin(classOpen, 1, ObjectFlags{})
	e.bytes(version<<5, m.Keepalive, m.DeadTimer, m.SessionID)
	e.end(m.TLVs...)
	e.raw(m.Unknown)
}

func decodeOpen(list objects) (Message, error) {
	var (
		m       *Open
		unknown []Object
		err     error
	)
	for o := range list.all {
		switch {
		case o.kind() != classOpen:
			unknown = append(unknown, o.clone())
		case m != nil:
			return nil, errors.New("two OPEN objects")
		default:
			if m, err = parseOpen(o); err != nil {
				return nil, o.blame(err)
			}
		}
	}
	if m == nil {
		return nil, errors.New("no OPEN object")
	}
	m.Unknown = unknown
	return m, nil
}

func parseOpen(o Object) (*Open, error) {
	if v := o.Body[0] >> 5; v != version {
		return nil, fmt.Errorf("version is %d, want %d", v, version)
	}
	tlvs, err := parseTLVs(o.Body[4:])
	return &Open{Keepalive: o.Body[1], DeadTimer: o.Body[2], SessionID: o.Body[3], TLVs: tlvs}, err
}
