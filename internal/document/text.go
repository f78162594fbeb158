package document

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Unicode returns data as UTF-8 with no byte-order mark if it is UTF-8,
// UTF-16 or UTF-32, and otherwise as it is. It says whether it changed the encoding.
func Unicode(data []byte) (text []byte, recoded bool) {
	var order unicode.Endianness
	switch {
	case len(data) < 2:
		return data, false
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return recode(data, utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM))
	// With no mark, the first character of every format that we read is ASCII.
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		order = unicode.LittleEndian
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		order = unicode.BigEndian
	default:
		return bytes.TrimPrefix(data, []byte("\ufeff")), false
	}
	return recode(data, unicode.UTF16(order, unicode.UseBOM))
}

func recode(data []byte, from encoding.Encoding) (text []byte, recoded bool) {
	text, err := from.NewDecoder().Bytes(data)
	if err != nil {
		return data, false
	}
	return text, true
}

// FromCodePage returns data as UTF-8. The label is one of the WHATWG Encoding Standard.
func FromCodePage(data []byte, label string) ([]byte, error) {
	page, err := htmlindex.Get(label)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %.40q: use a name such as windows-1252, iso-8859-2 or shift_jis", label)
	}
	if page == unicode.UTF8 {
		return data, nil
	}
	text, _ := recode(data, page)
	if offset := bytes.IndexRune(text, utf8.RuneError); offset >= 0 {
		return nil, Errorf(lineAt(text, offset), "this line is not in the encoding %s", label)
	}
	return text, nil
}

// Text returns data as UTF-8 with Unix line ends. A legacy code page is refused,
// since nothing says which one it is.
func Text(data []byte) ([]byte, error) {
	data, _ = Unicode(data)
	data = UnixLines(data)
	if line, bad := FirstNotUTF8(data); line > 0 {
		return nil, Errorf(line, "byte 0x%02x is not UTF-8: save the file as UTF-8", bad)
	}
	return data, nil
}

// UnixLines returns data with a line feed alone at the end of each line.
func UnixLines(data []byte) []byte {
	for _, end := range [...]string{"\r\n", "\r"} {
		if bytes.Contains(data, []byte(end)) {
			data = bytes.ReplaceAll(data, []byte(end), []byte("\n"))
		}
	}
	return data
}

// FirstNotUTF8 returns the first byte that is not UTF-8 and its line, or line 0.
func FirstNotUTF8(data []byte) (line int, bad byte) {
	if utf8.Valid(data) {
		return 0, 0
	}
	for offset := 0; ; {
		r, size := utf8.DecodeRune(data[offset:])
		if r == utf8.RuneError && size == 1 {
			return lineAt(data, offset), data[offset]
		}
		offset += size
	}
}

func lineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(offset, len(data))], []byte("\n"))
}
