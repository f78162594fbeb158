package pcep

import (
	"errors"
	"fmt"
)

// CloseReason says why a session was closed (RFC 5440 §7.17).
type CloseReason uint8

// The reasons for a Close.
const (
	CloseNoExplanation CloseReason = iota + 1
	CloseDeadTimer
	CloseMalformed
	CloseUnknownRequests
	CloseUnknownMessages
)

func (r CloseReason) String() string {
	switch r {
	case CloseNoExplanation:
		return "no explanation"
	case CloseDeadTimer:
		return "dead timer expired"
	case CloseMalformed:
		return "malformed message"
	case CloseUnknownRequests:
		return "too many unknown requests or replies"
	case CloseUnknownMessages:
		return "too many unknown messages"
	}
	return fmt.Sprintf("reason %d", uint8(r))
}

// Close ends a session (RFC 5440 §6.8).
type Close struct {
	Reason CloseReason
	TLVs   []TLV
}

// Type implements Message.
func (*Close) Type() MessageType { return TypeClose }

func (m *Close) encode(e *encoder) {
	e.begin(classClose, 1, ObjectFlags{})
	e.uint32(uint32(m.Reason))
	e.end(m.TLVs...)
}

func decodeClose(list objects) (Message, error) {
	for o := range list.all {
		if o.kind() == classClose {
			tlvs, err := parseTLVs(o.Body[4:])
			return &Close{Reason: CloseReason(o.Body[3]), TLVs: tlvs}, o.blame(err)
		}
	}
	return nil, errors.New("no CLOSE object")
}

// ClosedError is the end of a session by a Close message.
type ClosedError struct {
	Reason CloseReason
	ByPeer bool
	Cause  error // what made us close it, if there is more to say than Reason
}

func (e *ClosedError) Error() string {
	switch {
	case e.ByPeer:
		return "peer closed the PCEP session: " + e.Reason.String()
	case e.Cause != nil:
		return "closed the PCEP session: " + e.Cause.Error()
	}
	return "closed the PCEP session: " + e.Reason.String()
}

func (e *ClosedError) Unwrap() error { return e.Cause }
