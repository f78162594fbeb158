//go:build unix

package lab

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Postgres starts a Postgres server, and returns the URL of an empty database.
func Postgres(t testing.TB) string {
	t.Helper()
	return PostgresServer(t).URL
}

// PostgresServer starts a Postgres server that the test controls.
func PostgresServer(t testing.TB) *Server {
	t.Helper()
	bin := PostgresPrograms(t)
	s := newServer(t, syscall.SIGINT)
	owner := postgresOwner(t, s.dir)
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(bin, program), append(args, "-D", "data")...)
		cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: owner}
		return cmd
	}
	// A superuser can run programs, so other local users must be kept out.
	password := rand.Text()
	if err := os.WriteFile(filepath.Join(s.dir, "password"), []byte(password), 0o644); err != nil {
		t.Fatal(err)
	}
	initdb := command("initdb", "--no-sync", "--no-locale", "-E", "UTF8", "-U", "wayleave", "-A", "password", "--pwfile", "password")
	if output, err := initdb.CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}
	s.command = func() *exec.Cmd {
		return command("postgres", "-h", "127.0.0.1", "-p", s.port, "-k", "", "-c", "fsync=off", "-c", "full_page_writes=off")
	}
	s.ready = func() bool { return strings.Contains(s.log(), "ready to accept connections") }
	s.startOnFreePort()
	s.URL = "postgres://wayleave:" + password + "@127.0.0.1:" + s.port + "/postgres?sslmode=disable"
	return s
}

// PostgresPrograms returns the server's folder, which Debian keeps off the PATH.
func PostgresPrograms(t testing.TB) string {
	t.Helper()
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	return filepath.Dir(Tool(t, "initdb", "postgresql"))
}

// postgresOwner gives dir to the user that the server runs as, since it refuses
// to run as root. It returns nil for the current user.
func postgresOwner(t testing.TB, dir string) *syscall.Credential {
	t.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	return giveTo(t, "postgres", "postgresql", dir)
}
