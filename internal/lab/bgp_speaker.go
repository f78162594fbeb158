package lab

import (
	"encoding/binary"
	"encoding/hex"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// bgpPatience is far longer than any step should take.
const bgpPatience = 10 * time.Minute

// BGPSpeaker is a router's end of one BGP connection. Its methods fail the test
// on any error, so call them from the test's goroutine.
type BGPSpeaker struct {
	t        testing.TB
	conn     net.Conn
	received chan []byte
	closed   chan struct{}
	once     sync.Once
	tasks    sync.WaitGroup
}

// DialBGP connects to a collector. From is the address to come from, or "".
func DialBGP(t testing.TB, from, address string) *BGPSpeaker {
	t.Helper()
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}
	conn, err := dialer.DialContext(t.Context(), "tcp", address)
	if err != nil {
		t.Fatalf("BGP speaker: %v", err)
	}
	return NewBGPSpeaker(t, conn)
}

// NewBGPSpeaker takes over a connection, and closes it when the test ends.
func NewBGPSpeaker(t testing.TB, conn net.Conn) *BGPSpeaker {
	s := &BGPSpeaker{t: t, conn: conn, received: make(chan []byte, 1024), closed: make(chan struct{})}
	s.tasks.Go(s.read)
	t.Cleanup(s.Close)
	return s
}

func (s *BGPSpeaker) read() {
	defer close(s.received)
	for {
		header := make([]byte, bgpHeaderSize)
		if _, err := io.ReadFull(s.conn, header); err != nil {
			return
		}
		body := make([]byte, max(0, int(binary.BigEndian.Uint16(header[16:]))-bgpHeaderSize))
		if _, err := io.ReadFull(s.conn, body); err != nil {
			return
		}
		select {
		case s.received <- slices.Concat(header, body):
		case <-s.closed:
			return
		}
	}
}

// Close drops the connection with no NOTIFICATION.
func (s *BGPSpeaker) Close() {
	s.once.Do(func() {
		close(s.closed)
		_ = s.conn.Close()
	})
	s.tasks.Wait()
}

// Send writes messages in one piece.
func (s *BGPSpeaker) Send(messages ...[]byte) {
	s.t.Helper()
	if _, err := s.conn.Write(slices.Concat(messages...)); err != nil {
		s.t.Fatalf("BGP speaker: %v", err)
	}
}

// Next returns the collector's next message, or nil if it closed the connection.
func (s *BGPSpeaker) Next() []byte {
	s.t.Helper()
	select {
	case message := <-s.received:
		return message
	case <-time.After(bgpPatience):
		s.t.Fatal("BGP speaker: the collector says nothing")
		return nil
	}
}

// Await skips to the next message of a type, and returns it with its header.
func (s *BGPSpeaker) Await(messageType byte) []byte {
	s.t.Helper()
	for {
		switch message := s.Next(); {
		case message == nil:
			s.t.Fatalf("BGP speaker: the connection closed before a message of type %d", messageType)
		case message[bgpHeaderSize-1] == messageType:
			return message
		case message[bgpHeaderSize-1] == BGPTypeNotification:
			s.t.Fatalf("BGP speaker: NOTIFICATION %x came before a message of type %d", message[bgpHeaderSize:], messageType)
		}
	}
}

// Establish exchanges OPEN and KEEPALIVE. It sends no more keepalives by itself.
func (s *BGPSpeaker) Establish(open BGPOpen) {
	s.t.Helper()
	s.handshake(open.Message())
}

func (s *BGPSpeaker) handshake(open []byte) {
	s.t.Helper()
	s.Send(open)
	s.Await(BGPTypeOpen)
	s.Await(BGPTypeKeepalive)
	s.Send(BGPKeepalive())
}

// KeepAlive sends keepalives until the connection closes.
func (s *BGPSpeaker) KeepAlive(interval time.Duration) {
	s.tasks.Go(func() {
		for {
			select {
			case <-s.closed:
				return
			case <-time.After(interval):
			}
			if _, err := s.conn.Write(BGPKeepalive()); err != nil {
				return
			}
		}
	})
}

// Replay sends a .hex file. If that starts with an OPEN, a KEEPALIVE is added
// after it; if not, call Establish first.
func (s *BGPSpeaker) Replay(path string) {
	s.t.Helper()
	messages := BGPHexFile(s.t, path)
	if messages[0][bgpHeaderSize-1] == BGPTypeOpen {
		s.handshake(messages[0])
		messages = messages[1:]
	}
	s.Send(messages...)
}

// BGPHexFile reads a file with one message a line, in hexadecimal.
func BGPHexFile(t testing.TB, path string) (messages [][]byte) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.FieldsSeq(string(text)) {
		message, err := hex.DecodeString(line)
		if err != nil || len(message) < bgpHeaderSize {
			t.Fatalf("%s: message %d is not BGP in hexadecimal", path, len(messages)+1)
		}
		messages = append(messages, message)
	}
	if len(messages) == 0 {
		t.Fatalf("%s holds no message", path)
	}
	return messages
}
