package dataplane

import (
	"errors"
	"fmt"
)

// Labels of RFC 3032 §2.1.
const (
	ipv4ExplicitNull = 0
	ipv6ExplicitNull = 2
	firstLabel       = 16
	lastLabel        = 1<<20 - 1
)

func ordinary(label uint32) bool { return label >= firstLabel && label <= lastLabel }

func (m Match) check() error {
	switch {
	case !m.Destination.IsValid() && !ordinary(m.Label):
		return fmt.Errorf("only labels from %d to %d can be matched", firstLabel, lastLabel)
	case m.Destination.IsValid() && m.Label != 0:
		return errors.New("a match takes a label or a destination, not both")
	case m.Destination != m.Destination.Masked() || m.Destination.Addr().Is4In6():
		return errors.New("the destination has host bits set, or is IPv4-mapped")
	}
	return nil
}

func (e Entry) check() error {
	switch {
	case len(e.Out) > 2:
		return errors.New("at most two labels can be sent")
	case e.Next.Addr.IsValid() == e.endsHere():
		return errors.New("a next hop needs both a link and an address")
	case e.endsHere() && (len(e.Out) > 0 || e.Destination.IsValid()):
		return errors.New("only a pop can do without a next hop")
	}
	for _, label := range e.Out {
		if !ordinary(label) && label != ipv4ExplicitNull && label != ipv6ExplicitNull {
			return fmt.Errorf("label %d cannot be sent", label)
		}
	}
	return e.Match.check()
}

func (e Entry) endsHere() bool { return e.Next.Link == nil }

// failures gathers the result of Apply.
type failures struct {
	entries []Entry
	errs    []error
}

func (f *failures) note(i int, err error) {
	if err == nil {
		return
	}
	if f.errs == nil {
		f.errs = make([]error, len(f.entries))
	}
	f.errs[i] = fmt.Errorf("%v: %w", f.entries[i].Match, err)
}

func (f *failures) has(i int) bool { return f.errs != nil && f.errs[i] != nil }

// summarize keeps a message short when thousands of entries fail alike.
func summarize(errs []error) error {
	var failed []error
	for _, err := range errs {
		if err != nil {
			failed = append(failed, err)
		}
	}
	if len(failed) > 1 {
		return fmt.Errorf("%w (and %d more)", failed[0], len(failed)-1)
	}
	return errors.Join(failed...)
}
