//go:build unix

package lab

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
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
			"--repl-diskless-sync", "no",
		}, options...)...)
	}
	s.ready = func() bool { return strings.Contains(s.log(), "Ready to accept connections") }
	s.startOnFreePort()
	s.URL = "redis://" + s.Address() + "/0"
	if at := slices.Index(options, "--requirepass"); at >= 0 {
		s.password = options[at+1]
	}
	return s
}

// Redis runs a command that must succeed, and returns its reply as text.
func (s *Server) Redis(args ...any) string {
	s.t.Helper()
	client := redis.NewClient(&redis.Options{Addr: s.Address(), Password: s.password, Protocol: 2, ReadTimeout: serverPatience})
	defer client.Close()
	reply, err := client.Do(s.t.Context(), args...).Result()
	if err != nil {
		s.t.Fatalf("%v: %v", args, err)
	}
	return fmt.Sprint(reply)
}

// AwaitRedis repeats a command until its reply holds a text.
func (s *Server) AwaitRedis(text string, args ...any) {
	s.t.Helper()
	for deadline := time.Now().Add(serverPatience); !strings.Contains(s.Redis(args...), text); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("no %q in the reply to %v:\n%s", text, args, s.log())
		}
	}
}

// RedisReplica starts a replica with its primary's password, and waits for it to catch up.
// It has no append-only file, since Redis refuses to stop while it writes the first.
func RedisReplica(t testing.TB, primary *Server) *Server {
	t.Helper()
	s := RedisServer(t, "--appendonly", "no", "--replicaof", "127.0.0.1", primary.port, "--requirepass", primary.password, "--masterauth", primary.password)
	s.AwaitRedis("link_status:up", "INFO", "replication")
	return s
}

// CutReplication keeps all of the primary's later writes from this replica.
func (s *Server) CutReplication(primary *Server) {
	s.t.Helper()
	s.Redis("CONFIG", "SET", "masterauth", "no longer right")
	primary.Redis("CLIENT", "KILL", "TYPE", "replica")
}

// RedisSentinel starts a sentinel with more lines of config, such as "sentinel monitor …".
func RedisSentinel(t testing.TB, password string, lines ...string) *Server {
	t.Helper()
	program := Tool(t, "redis-server", "redis-server")
	s := newServer(t, syscall.SIGTERM)
	s.password = password
	s.command = func() *exec.Cmd {
		config := filepath.Join(s.dir, "sentinel.conf")
		text := fmt.Sprintf("bind 127.0.0.1\nport %s\nrequirepass %q\n%s\n", s.port, password, strings.Join(lines, "\n"))
		if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return exec.Command(program, config, "--sentinel")
	}
	s.ready = func() bool { return strings.Contains(s.log(), "+monitor") }
	s.startOnFreePort()
	return s
}
