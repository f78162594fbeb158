package transport

import (
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// udp is the encapsulation of RFC 2205 Appendix C. Nothing is intercepted:
// each message is addressed to the neighbour. One socket a link tells where a
// message came in, and lets many routers share a host and a port.
type udp struct {
	port     uint16
	overhead int
	sockets  map[*links.Link]*net.UDPConn
}

// OpenUDP listens on the address of each link.
func OpenUDP(table *links.Table, port uint16) (Transport, error) {
	u := &udp{port: port, overhead: ipv4HeaderLen + udpHeaderLen, sockets: map[*links.Link]*net.UDPConn{}}
	if table.RouterID.Is6() {
		u.overhead = ipv6HeaderLen + udpHeaderLen
	}
	for _, link := range table.Links {
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(link.Addr, port)))
		if err != nil {
			u.Close()
			return nil, fmt.Errorf("interface %s: %w", link.Name, err)
		}
		_ = conn.SetReadBuffer(readBuffer) // the default size works too
		u.sockets[link] = conn
	}
	return u, nil
}

func (u *udp) Serve(handle Handler) error {
	var readers errgroup.Group
	for link, conn := range u.sockets {
		readers.Go(func() error {
			defer u.Close() // so that the other readers end
			buffer := make([]byte, maxDatagram)
			for {
				n, err := conn.Read(buffer)
				if err != nil {
					return fmt.Errorf("interface %s: %w", link.Name, err)
				}
				handle(link, buffer[:n])
			}
		})
	}
	return readers.Wait()
}

func (u *udp) Send(p Packet) error {
	conn := u.sockets[p.To.Link]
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
