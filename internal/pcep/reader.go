package pcep

import (
	"errors"
	"io"
	"sync"
)

// burstSize is small, for thousands of routers may be sending their LSPs at once.
const burstSize = 8 << 10

var (
	burstBuffers   = sync.Pool{New: func() any { return new(make([]byte, burstSize)) }}
	longestBuffers = sync.Pool{New: func() any { return new(make([]byte, maxMessage+1)) }}
)

// A reader cuts a stream into messages. It waits in a small buffer of its own,
// and borrows a large one only while more than that is arriving.
type reader struct {
	source io.Reader
	data   []byte // read and not yet returned
	small  [512]byte
	large  *[]byte
	lender *sync.Pool // of large
}

// ready reports whether next can return without reading.
func (r *reader) ready() bool {
	return len(r.data) >= headerLen && len(r.data) >= int(be.Uint16(r.data[2:]))
}

// next returns one message's bytes, which are valid until the next call. With a bad
// header it returns what there is, and an error.
func (r *reader) next() ([]byte, error) {
	for {
		if len(r.data) >= headerLen {
			n, err := messageLength(r.data)
			if err != nil {
				return r.data, err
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

// moveToFit puts what is left over at the start of a buffer that holds its message.
func (r *reader) moveToFit() []byte {
	var lender *sync.Pool
	if len(r.data) >= headerLen && be.Uint16(r.data[2:]) > burstSize {
		lender = &longestBuffers
	} else if len(r.data) > 0 { // Part of a message means that more is on its way.
		lender = &burstBuffers
	}
	if lender != r.lender {
		if r.large != nil {
			defer r.lender.Put(r.large)
		}
		if r.lender, r.large = lender, nil; lender != nil {
			r.large = lender.Get().(*[]byte)
		}
	}
	buffer := r.small[:]
	if r.large != nil {
		buffer = *r.large
	}
	r.data = buffer[:copy(buffer, r.data)]
	return buffer
}

func (r *reader) fill() error {
	buffer := r.moveToFit()
	kept := len(r.data)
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
