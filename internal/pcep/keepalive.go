package pcep

// Keepalive acknowledges an Open, and later shows that the sender lives (RFC 5440 §6.3).
type Keepalive struct{}

// Type implements Message.
func (*Keepalive) Type() MessageType { return TypeKeepalive }

func (*Keepalive) encode(*encoder) {}
