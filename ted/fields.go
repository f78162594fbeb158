package ted

import (
	"encoding/json"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/suggest"
)

// attrs is what is merged and edited field by field. A field goes by its JSON name.
type attrs interface {
	NodeAttrs | LinkAttrs | GroupAttrs
}

var fieldNames = map[reflect.Type][]string{}

func init() {
	for _, t := range []reflect.Type{reflect.TypeFor[NodeAttrs](), reflect.TypeFor[LinkAttrs](), reflect.TypeFor[GroupAttrs]()} {
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			fieldNames[t] = append(fieldNames[t], name)
		}
	}
}

// fields yields each field's name and its settable value.
func fields[A attrs](a *A) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) {
		value := reflect.ValueOf(a).Elem()
		for i, name := range fieldNames[value.Type()] {
			if !yield(name, value.Field(i)) {
				return
			}
		}
	}
}

func field[A attrs](a *A, name string) reflect.Value {
	value := reflect.ValueOf(a).Elem()
	return value.Field(slices.Index(fieldNames[value.Type()], name))
}

// overlay copies each field that src states over dst.
func overlay[A attrs](dst, src *A) {
	to, from := reflect.ValueOf(dst).Elem(), reflect.ValueOf(src).Elem()
	for i := range from.NumField() {
		if field := from.Field(i); !field.IsZero() {
			to.Field(i).Set(field)
		}
	}
}

// unset makes the named fields say nothing.
func unset[A attrs](a *A, names []string) error {
	known := fieldNames[reflect.TypeFor[A]()]
	for _, name := range names {
		if !slices.Contains(known, name) {
			return invalidf("unknown field %.40q%s", name, suggest.Hint(name, slices.Values(known)))
		}
		field(a, name).SetZero()
	}
	return nil
}

// unsetSame makes a say nothing where it only repeats other.
func unsetSame[A attrs](a, other *A) {
	for name, value := range fields(a) {
		if !value.IsZero() && reflect.DeepEqual(value.Interface(), field(other, name).Interface()) {
			value.SetZero()
		}
	}
}

func saysNothing[A attrs](a *A) bool { return reflect.ValueOf(a).Elem().IsZero() }

// noteSource names source for each field that a states.
func noteSource[A attrs](sources map[string]string, a *A, source string) {
	for name, value := range fields(a) {
		if !value.IsZero() {
			sources[name] = source
		}
	}
}

// fieldChanges compares an object's edits before and after a change. inForce is
// the object's attributes before it.
func fieldChanges[A attrs](inForce, before, after *A) []FieldChange {
	var changes []FieldChange
	for name, value := range fields(after) {
		if old := field(before, name); !reflect.DeepEqual(old.Interface(), value.Interface()) {
			changes = append(changes, FieldChange{
				Field: name, Before: fieldJSON(field(inForce, name)), After: fieldJSON(value), WasEdited: !old.IsZero(),
			})
		}
	}
	return changes
}

func fieldJSON(value reflect.Value) json.RawMessage {
	if value.IsZero() {
		return nil
	}
	text, _ := json.Marshal(value.Interface()) // Validate has refused what cannot be written.
	return text
}
