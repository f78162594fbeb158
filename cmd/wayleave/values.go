package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

// absent fills the cell of a value that is unknown.
const absent = "-"

func optional[T any](value ted.Opt[T]) string {
	if !value.Known {
		return absent
	}
	return fmt.Sprint(value.Value)
}

// facts takes names and values in turn, and prints those that have a value.
func (t table) facts(pairs ...string) {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			t.row(pair[0], pair[1])
		}
	}
}

// attributes prints each stated field and its source. A field in special has that text.
func (t table) attributes(attrs any, sources, special map[string]string) {
	text, _ := json.Marshal(attrs) // They came as JSON.
	fields, _ := document.ParseJSON(text)
	t.row()
	t.row("FIELD", "SOURCE", "VALUE")
	for _, field := range fields.Items {
		t.row(field.Key, cmp.Or(sources[field.Key], absent), cmp.Or(special[field.Key], describeValue(field.Key, field.AppendJSON(nil))))
	}
}

// describeValue puts a field's JSON in words and human units. It is "" for no JSON.
func describeValue(field string, text []byte) string {
	var window ted.Window
	if field == "drain_window" && json.Unmarshal(text, &window) == nil {
		return describeWindow(&window)
	}
	value, err := document.ParseJSON(text)
	if err != nil {
		return string(text)
	}
	return inWords(field, &value)
}

var bandwidthFields = []string{"bandwidth", "reservable", "unreserved", "max_lsp_bandwidth", "min_lsp_bandwidth"}

func inWords(field string, value *document.Value) string {
	isBandwidth := slices.Contains(bandwidthFields, field)
	var parts []string
	for _, item := range value.Items {
		if value.Kind == document.Map {
			parts = append(parts, item.Key+": "+inWords(item.Key, &item))
		} else {
			parts = append(parts, inWords(field, &item))
		}
	}
	switch number, err := strconv.ParseUint(value.Text, 10, 64); {
	case value.Kind == document.Map:
		return "{" + join(parts, ", ") + "}"
	case isBandwidth && len(slices.Compact(slices.Clone(parts))) == 1:
		return parts[0]
	case value.Kind == document.List:
		return cmp.Or(join(parts, ","), "none")
	case err == nil && isBandwidth:
		return units.FormatBandwidth(number)
	case err == nil && field == "delay":
		return units.FormatDelay(number)
	}
	return value.Text
}

func describeWindow(window *ted.Window) string {
	if window.Until.Equal(noWindow.Until) {
		return "cancelled"
	}
	var parts []string
	if !window.From.IsZero() {
		parts = append(parts, "from "+window.From.UTC().Format(time.RFC3339))
	}
	if !window.Until.IsZero() {
		parts = append(parts, "until "+window.Until.UTC().Format(time.RFC3339))
	}
	return join(parts, " ")
}
