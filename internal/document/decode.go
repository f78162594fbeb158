package document

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/wayleave-pce/wayleave/internal/suggest"
)

// Decode fills a struct from a value, by the names in its json tags. An unknown
// or repeated key is an error, and null leaves a field as it is. A single value
// may stand for a list of one, or for every item of an array.
func Decode(value *Value, target any) error {
	return decode(value, reflect.ValueOf(target).Elem(), "")
}

func decode(value *Value, target reflect.Value, key string) error {
	if value.Kind == Null {
		return nil
	}
	err := decodeKnown(value, target, key)
	if err == nil {
		return nil
	} else if _, located := errors.AsType[*Error](err); located {
		return err
	}
	if key != "" {
		err = fmt.Errorf("%s: %w", key, err)
	}
	return &Error{Line: value.Line, Cause: err}
}

func decodeKnown(value *Value, target reflect.Value, key string) error {
	if _, isText := target.Addr().Interface().(encoding.TextUnmarshaler); !isText {
		switch target.Kind() {
		case reflect.Pointer:
			target.Set(reflect.New(target.Type().Elem()))
			return decodeKnown(value, target.Elem(), key)
		case reflect.Slice, reflect.Array:
			return decodeList(value, target, key)
		case reflect.Struct:
			if isOptional(target.Type()) {
				target.Field(1).SetBool(true)
				return decodeKnown(value, target.Field(0), key)
			}
			if own, ok := target.Addr().Interface().(json.Unmarshaler); ok {
				return own.UnmarshalJSON(value.AppendJSON(nil))
			}
			return decodeStruct(value, target)
		}
	}
	if value.Kind != Scalar {
		return fmt.Errorf("expected a single value, found %s", value.Kind)
	}
	return decodeScalar(value.Text, target)
}

// isOptional recognises a struct that is a Value and whether it is Known.
func isOptional(t reflect.Type) bool {
	optional, ok := optionalCache.Load(t)
	if !ok {
		optional = strings.HasPrefix(t.Name(), "Opt[") // Name is slow on a generic type.
		optionalCache.Store(t, optional)
	}
	return optional.(bool)
}

func decodeList(value *Value, target reflect.Value, key string) error {
	items := value.Items
	if value.Kind != List {
		items = []Value{*value}
		if target.Kind() == reflect.Array {
			items = slices.Repeat(items, target.Len())
		}
	}
	if target.Kind() == reflect.Slice {
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	} else if len(items) != target.Len() {
		return fmt.Errorf("give one value or %d, not %d", target.Len(), len(items))
	}
	for i := range items {
		if items[i].Kind == Null {
			return Errorf(items[i].Line, "%s: item %d is empty", key, i+1)
		}
		if err := decode(&items[i], target.Index(i), key); err != nil {
			return err
		}
	}
	return nil
}

func decodeStruct(value *Value, target reflect.Value) error {
	if value.Kind != Map {
		return fmt.Errorf("expected keys and values, found %s", value.Kind)
	}
	fields := fieldsOf(target.Type())
	for i := range value.Items {
		item := &value.Items[i]
		index, ok := fields[item.Key]
		if !ok {
			return Errorf(item.Line, "unknown key %.40q%s", item.Key, suggest.Hint(item.Key, maps.Keys(fields)))
		}
		if value.Get(item.Key) != item {
			return Errorf(item.Line, "%s is given twice", item.Key)
		}
		if err := decode(item, target.FieldByIndex(index), item.Key); err != nil {
			return err
		}
	}
	return nil
}

var (
	fieldCache    sync.Map // reflect.Type to map[string][]int
	optionalCache sync.Map // reflect.Type to bool
)

func fieldsOf(t reflect.Type) map[string][]int {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(map[string][]int)
	}
	fields := map[string][]int{}
	for _, field := range reflect.VisibleFields(t) {
		if name := keyOf(field); name != "" {
			fields[name] = field.Index
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func keyOf(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return strings.TrimPrefix(name, "-")
}

// Fields lists the keys of the struct T in order.
func Fields[T any]() []string {
	var keys []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if key := keyOf(field); key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}

// HasField reports whether Decode knows a key of the struct T.
func HasField[T any](key string) bool {
	return fieldsOf(reflect.TypeFor[T]())[key] != nil
}
