package lab

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// frrPrograms is where Debian puts FRR's daemons.
const frrPrograms = "/usr/lib/frr/"

// FRR is FRRouting's zebra and pathd, with the PCEP module. Without kernel MPLS
// its policies take segment lists, and stay inactive.
type FRR struct {
	in  *Namespace
	dir string
}

// NewFRR starts a router with no configuration in a namespace. A failed test prints pathd's log.
func NewFRR(n *Namespace) *FRR {
	n.t.Helper()
	Tool(n.t, frrPrograms+"pathd", "frr")
	// Without a router ID of each family, pathd waits 20 s before it connects.
	n.AddLoopback("198.18.0.1/32")
	n.AddLoopback("2001:db8:ffff::1/128")
	zebra := newServer(n.t, syscall.SIGKILL)
	f := &FRR{in: n, dir: zebra.dir}
	giveTo(n.t, "frr", "frr", f.dir)
	f.write("vtysh.conf", "")
	f.serve(zebra, "zebra")
	pathd := newServer(n.t, syscall.SIGKILL)
	f.serve(pathd, "pathd", "-M", "pathd_pcep")
	n.t.Cleanup(func() {
		if n.t.Failed() {
			n.t.Logf("pathd wrote:\n%s", pathd.log())
		}
	})
	return f
}

func (f *FRR) write(name, text string) string {
	f.in.t.Helper()
	path := filepath.Join(f.dir, name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		f.in.t.Fatal(err)
	}
	return path
}

func (f *FRR) serve(server *Server, daemon string, args ...string) {
	f.in.t.Helper()
	file := filepath.Join(f.dir, daemon)
	line := append([]string{
		"netns", "exec", f.in.name, frrPrograms + daemon, "-P", "0", "--log", "stdout", "-f", f.write(daemon+".conf", ""),
		"-z", filepath.Join(f.dir, "zserv.api"), "--vty_socket", f.dir, "-i", file + ".pid",
	}, args...)
	server.command = func() *exec.Cmd { return exec.Command(f.in.ip, line...) }
	server.ready = func() bool { return accepts(file + ".vty") }
	server.Start()
}

func (f *FRR) vtysh(args ...string) string {
	f.in.t.Helper()
	return f.in.Output(Tool(f.in.t, "vtysh", "frr"), append([]string{"--vty_socket", f.dir, "--config_dir", f.dir}, args...)...)
}

// Configure loads lines of configuration, on top of what is there.
func (f *FRR) Configure(text string) {
	f.in.t.Helper()
	f.vtysh("-f", f.write("load.conf", text))
}

// Show returns the output of a show command, such as "sr-te policy detail".
func (f *FRR) Show(what string) string {
	f.in.t.Helper()
	return f.vtysh("-d", "pathd", "-c", "show "+what)
}
