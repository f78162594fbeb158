package pcep

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"
)

// FuzzDecode checks that whatever decodes without a fault can be sent on, and
// that doing so again changes nothing more.
func FuzzDecode(f *testing.F) {
	for _, s := range samples {
		b := encoded(f, s.msg)
		f.Add(b[1], b[headerLen:])
	}
	f.Fuzz(func(t *testing.T, typ byte, body []byte) {
		m, err := Decode(append(be.AppendUint16([]byte{0x20, typ}, uint16(len(body)+headerLen)), body...))
		if err != nil {
			if !errors.Is(err, ErrMalformed) {
				t.Fatalf("%v is not ErrMalformed", err)
			}
			return
		}
		if req, ok := m.(*PCReq); ok {
			if i := slices.IndexFunc(req.Requests, func(r Request) bool { return r.Err != nil }); i >= 0 {
				r := req.Requests[i]
				if refusal := r.Refuse(r.Err); refusal.First() == ErrCapabilityUnsupported {
					t.Fatalf("%v has no PCErr code", r.Err)
				}
				return
			}
		}
		if text := Describe(m); strings.ContainsFunc(text, unicode.IsControl) || !utf8.ValidString(text) {
			t.Fatalf("%q is not safe to print", text)
		}
		if slices.ContainsFunc(entriesOf(m), func(n Entry) bool { return n.Err != nil }) {
			return
		}
		first := encoded(t, m)
		if m, err = Decode(first); err != nil {
			t.Fatalf("%x: %v", first, err)
		}
		if second := encoded(t, m); !bytes.Equal(first, second) {
			t.Fatalf("%x became %x", first, second)
		}
	})
}

func entriesOf(m Message) []Entry {
	switch m := m.(type) {
	case *PCRpt:
		return m.Reports
	case *PCUpd:
		return m.Updates
	case *PCInitiate:
		return m.Orders
	}
	return nil
}

// FuzzReader checks that the way a stream is cut into reads changes nothing.
func FuzzReader(f *testing.F) {
	var all []byte
	for _, s := range samples {
		all = append(all, encoded(f, s.msg)...)
	}
	f.Add(all)
	f.Add(all[:len(all)-1])
	f.Fuzz(func(t *testing.T, stream []byte) {
		split := func(source io.Reader) (messages [][]byte, end string) {
			for r := (reader{source: source}); ; {
				m, err := r.next()
				if err != nil {
					return messages, err.Error()
				}
				messages = append(messages, bytes.Clone(m))
			}
		}
		whole, wholeEnd := split(bytes.NewReader(stream))
		dripped, drippedEnd := split(iotest.OneByteReader(bytes.NewReader(stream)))
		joined := bytes.Join(whole, nil)
		if !slices.EqualFunc(whole, dripped, bytes.Equal) || wholeEnd != drippedEnd || !bytes.HasPrefix(stream, joined) {
			t.Fatalf("%x (%s) against %x (%s)", whole, wholeEnd, dripped, drippedEnd)
		}
		if (wholeEnd == io.EOF.Error()) != (len(joined) == len(stream)) {
			t.Fatalf("%s after %d of %d bytes", wholeEnd, len(joined), len(stream))
		}
	})
}
