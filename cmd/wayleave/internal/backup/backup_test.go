package backup

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/ted"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sample() *Content {
	link := func(attrs ted.LinkAttrs) []*ted.LinkRecord {
		return []*ted.LinkRecord{{Key: "l", From: ted.Named("zürich"), To: ted.Named("b"), Attrs: attrs}}
	}
	event := func(id int64) ted.Event {
		return ted.Event{ID: id, Time: time.Unix(id, 0).UTC(), Actor: "noc", Action: ted.ActionEdit, Object: "srlg/7", Changes: []ted.FieldChange{{Field: "name", After: []byte(`"duct"`)}}}
	}
	return &Content{
		Sources: []ted.Change{
			{Source: ted.Source{Layer: ted.LayerBGPLS, Name: "192.0.2.1"}, Records: ted.Records{
				Nodes: []*ted.NodeRecord{{Key: "n", Node: ted.Named("zürich")}}, Links: link(ted.LinkAttrs{SRLGs: []uint32{7}}),
			}},
			{
				Source: ted.Source{Layer: ted.LayerEdit}, Records: ted.Records{Links: link(ted.LinkAttrs{SRLGs: []uint32{}})},
				Groups: []ted.Group{{GroupID: ted.GroupID{Kind: ted.SRLG, Number: 7}, GroupAttrs: ted.GroupAttrs{Name: "duct"}}},
			},
		},
		History: []ted.Event{event(1), event(5)},
		Records: []stateful.Record{{Kind: stateful.KindLSP, ID: 1 << 63, Data: []byte(`{"name":"a\u0000<"}`)}, {Kind: stateful.KindIntent, ID: 2, Data: []byte(`{}`)}},
	}
}

func wantSample(t *testing.T, got *Content) {
	t.Helper()
	slices.SortFunc(got.Sources, func(a, b ted.Change) int { return int(a.Source.Layer) - int(b.Source.Layer) })
	text, err := json.Marshal(got)
	must(t, err)
	if want, _ := json.Marshal(sample()); !bytes.Equal(text, want) {
		t.Errorf("got  %s\nwant %s", text, want)
	}
}

func sampleFile(t testing.TB) string {
	var file strings.Builder
	must(t, sample().Write(&file))
	return file.String()
}

func TestStoresGiveBackWhatWasRestored(t *testing.T) {
	for _, store := range []config.Store{{Dir: t.TempDir()}, {Postgres: lab.Postgres(t)}} {
		must(t, Restore(t.Context(), store, sample()))
		if err := Restore(t.Context(), store, &Content{}); err == nil || !strings.Contains(err.Error(), "not empty") {
			t.Errorf("a second restore: %v", err)
		}
		got, err := Take(t.Context(), store)
		must(t, err)
		wantSample(t, got)
	}
}

func TestAFileSurvivesItsJourney(t *testing.T) {
	file := sampleFile(t)
	var zipped strings.Builder
	zipper := gzip.NewWriter(&zipped)
	must(t, sample().Write(zipper))
	must(t, zipper.Close())
	windows, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(file, "\n", "\r\n"))
	must(t, err)
	for _, form := range []string{file, zipped.String(), windows} {
		got, err := Read(strings.NewReader(form))
		must(t, err)
		wantSample(t, got)
	}
}

func TestBadFilesAreRefused(t *testing.T) {
	file := sampleFile(t)
	cases := map[string]string{
		"":            "empty",
		"nodes: []\n": "not a backup",
		file + file:   "after the end",
		strings.Replace(file, `backup":1`, `backup":2`, 1): "format 2, from a newer release",
		strings.Replace(file, "[7]", "[8]", 1):             "checksum",
		strings.Replace(file, `{"node"`, `{"nod`, 1):       "damaged at line 3",
	}
	for size := strings.Index(file, "\n"); size < len(file)-1; size++ {
		cases[file[:size]] = "cut short"
	}
	for text, want := range cases {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want %q for:\n%s", err, want, text)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sampleFile(f))
	f.Fuzz(func(t *testing.T, text string) {
		if content, err := Read(strings.NewReader(text)); err == nil {
			must(t, content.Write(&bytes.Buffer{}))
		}
	})
}
