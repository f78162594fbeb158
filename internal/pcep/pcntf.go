package pcep

// PCNtf tells of events (RFC 5440 §6.6).
type PCNtf struct {
	Groups  []Group[Event]
	Unknown []Object
}

// An Event is a Notification-type and Notification-value (RFC 5440 §7.14).
type Event struct{ Type, Value uint8 }

// The events of RFC 5440.
var (
	EventPCCCancels      = Event{1, 1}
	EventPCECancels      = Event{1, 2}
	EventOverloaded      = Event{2, 1}
	EventOverloadCleared = Event{2, 2}
)

// NewPCNtf returns a message with one event, about the given requests.
func NewPCNtf(event Event, requests ...RP) *PCNtf { return &PCNtf{Groups: oneGroup(event, requests)} }

// Type implements Message.
func (*PCNtf) Type() MessageType { return TypePCNtf }

func (m *PCNtf) encode(e *encoder) {
	for _, g := range m.Groups {
		encodeRPs(e, g.Requests)
		g.encodeItems(e, classNotification)
	}
	e.raw(m.Unknown)
}

func decodePCNtf(list objects) (Message, error) {
	groups, others, err := decodeGroups[Event](list, classNotification)
	return &PCNtf{Groups: groups, Unknown: others}, err
}
