package document

import "encoding/json"

// AppendJSON writes a value as JSON. Text that looks
// like a number or a truth becomes one, unless it was quoted.
func (v *Value) AppendJSON(b []byte) []byte {
	switch v.Kind {
	case Null:
		return append(b, "null"...)
	case Scalar:
		if !v.Quoted && json.Valid([]byte(v.Text)) {
			return append(b, v.Text...)
		}
		return appendString(b, v.Text)
	}
	brackets := map[Kind]string{List: "[]", Map: "{}"}[v.Kind]
	b = append(b, brackets[0])
	for i := range v.Items {
		if i > 0 {
			b = append(b, ',')
		}
		if v.Kind == Map {
			b = append(appendString(b, v.Items[i].Key), ':')
		}
		b = v.Items[i].AppendJSON(b)
	}
	return append(b, brackets[1])
}

func appendString(b []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // A string always can be.
	return append(b, quoted...)
}
