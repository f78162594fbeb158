package main

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

const columnGap = 2

// table aligns rows of cells by their width on a terminal. Flush prints them.
type table struct {
	out  io.Writer
	rows *[][]string
}

func newTable(w io.Writer) table { return table{w, new([][]string)} }

func (t table) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = strings.ReplaceAll(printable(fmt.Sprint(cell)), "\n", " ")
	}
	*t.rows = append(*t.rows, texts)
}

// field leaves out a row that has no value.
func (t table) field(name string, value any) {
	if text := fmt.Sprint(value); text != "" && text != absent {
		t.row(name, text)
	}
}

// Flush aligns each run of rows that have as many cells.
func (t table) Flush() error {
	out := bufio.NewWriter(t.out)
	for rows := *t.rows; len(rows) > 0; {
		run := 1
		for run < len(rows) && len(rows[run]) == len(rows[0]) {
			run++
		}
		align(out, rows[:run])
		rows = rows[run:]
	}
	return out.Flush()
}

func align(out io.Writer, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], columnsOf(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if line.WriteString(cell); i < len(row)-1 {
				line.WriteString(strings.Repeat(" ", widths[i]-columnsOf(cell)+columnGap))
			}
		}
		fmt.Fprintln(out, strings.TrimRight(line.String(), " "))
	}
}

// conjoiningJamo are the vowels and finals that join a Hangul syllable's first letter.
var conjoiningJamo = &unicode.RangeTable{R16: []unicode.Range16{{Lo: 0x1160, Hi: 0x11ff, Stride: 1}}}

// columnsOf follows Unicode's UAX #11, with ambiguous characters narrow.
func columnsOf(text string) (columns int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case r > unicode.MaxLatin1 && unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf, conjoiningJamo):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		default:
			columns++
		}
	}
	return columns
}
