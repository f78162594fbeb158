package boltstore_test

import (
	"path/filepath"
	"testing"

	"github.com/wayleave-pce/wayleave/ted/boltstore"
	"github.com/wayleave-pce/wayleave/ted/internal/storetest"
)

func TestContract(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ted.db")
	storetest.Run(t, func() (storetest.Store, error) { return boltstore.Open(path) })
}

func BenchmarkStore(b *testing.B) {
	store, err := boltstore.Open(filepath.Join(b.TempDir(), "ted.db"))
	storetest.Check(b, err)
	storetest.Benchmark(b, store)
}
