package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/cells"
	"github.com/wayleave-pce/wayleave/internal/document"
)

const pairsHelp = `Fields and values are those of a topology file. A list takes commas, or "none".
A value that begins with [ or { is read as YAML.`

func fieldName(typed string) string { return strings.ReplaceAll(typed, "-", "_") }

// readPairs gives each value its shape. The server gives it its type.
func readPairs(args []string) (map[string]any, error) {
	fields := map[string]any{}
	for _, pair := range args {
		name, text, ok := strings.Cut(pair, "=")
		if name = fieldName(name); !ok || name == "" {
			return nil, fmt.Errorf("%q is not FIELD=VALUE", pair)
		} else if text == "" {
			return nil, fmt.Errorf(`%s has no value: "unset" removes an edit, and "none" is an empty list`, name)
		} else if fields[name] != nil {
			return nil, fmt.Errorf("%s is given twice", name)
		}
		value, err := readValue(name, text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		fields[name] = value
	}
	return fields, nil
}

func readValue(field, text string) (any, error) {
	itemKey, isList := cells.ListFields[field]
	if (isList || field == "drain_window") && slices.Contains([]byte("[{"), text[0]) {
		value, err := document.ParseYAML([]byte(text))
		return json.RawMessage(value.AppendJSON(nil)), err
	}
	if !isList || field == "unreserved" && !strings.Contains(text, ",") {
		return text, nil
	}
	items := []any{}
	if text == "none" {
		return items, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); itemKey == "" {
			items = append(items, item)
		} else {
			items = append(items, map[string]string{itemKey: item})
		}
	}
	return items, nil
}
