package transport

import (
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// udp is the encapsulation of RFC 2205 Appendix C. Nothing is intercepted:
// each message is addressed to the neighbour. One socket a link tells where a
// message came in, and lets many routers share a host and a port.
type udp struct {
	port     uint16
	overhead int
	sockets  map[*links.Link]*net.UDPConn // under nil, the router ID's if no link has it
	// routed is the socket of the router ID, or else routedErr says why there is none.
	routed    *net.UDPConn
	routedErr error
}

// OpenUDP listens on the address of each link, and on the router ID if it can.
func OpenUDP(table *links.Table, port uint16) (Transport, error) {
	u := &udp{port: port, overhead: ipv4HeaderLen + udpHeaderLen, sockets: map[*links.Link]*net.UDPConn{}}
	if table.RouterID.Is6() {
		u.overhead = ipv6HeaderLen + udpHeaderLen
	}
	for _, link := range table.Links {
		if err := u.listen(link, link.Addr); err != nil {
			u.Close()
			return nil, fmt.Errorf("interface %s: %w", link.Name, err)
		}
		if link.Addr == table.RouterID {
			u.routed = u.sockets[link]
		}
	}
	if u.routed == nil {
		u.routedErr = u.listen(nil, table.RouterID)
		u.routed = u.sockets[nil]
	}
	return u, nil
}

func (u *udp) listen(link *links.Link, addr netip.Addr) error {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, u.port)))
	if err == nil {
		_ = conn.SetReadBuffer(readBuffer) // the default size works too
		u.sockets[link] = conn
	}
	return err
}

func (u *udp) Serve(handle Handler) error {
	var readers []func([]byte) error
	for link, conn := range u.sockets {
		readers = append(readers, func(buffer []byte) error {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err == nil {
				handle(Arrival{Link: link, Source: from.Addr().Unmap().WithZone(""), Direct: conn == u.routed}, buffer[:n])
			}
			return err
		})
	}
	return serveAll(u, readers...)
}

func (u *udp) Send(p Packet) error {
	conn := u.sockets[p.To.Link]
	if p.To.Routed {
		if conn = u.routed; conn == nil {
			return fmt.Errorf("listen on the router ID: %w", u.routedErr)
		}
	}
	if err := conn.SetWriteDeadline(time.Now().Add(sendTimeout)); err != nil {
		return err
	}
	_, err := conn.WriteToUDPAddrPort(p.Payload, netip.AddrPortFrom(p.To.Addr, u.port))
	return err
}

func (u *udp) Overhead() int { return u.overhead }

func (u *udp) Close() {
	for _, conn := range u.sockets {
		conn.Close()
	}
}
