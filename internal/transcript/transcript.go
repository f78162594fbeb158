// Package transcript keeps a connection's latest messages as raw bytes, to be
// decoded only if someone asks.
package transcript

import (
	"bytes"
	"encoding/binary"
	"sync"
	"time"
)

const (
	// size bounds a Log's memory. When it is full, the older half goes.
	size = 8 << 10
	// maxKept is how much is kept of one message.
	maxKept = 2 << 10
	// An entry starts with its time, the message's length, and its direction.
	lengthAt, sentAt, headerLen = 8, 12, 13
)

var be = binary.BigEndian

// A Log is safe for concurrent use. Its zero value is empty, and holds no memory.
type Log struct {
	mu      sync.Mutex
	entries []byte
}

// An Entry is one message. Raw is shorter than Length if it was cut.
type Entry struct {
	At     time.Time
	Sent   bool
	Length int
	Raw    []byte
}

// Direction is "sent" or "received".
func (e Entry) Direction() string {
	if e.Sent {
		return "sent"
	}
	return "received"
}

// Add copies a message.
func (l *Log) Add(sent bool, message []byte) {
	var header [headerLen]byte
	be.PutUint64(header[:], uint64(time.Now().UnixNano()))
	be.PutUint32(header[lengthAt:], uint32(len(message)))
	if sent {
		header[sentAt] = 1
	}
	kept := message[:min(len(message), maxKept)]
	l.mu.Lock()
	defer l.mu.Unlock()
	l.makeRoom(headerLen + len(kept))
	l.entries = append(append(l.entries, header[:]...), kept...)
}

func (l *Log) makeRoom(n int) {
	switch need := len(l.entries) + n; {
	case need > size:
		rest := l.entries
		for len(rest) > size/2 {
			rest = rest[entryLen(rest):]
		}
		l.entries = l.entries[:copy(l.entries, rest)]
		l.makeRoom(n)
	case need > cap(l.entries):
		l.entries = append(make([]byte, 0, min(2*need, size)), l.entries...)
	}
}

func entryLen(entry []byte) int { return headerLen + min(int(be.Uint32(entry[lengthAt:])), maxKept) }

// Entries returns a copy of what is kept, oldest first.
func (l *Log) Entries() (entries []Entry) {
	l.mu.Lock()
	rest := bytes.Clone(l.entries)
	l.mu.Unlock()
	for len(rest) > 0 {
		n := entryLen(rest)
		entries = append(entries, Entry{
			At: time.Unix(0, int64(be.Uint64(rest))), Sent: rest[sentAt] != 0,
			Length: int(be.Uint32(rest[lengthAt:])), Raw: rest[headerLen:n:n],
		})
		rest = rest[n:]
	}
	return entries
}
