package ted

import (
	"errors"
	"fmt"
)

// ErrInvalid matches every error about a value that the TED cannot hold.
var ErrInvalid = errors.New("invalid value")

// classedError matches a sentinel without repeating the sentinel's words.
type classedError struct {
	class error
	text  string
}

func (e classedError) Error() string { return e.text }
func (e classedError) Unwrap() error { return e.class }

func invalidf(format string, args ...any) error {
	return classedError{ErrInvalid, fmt.Sprintf(format, args...)}
}
