package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

func actsOnTerminal(r rune) bool {
	return r != '\n' && (unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp))
}

// printable keeps text from a server, a router or a file from acting on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if actsOnTerminal(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// escaper writes what would act on a terminal as \uXXXX, which in JSON means the same.
type escaper struct {
	out io.Writer
	// partial is the start of a character that the next write ends.
	partial []byte
}

func (e *escaper) Write(data []byte) (int, error) {
	e.partial = append(e.partial, data...)
	escaped := make([]byte, 0, len(e.partial))
	for utf8.FullRune(e.partial) {
		r, size := utf8.DecodeRune(e.partial)
		if e.partial = e.partial[size:]; r == '\r' && len(e.partial) > 0 && e.partial[0] == '\n' {
			continue // A CSV's line ends.
		} else if actsOnTerminal(r) && r != '\t' {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	_, err := e.out.Write(escaped)
	return len(data), err
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// forDocument leaves a document as it is for a file or a pipe, and makes it harmless for a terminal.
func forDocument(w io.Writer) io.Writer {
	if isTerminal(w) {
		return &escaper{out: w}
	}
	return w
}

func printJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(&escaper{out: w})
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func join[T any](items []T, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = fmt.Sprint(item)
	}
	return strings.Join(texts, separator)
}

// counted puts a number before a noun whose plural ends in s.
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// age gives the time between two moments in its two largest units.
func age(from, to time.Time) string {
	const day = 24 * time.Hour
	switch d := max(to.Sub(from), 0); {
	case d >= day:
		return fmt.Sprintf("%dd%dh", d/day, d%day/time.Hour)
	case d >= time.Hour:
		return fmt.Sprintf("%dh%dm", d/time.Hour, d%time.Hour/time.Minute)
	default:
		return d.Round(time.Second).String()
	}
}
