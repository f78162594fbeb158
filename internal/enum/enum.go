// Package enum maps small sets of constants to the names that users type.
package enum

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// codePrefix names a code point that a router sent and we have no name for.
const codePrefix = "code-"

// Set is the names of one type's constants.
type Set[T ~uint8] struct {
	what  string
	names map[T]string
	open  bool
}

// New returns a set; what says in errors which kind of thing was expected.
func New[T ~uint8](what string, names map[T]string) Set[T] {
	return Set[T]{what: what, names: names}
}

// NewOpen returns a set that also reads back the names that Name makes up.
func NewOpen[T ~uint8](what string, names map[T]string) Set[T] {
	return Set[T]{what: what, names: names, open: true}
}

// Name returns a value's name, or one such as "code-110".
func (s Set[T]) Name(value T) string {
	if name, ok := s.names[value]; ok {
		return name
	}
	return codePrefix + strconv.Itoa(int(value))
}

// Names lists the names in the order of their values.
func (s Set[T]) Names() []string {
	var names []string
	for _, value := range slices.Sorted(maps.Keys(s.names)) {
		names = append(names, s.names[value])
	}
	return names
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

// Parse sets value from its name, whatever the case and separators.
func (s Set[T]) Parse(value *T, text []byte) error {
	wanted := separators.Replace(string(text))
	for candidate, name := range s.names {
		if strings.EqualFold(wanted, separators.Replace(name)) {
			*value = candidate
			return nil
		}
	}
	if digits, ok := strings.CutPrefix(string(text), codePrefix); ok && s.open {
		if code, err := strconv.ParseUint(digits, 10, 8); err == nil {
			*value = T(code)
			return nil
		}
	}
	return fmt.Errorf("unknown %s %.40q: use one of %s", s.what, text, strings.Join(s.Names(), ", "))
}
