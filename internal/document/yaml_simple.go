package document

import (
	"bytes"
	"strings"
)

// simpleYAML reads, many times faster than the full parser, the YAML that
// programs write: block and one-line flow collections of one-line scalars. It
// gives up on all else, errors included.
type simpleYAML struct {
	text                    []byte
	offset, line, lineStart int
	failed                  bool
}

func parseSimpleYAML(text []byte, linesBefore int) (Value, bool) {
	for _, c := range text {
		if c < ' ' && c != '\n' {
			return Value{}, false
		}
	}
	p := simpleYAML{text: text, line: linesBefore + 1}
	p.nextToken()
	value := p.block(0)
	return value, !p.failed && p.offset == len(text)
}

// at returns a byte ahead. A line feed stands for the end.
func (p *simpleYAML) at(ahead int) byte {
	if p.offset+ahead >= len(p.text) {
		return '\n'
	}
	return p.text[p.offset+ahead]
}

// column is -1 when there is no more to read.
func (p *simpleYAML) column() int {
	if p.failed || p.offset >= len(p.text) {
		return -1
	}
	return p.offset - p.lineStart
}

func (p *simpleYAML) require(condition bool) { p.failed = p.failed || !condition }

func (p *simpleYAML) skipSpaces() {
	for p.at(0) == ' ' {
		p.offset++
	}
}

func (p *simpleYAML) nextToken() {
	for comment := false; p.offset < len(p.text); p.offset++ {
		switch c := p.text[p.offset]; {
		case c == '\n':
			p.line, p.lineStart, comment = p.line+1, p.offset+1, false
		case c == '#' && (p.offset == p.lineStart || p.text[p.offset-1] == ' '):
			comment = true
		case c != ' ' && !comment:
			return
		}
	}
}

func (p *simpleYAML) atDash() bool { return p.at(0) == '-' && p.at(1) == ' ' }

func isWordByte(c byte) bool { return c|0x20-'a' < 26 || c-'0' < 10 || c == '_' }

// keyLength is that of the key that begins here, or 0.
func (p *simpleYAML) keyLength() int {
	n := 0
	for isWordByte(p.at(n)) {
		n++
	}
	if p.at(n) != ':' || p.at(n+1) > ' ' {
		return 0
	}
	return n
}

func (p *simpleYAML) key() string {
	n := p.keyLength()
	if p.require(n > 0); p.failed {
		return ""
	}
	p.offset += n + 1
	return string(p.text[p.offset-n-1 : p.offset-1])
}

func (p *simpleYAML) block(depth int) Value {
	value, column := Value{Line: p.line}, p.column()
	switch p.require(depth < MaxDepth/2 && column >= 0); {
	case p.failed:
	case p.atDash():
		for value.Kind = List; p.column() == column && p.atDash(); {
			p.offset++
			p.skipSpaces()
			value.Items = append(value.Items, p.block(depth+1))
		}
	case p.keyLength() > 0:
		for value.Kind, value.Items = Map, make([]Value, 0, 8); p.column() == column; {
			value.Items = append(value.Items, p.blockEntry(column, depth))
		}
	default:
		return p.restOfLine(depth)
	}
	p.require(p.column() <= column)
	return value
}

func (p *simpleYAML) blockEntry(column, depth int) (item Value) {
	line, key := p.line, p.key()
	if p.nextToken(); p.line == line {
		item = p.restOfLine(depth + 1)
	} else {
		p.require(p.column() > column && p.keyLength() > 0 || p.column() >= column && p.atDash())
		item = p.block(depth + 1)
	}
	item.Key, item.Line = key, line
	return item
}

func (p *simpleYAML) restOfLine(depth int) Value {
	value := p.inline(depth, false)
	p.nextToken()
	p.require(p.line > value.Line || p.column() < 0)
	return value
}

func (p *simpleYAML) inline(depth int, inFlow bool) Value {
	switch first := p.at(0); first {
	case '{':
		return p.flow(Map, '}', depth)
	case '[':
		return p.flow(List, ']', depth)
	case '"', '\'':
		n := 1
		for p.at(n) != first && p.at(n) != '\n' && p.at(n) != '\\' {
			n++
		}
		if p.require(p.at(n) == first); p.failed {
			return Value{}
		}
		p.offset += n + 1
		return Value{Kind: Scalar, Line: p.line, Quoted: true, Text: string(p.text[p.offset-n : p.offset-1])}
	}
	return p.plain(inFlow)
}

func (p *simpleYAML) plain(inFlow bool) Value {
	start := p.offset
	p.require(isWordByte(p.at(0)) || p.at(0) >= 0x80 || p.at(0) == '-' && isWordByte(p.at(1)))
	for c := p.at(0); isWordByte(c) || c >= 0x80 || strings.IndexByte(" .-+/()", c) >= 0 ||
		c == ':' && !inFlow && (isWordByte(p.at(1)) || p.at(1) == ':'); c = p.at(0) {
		p.offset++
	}
	text := string(bytes.TrimRight(p.text[start:p.offset], " "))
	p.require(!strings.Contains(text, " -") && text == strings.TrimSpace(text))
	if text == "null" || text == "Null" || text == "NULL" {
		return Value{Line: p.line}
	}
	return Value{Kind: Scalar, Line: p.line, Text: text}
}

func (p *simpleYAML) flow(kind Kind, closer byte, depth int) Value {
	value := Value{Kind: kind, Line: p.line, Items: make([]Value, 0, 8)}
	p.require(depth < MaxDepth/2)
	p.offset++
	for p.skipSpaces(); !p.failed && p.at(0) != closer; p.skipSpaces() {
		if len(value.Items) > 0 {
			p.require(p.at(0) == ',')
			p.offset = min(p.offset+1, len(p.text))
			p.skipSpaces()
		}
		key := ""
		if kind == Map {
			key = p.key()
			p.skipSpaces()
		}
		item := p.inline(depth+1, true)
		item.Key = key
		value.Items = append(value.Items, item)
	}
	p.offset = min(p.offset+1, len(p.text))
	return value
}
