package ted

import "reflect"

// overlay copies each field that src states over dst.
func overlay[A NodeAttrs | LinkAttrs](dst, src *A) {
	to, from := reflect.ValueOf(dst).Elem(), reflect.ValueOf(src).Elem()
	for i := range from.NumField() {
		if field := from.Field(i); !field.IsZero() {
			to.Field(i).Set(field)
		}
	}
}
