package topofile

import (
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/cells"
	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

const noReverse = "no_reverse"

// The fields that exports hold and that follow from the rest.
var (
	nodeOutputs = []string{"stale", "out_of_service", "sources"}
	linkOutputs = append([]string{"id", noReverse, "usable", "label_kind", "components"}, nodeOutputs...)
)

// without leaves the entry as it is: a YAML alias may share its items.
func without(entry *document.Value, keys []string) *document.Value {
	unwanted := func(item document.Value) bool { return slices.Contains(keys, item.Key) }
	if !slices.ContainsFunc(entry.Items, unwanted) {
		return entry
	}
	rest := *entry
	rest.Items = slices.DeleteFunc(slices.Clone(entry.Items), unwanted)
	return &rest
}

func decodeNode(entry *document.Value, node *Node) error {
	return document.Decode(without(entry, nodeOutputs), node)
}

// decodeLink fills target, which is link or embeds it.
func (b *builder) decodeLink(entry *document.Value, target any, link *Link) error {
	inputs := *entry
	b.scratch = slices.DeleteFunc(append(b.scratch[:0], entry.Items...), func(item document.Value) bool {
		return slices.Contains(linkOutputs, item.Key)
	})
	inputs.Items = b.scratch
	if err := document.Decode(&inputs, target); err != nil {
		return err
	}
	flag := entry.Get(noReverse)
	if flag == nil {
		return nil
	}
	var unused bool
	err := document.Decode(flag, &unused)
	if unused {
		link.Drained = ted.Some(true)
		b.warn(entry.Line, "this link was exported with no_reverse, and so not in use: it is read as drained")
	}
	return err
}

// expandCell gives a field its structure, in formats that hold only text: JSON,
// or a list such as "100, 205", or "none".
func expandCell(cell *document.Value) error {
	itemKey, isList := cells.ListFields[cell.Key]
	if cell.Kind != document.Scalar || !isList && cell.Key != "drain_window" {
		return nil
	}
	text := strings.TrimSpace(cell.Text)
	if strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") && strings.ContainsAny(text, `{"`) {
		value, err := document.ParseJSON([]byte(text))
		if err != nil {
			return document.Errorf(cell.Line, "%s: %.40q is not valid JSON", cell.Key, text)
		}
		setLine(&value, cell.Line)
		cell.Kind, cell.Items = value.Kind, value.Items
		return nil
	}
	words := splitList(text)
	if !isList || cell.Key == "unreserved" && len(words) <= 2 && !strings.ContainsAny(text, "[,;|") {
		return nil
	}
	if cell.Kind = document.List; strings.EqualFold(text, "none") {
		return nil
	}
	if len(words) == 0 && text != "[]" {
		return document.Errorf(cell.Line, `%s: %.40q holds no value: write "none", or nothing if it is unknown`, cell.Key, text)
	}
	for i, word := range words {
		if i > 0 && len(word) == 3 && word[0] == '0' && isDigits(word) {
			return document.Errorf(cell.Line, `%s: %.40q may be one number or several: write 1000, or 1;0`, cell.Key, text)
		}
		item := document.Value{Kind: document.Scalar, Line: cell.Line, Key: itemKey, Text: word}
		if itemKey != "" {
			item = document.Value{Kind: document.Map, Line: cell.Line, Items: []document.Value{item}}
		}
		cell.Items = append(cell.Items, item)
	}
	return nil
}

func splitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("[],;| \t\n\u00a0", r) })
}

func isDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

func setLine(value *document.Value, line int) {
	value.Line = line
	for i := range value.Items {
		setLine(&value.Items[i], line)
	}
}

// cellText is the reverse of expandCell.
func cellText(field *document.Value) string {
	switch {
	case field == nil:
		return ""
	case field.Kind == document.Scalar:
		return field.Text
	case field.Kind == document.List && len(field.Items) == 0:
		return "none"
	}
	numbers := make([]string, len(field.Items))
	for i, item := range field.Items {
		if item.Kind != document.Scalar || item.Quoted || item.Key != "" {
			return string(field.AppendJSON(nil))
		}
		numbers[i] = item.Text
	}
	return strings.Join(numbers, ";")
}
