package boltfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func wantRefusal(t *testing.T, path, format, cause string) {
	t.Helper()
	if _, err := Open(path, format); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
		t.Errorf("error = %v, want the path and %q", err, cause)
	}
}

func TestRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "ted.db")
	for range 2 { // the second round shows that a refusal changes nothing
		db, err := Open(path, "ted/2")
		if err != nil {
			t.Fatal(err)
		}
		wantRefusal(t, path, "ted/2", "another process")
		if err := db.Close(); err != nil {
			t.Fatal(err)
		}
		wantRefusal(t, path, "ted/1", "newer release")
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("file = %v, %v; want it private", info, err)
	}
	if err := os.WriteFile(path, []byte(strings.Repeat("text\n", 9999)), 0o600); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, path, "ted/2", "invalid database")
}
