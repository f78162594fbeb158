// Package cells has the rules for a topology field that is written as plain text,
// in a spreadsheet's cell or on a command line.
package cells

import "strings"

// ListFields are the fields that hold lists. Where the items have keys, a plain
// word is the value of the key given here.
var ListFields = map[string]string{
	"addresses": "", "areas": "", "prefixes": "", "unreserved": "", "admin_groups": "", "srlgs": "", "added_srlgs": "", "srgb": "",
	"switching": "capability", "adjacency_sids": "label",
}

const formulaStarts = "=+-@＝＋－＠"

// looksLikeFormula sees through apostrophes, so that Guard can be undone.
func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "'\" \u00a0")
	return text != "" && strings.IndexAny(text, formulaStarts) == 0
}

// Guard puts an apostrophe before what a spreadsheet would run. In many locales
// a cell also begins after each semicolon.
func Guard(cell string) string {
	return mapParts(cell, func(part string) string { return "'" + part })
}

// Unguard also reads ="007", by which programs keep a spreadsheet from making a number.
func Unguard(cell string) string {
	if len(cell) > 3 && strings.HasPrefix(cell, `="`) && strings.Count(cell, `"`) == 2 && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	return mapParts(cell, func(part string) string { return strings.TrimPrefix(part, "'") })
}

func mapParts(cell string, changeFormula func(string) string) string {
	if !strings.ContainsAny(cell, formulaStarts) {
		return cell
	}
	parts := strings.Split(cell, ";")
	for i, part := range parts {
		if looksLikeFormula(part) {
			parts[i] = changeFormula(part)
		}
	}
	return strings.Join(parts, ";")
}
