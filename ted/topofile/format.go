package topofile

import "github.com/wayleave-pce/wayleave/internal/enum"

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
