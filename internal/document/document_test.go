package document

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/wayleave-pce/wayleave/route"
)

type Opt[T any] struct {
	Value T
	Known bool
}

type sample struct {
	Name    string        `json:"name"`
	Count   Opt[uint16]   `json:"count"`
	On      bool          `json:"on"`
	Wait    time.Duration `json:"wait"`
	Prefix  netip.Prefix  `json:"prefix"`
	List    []uint32      `json:"list"`
	Pair    [2]float64    `json:"pair"`
	Hop     route.Hop     `json:"hop"`
	Members []sample      `json:"members"`
}

func read(data string) (sample, error) {
	var s sample
	text, err := Text([]byte(data))
	if err != nil {
		return s, err
	}
	parse := ParseYAML
	if strings.HasPrefix(data, `{"`) {
		parse = ParseJSON
	}
	value, err := parse(text)
	if err != nil {
		return s, err
	}
	return s, Decode(&value, &s)
}

func TestDecode(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("name: Köln\r\n")
	for text, want := range map[string]sample{
		"":                                 {},
		"# nothing\n":                      {},
		"name: 007":                        {Name: "007"},
		"name: NO\non: yes":                {Name: "NO", On: true},
		"\ufeffname: 1.10\r\ncount: 0\r\n": {Name: "1.10", Count: Opt[uint16]{Known: true}},
		utf16:                              {Name: "Köln"},
		"count: null\nlist: []":            {List: []uint32{}},
		"list: 5\npair: 1.5\nwait: 10m":    {List: []uint32{5}, Pair: [2]float64{1.5, 1.5}, Wait: 10 * time.Minute},
		"prefix: 192.0.2.1":                {Prefix: netip.MustParsePrefix("192.0.2.1/32")},
		"hop: {type: as, asn: 65001}":      {Hop: route.AS(65001)},
		`{"count": 1e1, "name": "a\tb"}`:   {Name: "a\tb", Count: Opt[uint16]{10, true}},
		"members:\n- &x {name: a, on: true}\n- {<<: *x, name: b}": {Members: []sample{{Name: "a", On: true}, {Name: "b", On: true}}},
	} {
		got, err := read(text)
		if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Prefix{}, netip.Addr{})); diff != "" || err != nil {
			t.Errorf("%q: %v\n%s", text, err, diff)
		}
	}
}

func TestErrorsGiveLineAndCause(t *testing.T) {
	bomb := "a: &a [1,1,1,1,1,1,1,1,1]\n"
	for c := 'b'; c < 'k'; c++ {
		bomb += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+",", 8) + "*" + string(c-1) + "]\n"
	}
	for text, want := range map[string]string{
		"name: a\ncuont: 1":                     `line 2: unknown key "cuont" (did you mean "count"?)`,
		"\n\ncount: 70000":                      `line 3: count: "70000" is not a whole number from 0 to 65535`,
		"count: 1.000":                          `line 1: count: "1.000" is not a whole number`,
		"count: -1":                             `line 1: count: "-1" is not a whole number`,
		"list:\n - 1\n - x":                     `line 3: list: "x" is not`,
		"pair: [1, 2, 3]":                       "line 1: pair: give one value or 2, not 3",
		"wait: 10":                              `line 1: wait: "10" is not a duration`,
		"name: [a]":                             "line 1: name: expected a single value, found a list",
		"name: a\nname: b":                      "line 2: ",
		"name: a\n---\nname: b":                 "line 3: a second YAML document",
		"name: a\nlist: [1,":                    "line 2: not valid YAML",
		"on: true\nname: K\xf6ln":               "line 2: byte 0xf6 is not UTF-8",
		"{\"name\": \"a\",\n\"name\": \"b\"}":   "line 2: name is given twice",
		"{\"name\": \"a\",\n\"count\": }":       "line 2: not valid JSON",
		"{\"name\":\n\"a\"":                     "line 2: the JSON ends too early",
		`{"name": "a"} x`:                       "line 1: text follows",
		`{"a":` + strings.Repeat("[", 100_000):  "line 1: nested deeper than 64",
		"a: " + strings.Repeat("[", 100_000):    "line 1: nested deeper than 64",
		strings.Repeat("- ", 100_000) + "value": "line 1: nested deeper than 64",
		bomb:                                    "aliases make this file too large",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v; want %s", text, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"name: a\nlist: [1, 2]", `{"members": [{"count": 1}]}`, "a: &a {b: 1}\nc: {<<: *a}", "name: !!str |\n  x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := read(text); err != nil {
			if located, ok := errors.AsType[*Error](err); !ok || located.Line < 1 {
				t.Fatalf("no line in %v", err)
			}
		}
	})
}
