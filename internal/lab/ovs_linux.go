package lab

import (
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// Switch is an Open vSwitch with one bridge, laid out as docs/data-planes.md says.
type Switch struct {
	// Socket is the bridge's management socket.
	Socket string
	// Ports gives the port of each interface's wire.
	Ports map[string]string

	in     *Namespace
	dir    string
	daemon *Server
}

// NewSwitch puts a bridge beneath some veth ends. Each is renamed NAME-w, and an
// internal port takes its name and addresses. Its routes are lost, so add them
// afterwards. Nothing passes until a data plane is opened on the bridge.
func NewSwitch(n *Namespace, interfaces ...string) *Switch {
	n.t.Helper()
	database := newServer(n.t, syscall.SIGKILL)
	s := &Switch{in: n, dir: database.dir, Socket: filepath.Join(database.dir, "br0.mgmt"), Ports: map[string]string{}}
	file, socket := filepath.Join(s.dir, "conf.db"), filepath.Join(s.dir, "db.sock")
	s.run("ovsdb-tool", "create", file)
	s.serve(database, socket, "ovsdb-server", file, "--remote=punix:"+socket)

	setup := strings.Fields("--no-wait init -- add-br br0 -- set bridge br0 datapath_type=netdev fail_mode=secure")
	addresses := map[string][]string{}
	for _, name := range interfaces {
		wire := name + "-w"
		s.Ports[name], addresses[name] = wire, n.addresses(name)
		n.IP("link", "set", "dev", name, "down")
		n.IP("address", "flush", "dev", name)
		// The userspace datapath leaves the host listening on the wire too.
		n.IP("link", "set", "dev", name, "name", wire, "arp", "off")
		n.Sysctl("net/ipv6/conf/"+wire+"/disable_ipv6", "1")
		n.IP("link", "set", "dev", wire, "up")
		setup = append(setup, "--", "add-port", "br0", wire, "--", "add-port", "br0", name, "--", "set", "interface", name, "type=internal")
	}
	s.run("ovs-vsctl", setup...)
	s.daemon = newServer(n.t, syscall.SIGKILL)
	s.serve(s.daemon, s.Socket, "ovs-vswitchd", "--disable-system", "unix:"+socket)
	s.Flows() // The bridge answers once it has made its ports.
	for name, list := range addresses {
		for _, address := range list {
			n.addAddress(name, address)
		}
		n.IP("link", "set", "dev", name, "up")
	}
	return s
}

func (n *Namespace) addresses(name string) (list []string) {
	n.t.Helper()
	for _, word := range strings.Fields(n.Output(n.ip, "-brief", "address", "show", "dev", name, "scope", "global")) {
		if strings.Contains(word, "/") {
			list = append(list, word)
		}
	}
	return list
}

func (s *Switch) command(program string, args ...string) []string {
	return append([]string{"env", "OVS_RUNDIR=" + s.dir, Tool(s.in.t, program, "openvswitch-switch")}, args...)
}

func (s *Switch) run(program string, args ...string) string {
	s.in.t.Helper()
	line := s.command(program, args...)
	return s.in.Output(line[0], line[1:]...)
}

func (s *Switch) serve(server *Server, socket, program string, args ...string) {
	s.in.t.Helper()
	line := append([]string{"netns", "exec", s.in.name}, s.command(program, args...)...)
	server.command = func() *exec.Cmd { return exec.Command(s.in.ip, line...) }
	server.ready = func() bool { return accepts(socket) }
	server.Start()
}

// Stop kills ovs-vswitchd, whose flows die with it.
func (s *Switch) Stop() { s.daemon.Stop() }

// Start starts ovs-vswitchd again.
func (s *Switch) Start() { s.daemon.Start() }

// Ofctl runs a command of ovs-ofctl on the bridge.
func (s *Switch) Ofctl(command string, args ...string) string {
	s.in.t.Helper()
	return s.run("ovs-ofctl", append([]string{"-O", "OpenFlow13", command, "unix:" + s.Socket}, args...)...)
}

// Flows lists the bridge's flows, one a line, in a stable order.
func (s *Switch) Flows() string {
	s.in.t.Helper()
	return s.Ofctl("dump-flows", "--no-stats", "--sort")
}
