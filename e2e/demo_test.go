//go:build linux

package e2e

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

func TestDemoNeedsNoPrivilege(t *testing.T) {
	users := map[string]*syscall.Credential{"this user": nil}
	if os.Geteuid() == 0 {
		users["nobody"] = &syscall.Credential{Uid: 65534, Gid: 65534}
	}
	for name, user := range users {
		t.Run(name, func(t *testing.T) {
			cmd := exec.Command(binary, "demo", "--once")
			cmd.Dir, cmd.SysProcAttr = "/", &syscall.SysProcAttr{Credential: user}
			demo := start(t, cmd)
			demo.wantExit(0)
			for _, want := range []string{"cost 80: {a 127.1.1.2,", "PKS(key ", "NO-PATH", "expanded the key to {c 127.2.1.2, d 127.2.2.2, egress 127.2.3.2}", "→ asbr2 =", "Checked:"} {
				if !strings.Contains(demo.stdout.String(), want) {
					t.Errorf("the demo does not say %q:\n%s", want, &demo.stdout)
				}
			}
			if demo.stderr.String() != "" {
				t.Error("a normal run writes to standard error")
			}
		})
	}
}

func TestDemoStaysUpUntilStopped(t *testing.T) {
	demo := start(t, exec.Command(binary, "demo"))
	var url string
	eventually(t, func() error {
		_, rest, _ := strings.Cut(demo.stdout.String(), "east's PCE  ")
		url, _, _ = strings.Cut(rest, "\n")
		return expect(url != "", "the demo gives no URL:\n%s", &demo.stdout)
	})
	if out := wayleave(t, "path", "asbr2", "egress", "--server", url); !strings.Contains(out, "asbr2 → c → egress") {
		t.Errorf("east's PCE answers:\n%s", out)
	}
	demo.stop()
}
