package pcep

import "errors"

// Keepalive acknowledges an Open, and later shows that the sender lives (RFC 5440 §6.3).
type Keepalive struct{}

// Type implements Message.
func (*Keepalive) Type() MessageType { return TypeKeepalive }

func (*Keepalive) encode(*encoder) {}

func decodeKeepalive(list objects) (Message, error) {
	if len(list) > 0 {
		return nil, errors.New("it holds objects")
	}
	return &Keepalive{}, nil
}
