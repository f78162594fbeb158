package ted

import (
	"errors"
	"fmt"
)

// The classes of error, for errors.Is. Each error's own text names its cause.
var (
	// ErrInvalid is a value that the TED cannot hold.
	ErrInvalid = errors.New("invalid value")
	// ErrNotFound is a node, link or name that the TED does not have.
	ErrNotFound = errors.New("not found")
	// ErrConflict is an edit that clashes with what the TED has.
	ErrConflict = errors.New("conflict")
	// ErrChanged is an edit to an object that someone else has edited meanwhile.
	ErrChanged = errors.New("changed meanwhile")
	// ErrStore is an edit that could not be made durable. It was not made, unless
	// the text says that a shared store did not confirm it.
	ErrStore = errors.New("the TED store is unavailable")
)

// classedError matches a sentinel without repeating the sentinel's words.
type classedError struct {
	class error
	text  string
}

func (e classedError) Error() string { return e.text }
func (e classedError) Unwrap() error { return e.class }

func errorf(class error, format string, args ...any) error {
	return classedError{class, fmt.Sprintf(format, args...)}
}

func invalidf(format string, args ...any) error { return errorf(ErrInvalid, format, args...) }
