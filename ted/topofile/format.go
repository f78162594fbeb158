package topofile

import (
	"bytes"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/enum"
)

// Format is a kind of topology file. Zero is unstated.
type Format uint8

// The formats.
const (
	JSON Format = iota + 1
	YAML
	CSV
	GraphML
	GML
	NodeLink // NetworkX node-link JSON
)

var formats = enum.New("topology format", map[Format]string{
	JSON: "json", YAML: "yaml", CSV: "csv", GraphML: "graphml", GML: "gml", NodeLink: "node-link",
})

func (f Format) String() string { return formats.Name(f) }

// MarshalText writes the format's name.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads the format's name.
func (f *Format) UnmarshalText(text []byte) error { return formats.Parse(f, text) }

// ContentType returns the media type of what Write writes.
func (f Format) ContentType() string {
	switch f {
	case YAML:
		return "application/yaml"
	case CSV:
		return "text/csv; charset=utf-8"
	case GraphML:
		return "application/graphml+xml"
	case GML:
		return "text/plain; charset=utf-8"
	}
	return "application/json"
}

var (
	jsonStart = regexp.MustCompile(`^\s*\{\s*"`)
	gmlStart  = regexp.MustCompile(`^(\s+|#.*\n|\w+\s+("[^"]*"|[\d.]+))*graph\s*\[`)
	yamlStart = regexp.MustCompile(`(?m)^["']?(nodes|links)["']?:`)
	rowStart  = regexp.MustCompile(`^\s*[^\s:#{\[-][^\n:]*[,;\t][^\n:]*\n`)

	extensions = map[string]Format{
		".json": JSON, ".yaml": YAML, ".yml": YAML, ".csv": CSV, ".tsv": CSV, ".graphml": GraphML, ".gml": GML,
	}
)

// headBytes is how far into a file its format, or a CSV header, must show.
const headBytes = 64 << 10

// detect trusts the content first. The extension then picks the reader whose
// error will help most. JSON stands for node-link too.
func detect(name string, text []byte) Format {
	head := text[:min(len(text), headBytes)]
	named := extensions[strings.ToLower(filepath.Ext(name))]
	switch {
	case bytes.HasPrefix(bytes.TrimSpace(head), []byte("<")):
		return GraphML
	case jsonStart.Match(head):
		return JSON
	case gmlStart.Match(head):
		return GML
	case named != CSV && yamlStart.Match(head):
		return YAML
	case findHeader(head) != nil:
		return CSV
	case named != 0:
		return named
	case rowStart.Match(head):
		return CSV
	}
	return YAML
}
