// Package document reads YAML and JSON that people wrote into Go structs, and
// says on which line, and why, it could not.
package document

import (
	"errors"
	"fmt"
)

// MaxDepth is how deep lists and maps may nest.
const MaxDepth = 64

// Kind is the shape of a Value.
type Kind uint8

// The shapes.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

func (k Kind) String() string {
	return [...]string{"nothing", "a single value", "a list", "keys and values"}[k]
}

// Value is a parsed document, or a part of one. A scalar keeps the text that was
// typed, so a node named 007 or NO stays so, and its target gives it a type.
type Value struct {
	Kind   Kind
	Quoted bool
	Line   int
	// Key is set on the items of a Map.
	Key   string
	Text  string
	Items []Value
}

// Get returns the item of a Map with this key, or nil.
func (v *Value) Get(key string) *Value {
	if v != nil && v.Kind == Map {
		for i := range v.Items {
			if v.Items[i].Key == key {
				return &v.Items[i]
			}
		}
	}
	return nil
}

// LineOf follows map keys and list positions as far as they exist, and returns
// the line that it has reached.
func (v *Value) LineOf(path ...any) int {
	for _, step := range path {
		var next *Value
		switch step := step.(type) {
		case string:
			next = v.Get(step)
		case int:
			if step < len(v.Items) {
				next = &v.Items[step]
			}
		}
		if next == nil {
			break
		}
		v = next
	}
	return v.Line
}

// Error is a fault at one place in a file.
type Error struct {
	File  string
	Line  int
	Cause error
}

// Errorf returns an Error on a line. InFile adds the file's name.
func Errorf(line int, format string, args ...any) error {
	return &Error{Line: line, Cause: fmt.Errorf(format, args...)}
}

func (e *Error) Error() string {
	switch {
	case e.File == "":
		return fmt.Sprintf("line %d: %v", e.Line, e.Cause)
	case e.Line == 0:
		return fmt.Sprintf("%s: %v", e.File, e.Cause)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Cause)
}

func (e *Error) Unwrap() error { return e.Cause }

// InFile names the file in an error.
func InFile(file string, err error) error {
	if err == nil {
		return nil
	}
	if located, ok := errors.AsType[*Error](err); ok {
		return &Error{File: file, Line: located.Line, Cause: located.Cause}
	}
	return &Error{File: file, Cause: err}
}
