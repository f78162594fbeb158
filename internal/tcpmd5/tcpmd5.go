// Package tcpmd5 opens TCP sockets whose segments are signed (RFC 2385).
//
// Its sockets never use Multipath TCP, which Go's listeners do by default: such
// a socket takes no keys, and would let in a peer that has none.
package tcpmd5

import (
	"context"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"syscall"
)

// MaxKeyLength is the longest key, in bytes, that Linux takes.
const MaxKeyLength = 80

// Keys holds the key that the peers in each prefix must sign with. The longest
// prefix wins. A peer in no prefix connects unsigned.
type Keys map[netip.Prefix]string

// Add sets the key of one address. An empty key adds nothing.
func (k Keys) Add(peer netip.Addr, key string) {
	if key != "" {
		peer = peer.Unmap()
		k[netip.PrefixFrom(peer, peer.BitLen())] = key
	}
}

// Of returns the key that an address must sign with, if any.
func (k Keys) Of(peer netip.Addr) (key string) {
	for bits := peer.BitLen(); bits >= 0 && key == "" && len(k) > 0; bits-- {
		prefix, _ := peer.Prefix(bits)
		key = k[prefix]
	}
	return key
}

// Rekey changes the keys of a listener from Listen, all or none. Open connections keep theirs.
func Rekey(listener net.Listener, old, next Keys) error {
	if maps.Equal(old, next) {
		return nil
	}
	socket, err := listener.(*net.TCPListener).SyscallConn()
	if err != nil {
		return err
	}
	network := "tcp6"
	if listener.Addr().(*net.TCPAddr).IP.To4() != nil {
		network = "tcp4"
	}
	// New keys go in before old ones go out, so that no prefix is ever open.
	if err = next.install(network, "", socket); err != nil {
		old, next = next, old
		_ = next.install(network, "", socket) // The kernel took these before.
	}
	for prefix := range old {
		if next[prefix] == "" {
			_ = installKey(socket, network == "tcp6", prefix, "") // It fails only for a key that is not there.
		}
	}
	return err
}

// Listen listens on a host and port. Without keys it works on any system.
func Listen(ctx context.Context, address string, keys Keys) (net.Listener, error) {
	config := net.ListenConfig{Control: keys.install}
	config.SetMultipathTCP(false)
	return config.Listen(ctx, "tcp", address)
}

// Dial connects to remote. The source and the key are optional. A wrong key
// shows as a timeout, since the other side drops such segments in silence.
func Dial(ctx context.Context, source netip.Addr, remote netip.AddrPort, key string) (net.Conn, error) {
	keys := Keys{}
	keys.Add(remote.Addr(), key)
	dialer := net.Dialer{Control: keys.install}
	dialer.SetMultipathTCP(false)
	if source.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(source, 0))
	}
	return dialer.DialContext(ctx, "tcp", remote.String())
}

// Check returns an error if this system cannot sign with the key.
func Check(key string) error {
	if len(key) == 0 || len(key) > MaxKeyLength {
		return fmt.Errorf("a TCP-MD5 key has 1 to %d bytes, not %d", MaxKeyLength, len(key))
	}
	return checkSystem()
}

func (k Keys) install(network, _ string, socket syscall.RawConn) error {
	for prefix, key := range k {
		if err := Check(key); err != nil {
			return fmt.Errorf("set the TCP-MD5 key for %s: %w", prefix, err)
		} else if err := installKey(socket, network == "tcp6", prefix, key); err != nil {
			return fmt.Errorf("set the TCP-MD5 key for %s: %w", prefix, err)
		}
	}
	return nil
}

// installKey removes the prefix's key if the new one is empty.
func installKey(socket syscall.RawConn, ipv6Socket bool, prefix netip.Prefix, key string) error {
	switch {
	case !prefix.IsValid() || prefix.Addr().Is4In6():
		return fmt.Errorf("%s is not a plain IPv4 or IPv6 prefix", prefix)
	case prefix.Addr().Is6() && !ipv6Socket:
		return nil // No such peer can reach this socket.
	}
	var setErr error
	if err := socket.Control(func(fd uintptr) { setErr = setKey(fd, ipv6Socket, prefix.Masked(), key) }); err != nil {
		return err
	}
	return setErr
}
