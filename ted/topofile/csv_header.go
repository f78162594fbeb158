package topofile

import (
	"bytes"
	"encoding/csv"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/internal/suggest"
	"github.com/wayleave-pce/wayleave/internal/units"
)

// endFields are the node's fields that a row can give for each end, as in
// "from_router_id". Link IDs and paths depend on them.
var endFields = []string{"router_id", "asn", "pseudonode"}

func endColumns() (columns []string) {
	for _, end := range [...]string{"from_", "to_"} {
		for _, field := range endFields {
			columns = append(columns, end+field)
		}
	}
	return columns
}

// columnFields maps squashed headings to fields.
var columnFields = func() map[string]string {
	fields := maps.Clone(linkSynonyms)
	for field, synonyms := range map[string]string{
		"from":           "source src aend nodea sitea routera node1 fromnode sourcenode localnode origin",
		"to":             "target dst dest destination zend bend nodeb nodez siteb sitez routerb node2 tonode targetnode destinationnode remotenode",
		"local_address":  "localip sourceip srcip fromip sourceaddress fromaddress",
		"remote_address": "remoteip targetip dstip destinationip toip targetaddress toaddress",
		"igp_metric":     "igp igpcost ospfcost isismetric",
		"te_metric":      "te tecost",
		"delay":          "latency",
		"bandwidth":      "bw speed linkspeed maxbandwidth",
		"reservable":     "reservablebandwidth maxreservablebandwidth",
		"unreserved":     "unreservedbandwidth",
		"admin_groups":   "admingroup affinity affinities",
		"srlgs":          "srlgid srlgids",
		"distance":       "length",
		"one_way":        "directed unidirectional",
	} {
		for synonym := range strings.FieldsSeq(synonyms) {
			fields[synonym] = field
		}
	}
	for _, field := range slices.Concat(document.Fields[graphLink](), linkOutputs, endColumns()) {
		fields[squash(field)] = field
	}
	return fields
}()

// squash drops case, spaces and punctuation.
func squash(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// header is the row that names the columns, and where it is.
type header struct {
	cells               []string
	delimiter           rune
	offset, linesBefore int
}

func (h *header) reader(text []byte) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(text[h.offset:]))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = h.delimiter, -1, h.delimiter != '\t'
	return r
}

const maxTitleRows = 100

var separatorLine = regexp.MustCompile(`^(?i)"?sep=([^\w"\n \x00[:^ascii:]])`)

// findHeader returns the first row that names both ends of a link, or nil.
func findHeader(text []byte) *header {
	text = text[:min(len(text), headBytes)]
	delimiters := ",;\t|"
	if stated := separatorLine.FindSubmatch(text); stated != nil {
		delimiters = string(stated[1])
	}
	h := &header{}
	for line := range bytes.Lines(text) {
		for _, h.delimiter = range delimiters {
			if !bytes.ContainsRune(line, h.delimiter) {
				continue
			}
			if h.cells, _ = h.reader(text).Read(); h.names("from") && h.names("to") {
				return h
			}
		}
		if h.offset, h.linesBefore = h.offset+len(line), h.linesBefore+1; h.linesBefore > maxTitleRows {
			break
		}
	}
	return nil
}

func (h *header) names(field string) bool {
	return slices.ContainsFunc(h.cells, func(cell string) bool { return columnFields[squash(cell)] == field })
}

// column has no field if its cells are not read.
type column struct {
	heading, field, unit string
	warned               bool
}

var (
	headingWithUnit = regexp.MustCompile(`(?s)^(.+?)(?:\s+in\s+|\s*[(\[]\s*|[\s_/,-]+)((?i:[^\s_()\[\]/-]+(?:/s|/sec)?))\s*[)\]]?$`)
	camelCaseUnit   = regexp.MustCompile(`^(?i)(.+?)([kmgt]bps|ms|us|km)$`)
	kilometresIn    = map[string]float64{"": 1, "km": 1, "m": 0.001, "mi": 1.609344, "miles": 1.609344}
)

// parseHeading finds a field, and a unit as in "Bandwidth (Gbps)" or "delay_ms".
func parseHeading(heading string) (c column, ok bool) {
	// 0xb5 is the micro sign in the Windows code pages that have one.
	c.heading = strings.TrimSpace(norm.NFKC.String(strings.ReplaceAll(heading, "(\xb5s", "(µs")))
	if c.field = columnFields[squash(c.heading)]; c.field != "" {
		return c, true
	}
	for _, pattern := range [...]*regexp.Regexp{headingWithUnit, camelCaseUnit} {
		match := pattern.FindStringSubmatch(c.heading)
		if match == nil {
			continue
		}
		field, unit := columnFields[squash(match[1])], match[2]
		if unit == strings.ToUpper(unit) && strings.HasSuffix(unit, "BPS") {
			unit = strings.ToLower(unit)
		}
		if isUnit(field, unit) {
			c.field, c.unit = field, unit
			return c, true
		} else if numberFields[field] == quantity && strings.ContainsAny(c.heading, "([") {
			return c, false
		}
	}
	return c, true
}

func isUnit(field, unit string) bool {
	switch field {
	case "bandwidth", "reservable", "unreserved":
		_, err := units.ParseBandwidth("1 " + unit)
		return err == nil
	case "delay":
		_, err := units.ParseDelay("1 " + unit)
		return err == nil
	}
	return field == "distance" && kilometresIn[strings.ToLower(unit)] != 0
}

func (h *header) columns(b *builder) ([]column, error) {
	line, columns := h.linesBefore+1, make([]column, len(h.cells))
	byField := map[string]*column{}
	for i, cell := range h.cells {
		c, ok := &columns[i], false
		if *c, ok = parseHeading(cell); !ok {
			return nil, document.Errorf(line, "column %.40q has an unknown unit: use one such as Gbps, Mbps, ms, us or km", cell)
		}
		if c.field == "" {
			if c.warned = c.heading != ""; c.warned {
				b.warn(line, "column %.40q is not read%s", c.heading, suggest.Hint(c.heading, slices.Values(document.Fields[graphLink]())))
			}
			continue
		}
		if other := byField[c.field]; other != nil {
			return nil, document.Errorf(line, "columns %.40q and %.40q both mean %s: rename or remove one", other.heading, c.heading, c.field)
		}
		byField[c.field] = c
		if c.field != noReverse && slices.Contains(linkOutputs, c.field) {
			c.field, c.warned = "", true
		}
	}
	return columns, nil
}
