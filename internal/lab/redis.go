//go:build unix

package lab

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// Redis starts a Redis server, and returns its URL.
func Redis(t testing.TB) string {
	t.Helper()
	return RedisServer(t).URL
}

// RedisServer starts a Redis server that the test controls. The options, such
// as "--appendonly", "no", override the lab's own.
func RedisServer(t testing.TB, options ...string) *Server {
	t.Helper()
	program := Tool(t, "redis-server", "redis-server")
	s := newServer(t, syscall.SIGTERM)
	s.command = func() *exec.Cmd {
		return exec.Command(program, append([]string{
			"--bind", "127.0.0.1", "--port", s.port, "--save", "", "--appendonly", "yes", "--appendfsync", "no",
		}, options...)...)
	}
	s.ready = func() bool { return strings.Contains(s.log(), "Ready to accept connections") }
	s.startOnFreePort()
	s.URL = "redis://127.0.0.1:" + s.port + "/0"
	return s
}
