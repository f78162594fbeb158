package limit

import (
	"errors"
	"net"
	"net/netip"
	"sync"
)

// The reasons to refuse a connection.
var (
	ErrTooMany = errors.New("too many connections, in all or from this address")
	ErrTooFast = errors.New("too many new connections a second from this address")
)

// BurstSeconds is how many seconds' worth of its rate a peer may use at once.
const BurstSeconds = 10

// Connections counts those of one listener.
type Connections struct {
	// Total and PerAddress bound those that are open, and Rate the new ones of an address each second.
	Total, PerAddress, Rate int

	rates     Buckets[netip.Addr]
	mu        sync.Mutex
	open      int
	byAddress map[netip.Addr]int
}

// Enter counts a connection in, unless it is to be refused. Leave must follow.
func (c *Connections) Enter(address netip.Addr) error {
	if !c.rates.Of(address, float64(c.Rate), BurstSeconds*c.Rate).Allow() {
		return ErrTooFast
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open >= c.Total || c.byAddress[address] >= c.PerAddress {
		return ErrTooMany
	} else if c.byAddress == nil {
		c.byAddress = map[netip.Addr]int{}
	}
	c.open++
	c.byAddress[address]++
	return nil
}

// Leave counts a connection out.
func (c *Connections) Leave(address netip.Addr) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open--
	if c.byAddress[address]--; c.byAddress[address] == 0 {
		delete(c.byAddress, address)
	}
}

// AddressOf returns where a TCP connection comes from.
func AddressOf(conn net.Conn) netip.Addr {
	return conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap().WithZone("")
}

// Listener passes on the connections that fit. It shows the others to refuse, which must not block, and closes them.
func (c *Connections) Listener(inner net.Listener, refuse func(net.Conn, error)) net.Listener {
	return &listener{inner, c, refuse}
}

type listener struct {
	net.Listener
	connections *Connections
	refuse      func(net.Conn, error)
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		address := AddressOf(conn)
		if err = l.connections.Enter(address); err == nil {
			return &countedConn{conn.(*net.TCPConn), sync.OnceFunc(func() { l.connections.Leave(address) })}, nil
		}
		l.refuse(conn, err)
		conn.Close()
	}
}

type countedConn struct {
	*net.TCPConn
	leave func()
}

func (c *countedConn) Close() error {
	defer c.leave()
	return c.TCPConn.Close()
}
