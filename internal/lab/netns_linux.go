package lab

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// Namespace is a network namespace that lasts as long as its test.
type Namespace struct {
	t    testing.TB
	ip   string // path of the ip program
	name string
}

// NewNamespace makes an empty namespace whose loopback is up.
func NewNamespace(t testing.TB) *Namespace {
	t.Helper()
	if os.Geteuid() != 0 {
		Skip(t, "network namespaces", "run the tests as root")
	}
	n := &Namespace{t: t, ip: Tool(t, "ip", "iproute2"), name: "wayleave-" + strings.ToLower(rand.Text()[:12])}
	if out, err := exec.Command(n.ip, "netns", "add", n.name).CombinedOutput(); err != nil {
		Skip(t, fmt.Sprintf("network namespaces (%s)", strings.TrimSpace(string(out))), "run with CAP_SYS_ADMIN and CAP_NET_ADMIN")
	}
	t.Cleanup(func() {
		if out, err := exec.Command(n.ip, "netns", "delete", n.name).CombinedOutput(); err != nil {
			t.Errorf("delete namespace %s: %v: %s", n.name, err, out)
		}
	})
	n.IP("link", "set", "lo", "up")
	return n
}

// IP runs the ip program on the namespace, and fails the test if it fails.
func (n *Namespace) IP(args ...string) {
	n.t.Helper()
	if out, err := exec.Command(n.ip, append([]string{"-n", n.name}, args...)...).CombinedOutput(); err != nil {
		n.t.Fatalf("ip %s: %v: %s", strings.Join(args, " "), err, out)
	}
}

// End is one end of a veth pair.
type End struct {
	In      *Namespace
	Name    string
	Address string // such as "10.0.0.0/31"; empty for none
}

// Join connects two namespaces with a veth pair, and brings it up.
func Join(a, b End) {
	a.In.t.Helper()
	a.In.IP("link", "add", "name", a.Name, "type", "veth", "peer", "name", b.Name, "netns", b.In.name)
	for _, end := range []End{a, b} {
		if end.Address != "" {
			end.In.addAddress(end.Name, end.Address)
		}
		end.In.IP("link", "set", "dev", end.Name, "up")
	}
}

// AddLoopback adds an address, such as a router ID, to the loopback interface.
func (n *Namespace) AddLoopback(address string) {
	n.t.Helper()
	n.addAddress("lo", address)
}

func (n *Namespace) addAddress(device, address string) {
	n.t.Helper()
	args := []string{"address", "add", address, "dev", device}
	if strings.Contains(address, ":") {
		args = append(args, "nodad") // or it cannot be bound for a second
	}
	n.IP(args...)
}

// AddRoute adds a route to an address, a prefix or "default".
func (n *Namespace) AddRoute(destination, gateway string) {
	n.t.Helper()
	n.IP("route", "add", destination, "via", gateway)
}

// EnableForwarding makes the namespace an IPv4 router. It turns off the
// reverse-path filter too, which a namespace inherits from its host.
func (n *Namespace) EnableForwarding() {
	n.t.Helper()
	err := n.Do(func() error {
		const settings = "/proc/sys/net/ipv4/"
		devices, err := os.ReadDir(settings + "conf")
		if err != nil {
			return err
		}
		for _, device := range devices {
			if err := os.WriteFile(settings+"conf/"+device.Name()+"/rp_filter", []byte("0"), 0); err != nil {
				return err
			}
		}
		return os.WriteFile(settings+"ip_forward", []byte("1"), 0)
	})
	if err != nil {
		n.t.Fatalf("enable forwarding: %v", err)
	}
}

// Command prepares a program to run in the namespace. The process is the
// program itself, so signals reach it. It is killed when the test ends.
func (n *Namespace) Command(program string, args ...string) *exec.Cmd {
	return exec.CommandContext(n.t.Context(), n.ip, append([]string{"netns", "exec", n.name, program}, args...)...)
}

// Do calls f on a thread in the namespace. Sockets that f opens stay in the
// namespace; goroutines that it starts are outside. f must not call t.Fatal.
func (n *Namespace) Do(f func() error) error {
	result := make(chan error, 1)
	go func() {
		// The thread is never unlocked, so no other goroutine runs on it.
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread cannot exit, and /proc/self shows its
			// namespace. Holding it here sends the retry to another.
			defer runtime.UnlockOSThread()
			result <- n.Do(f)
			return
		}
		if err := n.enter(); err != nil {
			result <- fmt.Errorf("enter namespace %s: %w", n.name, err)
			return
		}
		result <- f()
	}()
	return <-result
}

func (n *Namespace) enter() error {
	file, err := os.Open("/var/run/netns/" + n.name)
	if err != nil {
		return err
	}
	defer file.Close()
	return unix.Setns(int(file.Fd()), unix.CLONE_NEWNET)
}

// DialContext connects from the namespace to a literal address and port.
func (n *Namespace) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	var conn net.Conn
	err := n.Do(func() (err error) {
		conn, err = new(net.Dialer).DialContext(ctx, network, address)
		return err
	})
	return conn, err
}
