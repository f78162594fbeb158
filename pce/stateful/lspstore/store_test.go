package lspstore_test

import (
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/pce/stateful/lspstore"
)

type store interface {
	stateful.Store
	io.Closer
}

func TestFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lsps.db")
	testContract(t, func() (store, error) { return lspstore.OpenFile(path) })
}

func TestPostgres(t *testing.T) {
	url := lab.Postgres(t)
	testContract(t, func() (store, error) { return lspstore.OpenPostgres(t.Context(), url) })
}

func testContract(t *testing.T, open func() (store, error)) {
	const odd = `{"name":"a\u0000'); DROP TABLE lsp_records; --",  "n":1}`
	for _, batch := range [][]stateful.Record{
		{{Kind: stateful.KindLSP, ID: 1, Data: []byte(`1`)}, {Kind: stateful.KindIntent, ID: 1, Data: []byte(`2`)}, {Kind: stateful.KindLSP, ID: 2, Data: []byte(`3`)}},
		{{Kind: stateful.KindLSP, ID: 1}, {Kind: stateful.KindLSP, ID: 9}, {Kind: stateful.KindLSP, ID: 2, Data: []byte(`4`)}, {Kind: stateful.KindLSP, ID: 1 << 63, Data: []byte(odd)}},
		nil,
	} {
		s, err := open()
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		if batch != nil {
			err = s.Save(t.Context(), batch...)
		} else if err = s.Load(t.Context(), func(r stateful.Record) error {
			got = append(got, fmt.Sprintf("%s %s %s", r.Kind, r.ID, r.Data))
			return nil
		}); fmt.Sprint(got) != "[lsp 0000000000000002 4 lsp 8000000000000000 "+odd+" intent 0000000000000001 2]" {
			t.Errorf("loaded %q", got)
		}
		if s.Close(); err != nil {
			t.Fatal(err)
		}
	}
}
