package document

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
)

// ParseJSON parses one JSON value from UTF-8 text.
func ParseJSON(text []byte) (Value, error) {
	p := jsonParser{text: text, line: 1, keepDepth: MaxDepth, budget: math.MaxInt}
	return p.document()
}

// jsonParser is our own because json.Decoder gives tokens ten times slower.
type jsonParser struct {
	text         []byte
	offset, line int
	// Values deeper than keepDepth are checked and dropped. No more than budget are kept.
	keepDepth, budget int
	// outline, if set, takes the lists at the top level in place of their items.
	outline *Outline
	stack   []Value
}

func (p *jsonParser) document() (Value, error) {
	value, err := p.value(0)
	if p.peek(); err == nil && p.offset < len(p.text) {
		err = Errorf(p.line, "text follows the end of the JSON value")
	}
	return value, err
}

// peek skips white space, and returns the next byte, or 0 at the end.
func (p *jsonParser) peek() byte {
	for ; p.offset < len(p.text); p.offset++ {
		switch c := p.text[p.offset]; c {
		case '\n':
			p.line++
		case ' ', '\t', '\r':
		default:
			return c
		}
	}
	return 0
}

func (p *jsonParser) expected(what string) error {
	if p.offset >= len(p.text) {
		return Errorf(lineAt(p.text, len(bytes.TrimRight(p.text, "\n"))), "the JSON ends too early")
	}
	found, _, _ := bytes.Cut(p.text[p.offset:], []byte("\n"))
	return Errorf(p.line, "not valid JSON: expected %s, found %.20q", what, found)
}

func (p *jsonParser) value(depth int) (value Value, err error) {
	first, keep := p.peek(), depth <= p.keepDepth
	value = Value{Kind: Scalar, Line: p.line}
	if keep {
		if p.budget--; p.budget < 0 {
			return value, Errorf(p.line, "one entry holds more than %d values", MaxEntryValues)
		}
	}
	switch first {
	case '[', '{':
		return p.container(depth)
	case '"':
		value.Quoted = true
		value.Text, err = p.quoted(keep)
		return value, err
	}
	end, digits := p.offset, first != '0'
	for ; end < len(p.text) && p.text[end] > ' ' && p.text[end] != ',' && p.text[end] != ']' && p.text[end] != '}'; end++ {
		digits = digits && p.text[end]-'0' <= 9
	}
	word := p.text[p.offset:end]
	switch {
	case len(word) == 0 || !digits && !json.Valid(word):
		return value, p.expected("a value")
	case first == 'n':
		value.Kind = Null
	case keep:
		value.Text = string(word)
	}
	p.offset = end
	return value, nil
}

func (p *jsonParser) quoted(keep bool) (string, error) {
	escaped := false
	for end := p.offset + 1; end < len(p.text); end++ {
		switch c := p.text[end]; {
		case c == '\\':
			escaped = true
			end++
		case c < ' ':
			return "", p.expected("text that closes its quotes on its line")
		case c == '"':
			text := ""
			if escaped {
				var unescaped string
				if json.Unmarshal(p.text[p.offset:end+1], &unescaped) != nil {
					return "", p.expected("text with valid escapes")
				}
				text = unescaped
			} else if keep {
				text = string(p.text[p.offset+1 : end])
			}
			p.offset = end + 1
			return text, nil
		}
	}
	p.offset = len(p.text)
	return "", p.expected("a quote")
}

// items calls read at each item of the list or map that begins here.
func (p *jsonParser) items(read func() error) error {
	closer := p.text[p.offset] + 2 // ] follows [, and } follows {, at this distance.
	p.offset++
	for first := true; p.peek() != closer; first = false {
		if !first {
			if p.peek() != ',' {
				return p.expected("a comma or " + string(rune(closer)))
			}
			p.offset++
		}
		if err := read(); err != nil {
			return err
		}
	}
	p.offset++
	return nil
}

func (p *jsonParser) key(keep bool) (string, error) {
	if p.peek() != '"' {
		return "", p.expected("a key in double quotes")
	}
	key, err := p.quoted(keep)
	if err == nil && p.peek() != ':' {
		err = p.expected("a colon")
	}
	p.offset++
	return key, err
}

func (p *jsonParser) container(depth int) (Value, error) {
	value, base, keep := Value{Kind: List, Line: p.line}, len(p.stack), depth < p.keepDepth
	if p.text[p.offset] == '{' {
		value.Kind = Map
	}
	if depth == MaxDepth {
		return value, Errorf(p.line, "nested deeper than %d levels", MaxDepth)
	}
	err := p.items(func() (err error) {
		key, item := "", Value{}
		if value.Kind == Map {
			if key, err = p.key(keep); err != nil {
				return err
			}
		}
		if depth == 0 && p.outline != nil && p.peek() == '[' {
			item, err = p.deferList(key)
		} else {
			item, err = p.value(depth + 1)
		}
		if item.Key = key; keep {
			p.stack = append(p.stack, item)
		}
		return err
	})
	if len(p.stack) > base {
		value.Items, p.stack = slices.Clone(p.stack[base:]), p.stack[:base]
	}
	return value, err
}

// deferList checks and counts a top-level list, and leaves it to be read later.
func (p *jsonParser) deferList(key string) (Value, error) {
	start := jsonParser{text: p.text, offset: p.offset, line: p.line, keepDepth: MaxDepth}
	list := deferredList{each: func(visit func(*Value) error) error {
		reader := start
		return reader.items(func() error {
			reader.budget = MaxEntryValues
			item, err := reader.value(2)
			if err != nil {
				return err
			}
			return visit(&item)
		})
	}}
	checker := start
	checker.keepDepth = 0
	err := checker.items(func() error {
		list.length++
		_, err := checker.value(2)
		return err
	})
	p.offset, p.line, p.outline.lists[key] = checker.offset, checker.line, list
	if p.budget--; p.budget < 0 {
		err = Errorf(p.line, "the file has more than %d keys", MaxEntryValues)
	}
	return Value{Kind: List, Line: start.line}, err
}
