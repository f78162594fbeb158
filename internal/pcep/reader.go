package pcep

import (
	"errors"
	"io"
	"sync"
)

// burstBuffer holds the longest message.
type burstBuffer [maxMessage + 1]byte

var burstBuffers = sync.Pool{New: func() any { return new(burstBuffer) }}

// A reader cuts a stream into messages. It waits in a small buffer of its own,
// and borrows a large one only while more than that is arriving.
type reader struct {
	source io.Reader
	data   []byte // read and not yet returned
	small  [512]byte
	large  *burstBuffer
}

// ready reports whether next can return without reading.
func (r *reader) ready() bool {
	return len(r.data) >= headerLen && len(r.data) >= int(be.Uint16(r.data[2:]))
}

// next returns one message's bytes, which are valid until the next call.
func (r *reader) next() ([]byte, error) {
	for {
		if len(r.data) >= headerLen {
			n, err := messageLength(r.data)
			if err != nil {
				return nil, err
			}
			if n <= len(r.data) {
				message := r.data[:n]
				r.data = r.data[n:]
				return message, nil
			}
		}
		if err := r.fill(); err != nil {
			return nil, err
		}
	}
}

func (r *reader) fill() error {
	buffer := r.small[:]
	// Part of a message left over means that more is on its way.
	if len(r.data) > 0 {
		if r.large == nil {
			r.large = burstBuffers.Get().(*burstBuffer)
		}
		buffer = r.large[:]
	} else if r.large != nil {
		burstBuffers.Put(r.large)
		r.large = nil
	}
	kept := copy(buffer, r.data)
	n, err := r.source.Read(buffer[kept:])
	r.data = buffer[:kept+n]
	switch {
	case n > 0:
		return nil // an error will come again
	case kept > 0 && errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return err
}
