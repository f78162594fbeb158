package document

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var simpleItems = []string{
	"- {from: a b, to: \"c, d\", srlgs: [1, 2], x: null, y: {z: -1.5}} # note\n",
	"- from: Köln\n  address: 2001:db8::1\n\n  # note\n  srlgs:\n  - 1\n  - 2\n  switching:\n    - capability: 'lsc'\n      mtu: 9\n  to: []\n",
}

func TestLongYAMLReadsAsItDoesWhole(t *testing.T) {
	for _, item := range simpleItems {
		if _, ok := parseSimpleYAML([]byte(item), 0); !ok {
			t.Errorf("no fast path for %q", item)
		}
	}
	items := strings.Join(simpleItems, "") + "- <<: *base\n  text: |\n    - no item\n- a: two\n    lines\n- {a: 1,\n   b: \"\\u00e9\"}\n"
	text := []byte("---\nfirst: # note\n\n  - &base {a: 1}\nversion: 1\nsecond:\n" + strings.Repeat(items, smallYAML/len(items)+1) + "last: 2\n")
	whole, err := ParseYAML(text)
	outline, outlineErr := OutlineYAML(text)
	if err != nil || outlineErr != nil || len(outline.lists) != 2 {
		t.Fatal(err, outlineErr)
	}
	for _, key := range []string{"first", "second"} {
		var got []Value
		err := outline.Each(key, func(item *Value) error { got = append(got, *item); return nil })
		if diff := cmp.Diff(whole.Get(key).Items, got, cmpopts.EquateEmpty()); diff != "" || err != nil || outline.Len(key) != len(got) {
			t.Errorf("%s: %v\n%.2000s", key, err, diff)
		}
	}
	if got, want := outline.Root.LineOf("last"), whole.LineOf("last"); got != want {
		t.Errorf("the last key is on line %d, want %d", got, want)
	}
}

func FuzzSimpleYAMLAgreesWithTheFullParser(f *testing.F) {
	for _, item := range simpleItems {
		f.Add([]byte(item))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		got, ok := parseSimpleYAML(text, 0)
		if !ok || got.Kind != List || !utf8.Valid(text) {
			return
		}
		if want, err := ParseYAML(text); err == nil && !cmp.Equal(want, got, cmpopts.EquateEmpty()) {
			t.Fatalf("%q\n%s", text, cmp.Diff(want, got, cmpopts.EquateEmpty()))
		}
	})
}

func FuzzJSONAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -2.5e3, {"b": null}], "c": "\u00e9\"", "d": true}`, `[1,]`, `{"a":01}`, `{"a" 1}`, `"\x"`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if !utf8.Valid(text) || bytes.Count(text, []byte("["))+bytes.Count(text, []byte("{")) >= MaxDepth {
			return
		}
		value, err := ParseJSON(text)
		if _, outlineErr := OutlineJSON(text); json.Valid(text) != (err == nil) || (err == nil) != (outlineErr == nil) {
			t.Fatalf("%q: %v; as an outline: %v", text, err, outlineErr)
		}
		var want, got any
		if json.Unmarshal(text, &want) == nil && (json.Unmarshal(value.AppendJSON(nil), &got) != nil || !cmp.Equal(want, got)) {
			t.Fatalf("%q reads as %v", text, got)
		}
	})
}
