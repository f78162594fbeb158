package rsvp

import (
	"errors"
	"fmt"
)

// Parse decodes one message, which does not refer to b. If the error is a
// *Rejection, the sender should be told. Any other error is a fault of format,
// which is only logged (RFC 2205 Appendix B).
func Parse(b []byte) (*Message, error) {
	if err := checkHeader(b); err != nil {
		return nil, err
	}
	d := decoder{m: &Message{Type: Type(b[1]), TTL: b[4]}}
	rule, ok := grammar[d.m.Type]
	if !ok {
		return nil, fmt.Errorf("message %v is not supported", d.m.Type)
	}
	var rejection *Rejection
	for b = b[headerLen:]; len(b) > 0; {
		n := int(be.Uint16(b))
		if n < objectHeaderLen || n%4 != 0 || n > len(b) {
			return nil, fmt.Errorf("object class %d has length %d, with %d bytes left", b[2], n, len(b))
		}
		err := d.object(Object{Class: Class(b[2]), CType: b[3], Body: b[objectHeaderLen:n]})
		// After a rejection, read on: the reply needs the sender, which may come later.
		if err != nil && rejection == nil && !errors.As(err, &rejection) {
			return nil, fmt.Errorf("object class %d: %w", b[2], err)
		}
		b = b[n:]
	}
	if rejection != nil {
		rejection.Message = d.m
		return nil, rejection
	}
	for _, class := range rule.required {
		if !d.seen[class] {
			return nil, fmt.Errorf("%v has no object of class %d", d.m.Type, class)
		}
	}
	return d.m, nil
}

func checkHeader(b []byte) error {
	switch {
	case len(b) < headerLen:
		return fmt.Errorf("%d bytes are too few for a header", len(b))
	case b[0]>>4 != version:
		return fmt.Errorf("RSVP version %d is not supported", b[0]>>4)
	case int(be.Uint16(b[6:])) != len(b):
		return fmt.Errorf("header says %d bytes, but there are %d", be.Uint16(b[6:]), len(b))
	case len(b)%4 != 0:
		return fmt.Errorf("length %d is not a multiple of 4", len(b))
	case be.Uint16(b[2:]) != 0 && checksum(b) != 0:
		return errors.New("wrong checksum")
	}
	return nil
}
