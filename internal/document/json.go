package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// ParseJSON parses one JSON value from UTF-8 text.
func ParseJSON(text []byte) (Value, error) {
	p := jsonParser{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1}
	p.decoder.UseNumber()
	value, err := p.value(0)
	if err != nil {
		return Value{}, err
	}
	if _, err := p.decoder.Token(); !errors.Is(err, io.EOF) {
		return Value{}, Errorf(p.advance(), "text follows the end of the JSON value")
	}
	return value, nil
}

type jsonParser struct {
	text    []byte
	decoder *json.Decoder
	offset  int
	line    int
}

// advance returns the line of the last token.
func (p *jsonParser) advance() int {
	offset := int(p.decoder.InputOffset())
	p.line += bytes.Count(p.text[p.offset:offset], []byte("\n"))
	p.offset = offset
	return p.line
}

func (p *jsonParser) token() (json.Token, error) {
	token, err := p.decoder.Token()
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, Errorf(lineAt(p.text, len(bytes.TrimRight(p.text, "\n"))), "the JSON ends too early")
	case err != nil:
		return nil, Errorf(p.advance(), "not valid JSON: %w", err)
	}
	return token, nil
}

func (p *jsonParser) value(depth int) (Value, error) {
	token, err := p.token()
	if err != nil {
		return Value{}, err
	}
	value := Value{Line: p.advance()}
	switch token {
	case nil:
		return value, nil
	case json.Delim('['):
		value.Kind = List
	case json.Delim('{'):
		value.Kind = Map
	default:
		value.Kind, value.Text = Scalar, fmt.Sprint(token)
		_, value.Quoted = token.(string)
		return value, nil
	}
	if depth == MaxDepth {
		return Value{}, Errorf(value.Line, "nested deeper than %d levels", MaxDepth)
	}
	for p.decoder.More() {
		key := ""
		if value.Kind == Map {
			if token, err = p.token(); err != nil {
				return Value{}, err
			}
			key, _ = token.(string)
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return Value{}, err
		}
		item.Key = key
		value.Items = append(value.Items, item)
	}
	_, err = p.token()
	return value, err
}

// appendJSON writes a value for a type that reads its own JSON. Text that looks
// like a number or a truth becomes one, unless it was quoted.
func (v *Value) appendJSON(b []byte) []byte {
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
		b = v.Items[i].appendJSON(b)
	}
	return append(b, brackets[1])
}

func appendString(b []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // A string always can be.
	return append(b, quoted...)
}
