package document

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// Unicode returns data as UTF-8 with no byte-order mark if it is UTF-8 or
// UTF-16, and otherwise as it is. It says whether it changed the encoding.
func Unicode(data []byte) (text []byte, recoded bool) {
	var order unicode.Endianness
	switch {
	case len(data) < 2:
		return data, false
	// With no mark, the first character of every format that we read is ASCII.
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		order = unicode.LittleEndian
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		order = unicode.BigEndian
	default:
		return bytes.TrimPrefix(data, []byte("\ufeff")), false
	}
	text, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
	if err != nil {
		return data, false
	}
	return text, true
}

// Text returns data as UTF-8 with Unix line ends. A legacy code page is refused,
// since nothing says which one it is.
func Text(data []byte) ([]byte, error) {
	data, _ = Unicode(data)
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	if !utf8.Valid(data) {
		offset := 0
		for {
			r, size := utf8.DecodeRune(data[offset:])
			if r == utf8.RuneError && size == 1 {
				return nil, Errorf(lineAt(data, offset), "byte 0x%02x is not UTF-8: save the file as UTF-8", data[offset])
			}
			offset += size
		}
	}
	return data, nil
}

func lineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(offset, len(data))], []byte("\n"))
}
