package pgstore

import (
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/internal/storetest"
)

func open(t testing.TB, url string) *Store {
	store, err := Open(t.Context(), url)
	storetest.Check(t, err)
	t.Cleanup(func() { storetest.Check(t, store.Close()) })
	return store
}

func TestContract(t *testing.T) {
	t.Parallel()
	url := lab.Postgres(t)
	storetest.Run(t, func() (storetest.Store, error) { return Open(t.Context(), url) })
}

func TestMigratesOnceAndRefusesANewerSchema(t *testing.T) {
	t.Parallel()
	url := lab.Postgres(t)
	var group errgroup.Group
	for range 6 {
		group.Go(func() error {
			store, err := Open(t.Context(), url)
			if err != nil {
				return err
			}
			return store.Close()
		})
	}
	storetest.Check(t, group.Wait())
	_, err := open(t, url).pool.Exec(t.Context(), "INSERT INTO wayleave_migrations (version_id, is_applied) VALUES (9999, true)")
	storetest.Check(t, err)
	if _, err := Open(t.Context(), url); err == nil || !strings.Contains(err.Error(), "9999, from a newer release") {
		t.Fatalf("error = %v, want one about a newer release", err)
	}
}

func TestOutageAndPasswords(t *testing.T) {
	t.Parallel()
	server := lab.PostgresServer(t)
	_, address, _ := strings.Cut(server.URL, "@")
	for _, password := range []string{"hunter2", "hunter2%zz", "hunter2 x"} {
		if _, err := Open(t.Context(), "postgres://wayleave:"+password+"@"+address); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("error = %v, want one without the password", err)
		}
	}
	store := open(t, server.URL)
	change := ted.Change{Source: ted.Source{Layer: ted.LayerEdit}, Records: ted.Records{Nodes: []*ted.NodeRecord{{Key: "a"}}}}
	storetest.Check(t, store.Save(t.Context(), change))
	server.Stop()
	change.Nodes[0].Key = "b"
	if store.Save(t.Context(), change) == nil {
		t.Fatal("saved with the server stopped")
	}
	server.Start()
	storetest.Check(t, store.Save(t.Context(), change))
	if loaded, err := store.Load(t.Context()); len(loaded) != 1 || len(loaded[0].Nodes) != 2 {
		t.Fatalf("Load = %v, %v; want both nodes", loaded, err)
	}
}

func BenchmarkStore(b *testing.B) { storetest.Benchmark(b, open(b, lab.Postgres(b))) }
