package lspstore_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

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

func TestReplicasFollowEachOtherInPostgres(t *testing.T) {
	url := lab.Postgres(t)
	var replicas [2]*lspstore.Postgres
	for i := range replicas {
		replica, err := lspstore.OpenPostgres(t.Context(), url)
		if err != nil {
			t.Fatal(err)
		}
		defer replica.Close()
		replicas[i] = replica
	}
	const writers, each = 4, 1500
	var writing sync.WaitGroup
	for w := range writers {
		writing.Go(func() {
			for batch := range slices.Chunk(make([]stateful.Record, each), 50) {
				for i := range batch {
					batch[i] = stateful.Record{Kind: stateful.KindLSP, ID: stateful.ID(rand.Uint64()), Data: fmt.Append(nil, w)}
				}
				if err := replicas[0].Save(t.Context(), batch...); err != nil {
					t.Error(err)
				}
			}
		})
	}
	changes := func(replica *lspstore.Postgres) (all []stateful.Record) {
		for more := true; more; {
			page, hasMore, err := replica.Changes(t.Context())
			if all, more = append(all, page...), hasMore; err != nil {
				t.Fatal(err)
			}
		}
		return all
	}
	// Reading beside the writers would skip a version that became visible out of order.
	seen := 0
	for range 100 {
		seen += len(changes(replicas[1]))
	}
	writing.Wait()
	if seen += len(changes(replicas[1])); seen != writers*each || len(changes(replicas[0])) > 0 {
		t.Errorf("the other replica saw %d of %d, or the writer its own", seen, writers*each)
	}
	for i, step := range []struct {
		data, old []byte
		want      bool
	}{{[]byte("1"), nil, true}, {[]byte("2"), nil, false}, {[]byte("2"), []byte("1"), true}, {nil, []byte("1"), false}, {nil, []byte("2"), true}} {
		if swapped, err := replicas[i%2].Swap(t.Context(), stateful.Record{Kind: stateful.KindIntent, ID: 1, Data: step.data}, step.old); err != nil || swapped != step.want {
			t.Errorf("swap %d: %t, %v", i, swapped, err)
		}
	}
	if got := changes(replicas[0]); len(got) != 1 || got[0].Data != nil {
		t.Errorf("after its own removal of an intent: %v", got)
	}
}

func TestReplicaFollowsADatabaseThatWasRolledBack(t *testing.T) {
	url := lab.Postgres(t)
	replica, err := lspstore.OpenPostgres(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	defer replica.Close()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	for id := range stateful.ID(3) {
		if err := replica.Save(t.Context(), stateful.Record{Kind: stateful.KindIntent, ID: id, Data: []byte("1")}); err != nil {
			t.Fatal(err)
		}
		var seen []stateful.Record
		for more := true; more; {
			page, hasMore, err := replica.Changes(t.Context())
			if seen, more = append(seen, page...), hasMore; err != nil {
				t.Fatal(err)
			}
		}
		if len(seen) != 1 || seen[0].ID != id {
			t.Errorf("after the write of %s: %v", id, seen)
		}
		if id == 1 {
			if _, err := conn.Exec(t.Context(), "TRUNCATE lsp_records RESTART IDENTITY"); err != nil {
				t.Fatal(err)
			}
		}
	}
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
		}); fmt.Sprint(slices.Sorted(slices.Values(got))) != "[intent 0000000000000001 2 lsp 0000000000000002 4 lsp 8000000000000000 "+odd+"]" {
			t.Errorf("loaded %q", got)
		}
		if s.Close(); err != nil {
			t.Fatal(err)
		}
	}
}
