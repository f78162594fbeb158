package document

import (
	"bytes"
	"regexp"
)

const (
	// MaxEntryValues is how many values one item of an Outline's list may hold.
	MaxEntryValues = 1 << 20
	// maxYAMLPart is the most that the full YAML parser gets at once: it takes a
	// hundred times its input in memory.
	maxYAMLPart = 4 << 20
	// smallYAML is the size up to which a file is parsed whole.
	smallYAML = 64 << 10
)

// Outline is a document whose top-level lists are parsed an item at a time, so
// that a long one never is in memory as a tree.
type Outline struct {
	// Root may lack all that is below its items' items, and the items of its lists.
	Root  Value
	lists map[string]deferredList
}

type deferredList struct {
	length int
	each   func(visit func(*Value) error) error
}

// Len returns the length of the list under a top-level key.
func (o *Outline) Len(key string) int {
	if list := o.Root.Get(key); list != nil {
		return o.lists[key].length + len(list.Items)
	}
	return 0
}

// Each visits the items of the list under a top-level key, which may be absent.
func (o *Outline) Each(key string, visit func(*Value) error) error {
	if deferred, ok := o.lists[key]; ok {
		return deferred.each(visit)
	}
	list := o.Root.Get(key)
	if list == nil || list.Kind == Null {
		return nil
	}
	if list.Kind != List {
		return Errorf(list.Line, "%s: expected a list, found %s", key, list.Kind)
	}
	return visitAll(list.Items, visit)
}

func visitAll(items []Value, visit func(*Value) error) error {
	for i := range items {
		if err := visit(&items[i]); err != nil {
			return err
		}
	}
	return nil
}

// OutlineJSON is ParseJSON for a document with long lists.
func OutlineJSON(text []byte) (outline *Outline, err error) {
	outline = &Outline{lists: map[string]deferredList{}}
	p := jsonParser{text: text, line: 1, keepDepth: 2, budget: MaxEntryValues, outline: outline}
	outline.Root, err = p.document()
	return outline, err
}

var topLevelKey = regexp.MustCompile(`^["']?(\w+)["']?:( +#.*| *)\n`)

// OutlineYAML is ParseYAML for a document with long lists in block style.
func OutlineYAML(text []byte) (outline *Outline, err error) {
	outline = &Outline{lists: map[string]deferredList{}}
	converter := newYAMLConverter(len(text))
	// rest is the text without its lists, whose lines are left empty.
	var rest []byte
	size := 0
	for line, split := 1, len(text) > smallYAML; len(text) > 0; line++ {
		head := firstLine(text)
		if size += len(head); size > maxYAMLPart {
			return nil, Errorf(line, `over %d MiB of this YAML is outside top-level lists with a "- " before each entry: `+
				"write it so, or use JSON", maxYAMLPart>>20)
		}
		rest, text = append(rest, head...), text[len(head):]
		if key := topLevelKey.FindSubmatch(head); key != nil && split {
			if list := findBlockList(text, line); list.length > 0 {
				list.converter = converter
				outline.lists[string(key[1])] = deferredList{list.length, list.each}
				lines := bytes.Count(list.text, []byte("\n"))
				rest, text, line = append(rest, bytes.Repeat([]byte("\n"), lines)...), text[len(list.text):], line+lines
			}
		}
	}
	outline.Root, err = converter.parse(bytes.TrimSuffix(rest, []byte("\n\n")), 0)
	return outline, err
}

func firstLine(text []byte) []byte {
	if end := bytes.IndexByte(text, '\n'); end >= 0 {
		return text[:end+1]
	}
	return text
}

// blockList is the text of a YAML list in block style.
type blockList struct {
	text                        []byte
	linesBefore, indent, length int
	converter                   *yamlConverter
}

// shape returns a line's indentation, or -1 if it is blank or a comment, and
// whether it begins an item of a list.
func shape(line []byte) (indent int, dash bool) {
	content := bytes.TrimLeft(line, " ")
	if bare := bytes.TrimSpace(content); len(bare) == 0 || bare[0] == '#' {
		return -1, false
	}
	return len(line) - len(content), content[0] == '-' && (len(content) == 1 || content[1] <= ' ')
}

// findBlockList returns the list that text begins with, which may have no items.
func findBlockList(text []byte, linesBefore int) *blockList {
	list, end := &blockList{linesBefore: linesBefore}, 0
	for line := range bytes.Lines(text) {
		indent, dash := shape(line)
		if dash && (list.length == 0 || indent == list.indent) {
			list.indent = indent
			list.length++
		} else if indent == 0 || indent > 0 && list.length == 0 {
			break
		}
		end += len(line)
	}
	list.text = text[:end]
	return list
}

func (l *blockList) each(visit func(*Value) error) error {
	start, end, linesBefore, lines := 0, 0, l.linesBefore, 0
	for line := range bytes.Lines(l.text) {
		if indent, dash := shape(line); dash && indent == l.indent && end > start {
			if err := l.visitItem(l.text[start:end], linesBefore, visit); err != nil {
				return err
			}
			start, linesBefore, lines = end, linesBefore+lines, 0
		}
		end, lines = end+len(line), lines+1
	}
	return l.visitItem(l.text[start:], linesBefore, visit)
}

func (l *blockList) visitItem(text []byte, linesBefore int, visit func(*Value) error) (err error) {
	if len(text) > maxYAMLPart {
		return Errorf(linesBefore+1, "one entry is larger than %d MiB", maxYAMLPart>>20)
	}
	list, ok := parseSimpleYAML(text, linesBefore)
	if !ok {
		if list, err = l.converter.parse(text, linesBefore); err != nil {
			return err
		}
	}
	return visitAll(list.Items, visit)
}
