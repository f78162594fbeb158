//go:build linux

package e2e

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
)

const composeToken = "t0ken"

// The passwords hold what is special to URLs, shells, YAML and flags.
var composeSecrets = []string{`POSTGRES_PASSWORD=p@ss:/?#%41+ "\é$x`, `REDIS_PASSWORD=--r@d:/?#%41+ '${x}`, "WAYLEAVE_TOKEN=" + composeToken}

func TestComposeHasNoDefaultSecret(t *testing.T) {
	t.Parallel()
	for i, secret := range composeSecrets {
		name, _, _ := strings.Cut(secret, "=")
		out, err := composeConfig(t, slices.Delete(slices.Clone(composeSecrets), i, i+1))
		if err == nil || !strings.Contains(out, "set "+name) {
			t.Errorf("without %s: %v\n%s", name, err, out)
		}
	}
}

func TestComposeRunsTwoReplicas(t *testing.T) {
	t.Parallel()
	hub := lab.NewNamespace(t)
	all := parseCompose(t, append(slices.Clone(composeSecrets), "WAYLEAVE_VERSION=v1.2.3", "WAYLEAVE_COMMIT=abc"))
	postgres, redis, replicas := all["postgres"], all["redis"], []*container{all["pce1"], all["pce2"]}
	made := buildImage(t, replicas[0].Build.Args)
	if made.user == "" || strings.HasPrefix(made.user, "0") || strings.HasPrefix(made.user, "root") {
		t.Errorf("the image runs as %q", made.user)
	}
	// The hub is a router of the topology, so the replicas take it for an inside client.
	head, tail := netip.MustParseAddr("192.0.2.21"), netip.MustParseAddr("192.0.2.24")
	hosts := connect(t, hub, head.String(), all)
	postgres.asStore(t, "/var/lib/postgresql/data", lab.PostgresPrograms(t))
	postgres.mustExec(t, "sh", "-ec", postgresSetUp)
	lab.Tool(t, "redis-server", "redis-server")
	redis.asStore(t, "/data", "/usr/local/bin")
	for _, c := range replicas {
		c.fromImage(t, made, hosts)
	}
	for name, c := range all {
		if c.health() == nil {
			t.Errorf("%s is healthy before it starts", name)
		}
		if slices.ContainsFunc(c.Ports, func(port string) bool { return !strings.HasPrefix(port, "127.0.0.1:") }) {
			t.Errorf("%s publishes %q", name, c.Ports)
		}
	}
	for _, together := range [][]*container{{postgres, redis}, replicas} {
		for _, c := range together {
			c.start(t)
		}
		for _, c := range together {
			eventually(t, c.health)
		}
	}

	for setting, want := range map[string]string{"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"} {
		if got := redis.mustExec(t, "redis-cli", "config", "get", setting); got != setting+"\n"+want+"\n" {
			t.Errorf("Redis has %q, want %s", got, want)
		}
	}
	stranger := *redis
	if stranger.Environment = nil; stranger.health() == nil {
		t.Error("Redis answers with no password")
	}

	// published is where the nth of a replica's ports leads.
	published := func(c *container, n int) string {
		return c.address + strings.TrimSuffix(c.Ports[n][strings.LastIndex(c.Ports[n], ":"):], "/tcp")
	}
	const pcepPort, httpPort = 0, 1
	start(t, hub.Command(binary, "status", "--server", published(replicas[0], httpPort))).wantExit(1)
	start(t, hub.Command(binary, "topology", "import", "../examples/core.yaml", "--server", published(replicas[0], httpPort), "--token", composeToken)).wantExit(0)
	for _, c := range replicas {
		c.mustExec(t, made.health...)
		c.mustExec(t, append(slices.Clone(made.entrypoint), "keys", "stats")...)
		metrics := c.mustExec(t, append(slices.Clone(made.entrypoint), "metrics")...)
		if !strings.Contains(metrics, `wayleave_build_info{commit="abc",dirty="false",`) || !strings.Contains(c.main.stderr.String(), "version=v1.2.3") {
			t.Errorf("the metrics or the log of %s do not tell the build", c.Hostname)
		}
		eventually(t, func() error {
			_, err := c.exec(append(slices.Clone(made.entrypoint), "path", "asbr2", "egress")...)
			return err
		})
		p := &pceServer{server: server{process: c.main}, pcep: published(c, pcepPort)}
		if path := p.client(hub).path(head, tail, pcep.Attributes{}); len(path.ERO) != 2 {
			t.Errorf("%s gives %v", c.Hostname, path.ERO)
		}
	}
}
