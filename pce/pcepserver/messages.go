package pcepserver

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/transcript"
)

// Message is one that was exchanged with a client.
type Message struct {
	At time.Time `json:"at"`
	// Direction is "sent" or "received".
	Direction string `json:"direction"`
	Length    int    `json:"length"`
	// Text is one line that starts with the message's type.
	Text string `json:"text"`
	// Hex is its bytes, or the first of them if it is long.
	Hex string `json:"hex"`
}

// Messages decodes the latest messages of an address's connections, other than
// Keepalives, oldest first. They may hold the hops behind path keys.
func (s *Server) Messages(address netip.Addr) []Message {
	s.mu.Lock()
	r := s.records.byAddress[address]
	s.mu.Unlock()
	messages := []Message{}
	if r != nil {
		for _, entry := range r.messages.Entries() {
			messages = append(messages, Message{entry.At, entry.Direction(), entry.Length, describeMessage(entry), hex.EncodeToString(entry.Raw)})
		}
	}
	return messages
}

func describeMessage(entry transcript.Entry) string {
	if len(entry.Raw) < entry.Length {
		return fmt.Sprintf("%v: too long to keep", pcep.MessageType(entry.Raw[1]))
	}
	message, err := pcep.Decode(entry.Raw)
	if err != nil {
		return err.Error()
	}
	return pcep.Describe(message)
}
