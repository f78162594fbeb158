package stateful

import (
	"github.com/wayleave-pce/wayleave/internal/enum"
)

// State is an LSP's operational state, with its code from RFC 8231 §7.3.
type State uint8

// The states.
const (
	Down State = iota
	Up
	Active
	GoingDown
	GoingUp
)

var states = enum.NewOpen("state", map[State]string{Down: "down", Up: "up", Active: "active", GoingDown: "going-down", GoingUp: "going-up"})

func (s State) String() string { return states.Name(s) }

// MarshalText writes the state's name.
func (s State) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the state's name.
func (s *State) UnmarshalText(text []byte) error { return states.Parse(s, text) }

func (s State) isUp() bool { return s == Up || s == Active }
