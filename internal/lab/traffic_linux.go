package lab

import (
	"encoding/binary"
	"net"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// Output runs a program in the namespace, and fails the test if it fails.
func (n *Namespace) Output(program string, args ...string) string {
	n.t.Helper()
	out, err := n.Command(program, args...).CombinedOutput()
	if err != nil {
		n.t.Fatalf("%s %s: %v: %s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// Sysctl changes a setting of the namespace, such as "net/ipv4/ip_forward".
func (n *Namespace) Sysctl(name, value string) {
	n.t.Helper()
	if err := n.Do(func() error { return os.WriteFile("/proc/sys/"+name, []byte(value), 0) }); err != nil {
		n.t.Fatal(err)
	}
}

// EnableMPLS makes the kernel accept labels on some interfaces. See RunInGuest.
func (n *Namespace) EnableMPLS(interfaces ...string) {
	n.t.Helper()
	n.Sysctl("net/mpls/platform_labels", "1048575")
	for _, name := range append([]string{"lo"}, interfaces...) {
		n.Sysctl("net/mpls/conf/"+name+"/input", "1")
	}
}

// Ping reports whether one echo request is answered within half a second.
func (n *Namespace) Ping(source, destination string) bool {
	n.t.Helper()
	return n.Command(Tool(n.t, "ping", "iputils-ping"), "-n", "-c", "1", "-W", "0.5", "-I", source, destination).Run() == nil
}

// Capture listens on a device. Each call of frames returns the Ethernet frames
// that have passed either way since the last.
func (n *Namespace) Capture(device string) (frames func() [][]byte) {
	n.t.Helper()
	var socket int
	err := n.Do(func() error {
		link, err := net.InterfaceByName(device)
		if err != nil {
			return err
		}
		if socket, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err != nil {
			return err
		}
		n.t.Cleanup(func() { _ = unix.Close(socket) })
		_ = unix.SetsockoptInt(socket, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 8<<20) // The default holds some 200 frames.
		all := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
		return unix.Bind(socket, &unix.SockaddrLinklayer{Protocol: all, Ifindex: link.Index})
	})
	if err != nil {
		n.t.Fatalf("listen on %s: %v", device, err)
	}
	return func() (seen [][]byte) {
		frame := make([]byte, 1<<16)
		for {
			size, err := unix.Read(socket, frame)
			if err != nil {
				return seen
			}
			seen = append(seen, slices.Clone(frame[:size]))
		}
	}
}

// RSVPPackets returns the IPv4 packets of protocol 46 in some Ethernet frames.
func RSVPPackets(frames [][]byte) (packets [][]byte) {
	for _, frame := range frames {
		if len(frame) >= 14+20 && binary.BigEndian.Uint16(frame[12:]) == unix.ETH_P_IP && frame[14+9] == unix.IPPROTO_RSVP {
			packets = append(packets, frame[14:])
		}
	}
	return packets
}

// WatchLabels is Capture for the distinct label stacks, outermost first.
func (n *Namespace) WatchLabels(device string) (stacks func() [][]uint32) {
	n.t.Helper()
	frames := n.Capture(device)
	return func() (seen [][]uint32) {
		for _, frame := range frames() {
			stack := labelStack(frame)
			if stack != nil && !slices.ContainsFunc(seen, func(s []uint32) bool { return slices.Equal(s, stack) }) {
				seen = append(seen, stack)
			}
		}
		return seen
	}
}

func labelStack(frame []byte) (stack []uint32) {
	if len(frame) < 14 || binary.BigEndian.Uint16(frame[12:]) != unix.ETH_P_MPLS_UC {
		return nil
	}
	for rest, bottom := frame[14:], false; len(rest) >= 4 && !bottom; rest = rest[4:] {
		stack, bottom = append(stack, binary.BigEndian.Uint32(rest)>>12), rest[2]&1 != 0
	}
	return stack
}
