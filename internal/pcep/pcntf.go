package pcep

import "fmt"

// PCNtf tells of events (RFC 5440 §6.6).
type PCNtf struct {
	Groups  []Group[Event]
	Unknown []Object
	// EventFirst is as PCErr's ErrorFirst.
	EventFirst bool
}

// An Event is a Notification-type and Notification-value (RFC 5440 §7.14).
type Event struct{ Type, Value uint8 }

// The events of RFC 5440, unless noted.
var (
	EventPCCCancels      = Event{1, 1}
	EventPCECancels      = Event{1, 2}
	EventOverloaded      = Event{2, 1}
	EventOverloadCleared = Event{2, 2}
	EventResourceLimit   = Event{4, 1} // RFC 8231 §6.1
)

var eventTexts = map[Event]string{
	EventPCCCancels:      "the client cancels",
	EventPCECancels:      "the PCE cancels",
	EventOverloaded:      "the PCE is overloaded",
	EventOverloadCleared: "the PCE is no longer overloaded",
	EventResourceLimit:   "the PCE's limit on state is exceeded",
}

func (e Event) String() string {
	if text, ok := eventTexts[e]; ok {
		return text
	}
	return fmt.Sprintf("notification %d/%d", e.Type, e.Value)
}

// NewPCNtf returns a message with one event, about the given requests.
func NewPCNtf(event Event, requests ...RP) *PCNtf { return &PCNtf{Groups: oneGroup(event, requests)} }

// Type implements Message.
func (*PCNtf) Type() MessageType { return TypePCNtf }

func (m *PCNtf) encode(e *encoder) {
	for _, g := range m.Groups {
		g.encode(e, classNotification, m.EventFirst)
	}
	e.raw(m.Unknown)
}

func decodePCNtf(list objects) (Message, error) {
	groups, others, err := decodeGroups[Event](list, classNotification)
	return &PCNtf{Groups: groups, Unknown: others}, err
}
