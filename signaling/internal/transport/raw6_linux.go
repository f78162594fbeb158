package transport

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// alertRSVP is the Router Alert value for RSVP (RFC 2711 §2.1).
const alertRSVP = 1

// hopByHop is an options header with Router Alert and two bytes of padding.
var hopByHop = []byte{unix.IPPROTO_RSVP, 0, 5, 2, 0, alertRSVP, 1, 0}

// raw6 needs two sockets, since Linux gives the packets that it would forward
// only to one of IPPROTO_RAW. That one reads and writes whole packets.
type raw6 struct {
	local, whole *net.IPConn
	byIndex      map[int]*links.Link
}

func openRaw6(byIndex map[int]*links.Link) (Transport, error) {
	local, err := listen6(unix.IPPROTO_RSVP, unix.IPV6_RECVHOPOPTS)
	if err != nil {
		return nil, err
	}
	// Without isolation, the socket would take the packets of every network namespace.
	whole, err := listen6(unix.IPPROTO_RAW, unix.IPV6_ROUTER_ALERT_ISOLATE)
	if err != nil {
		local.Close()
		return nil, err
	}
	r := &raw6{local: local, whole: whole, byIndex: byIndex}
	if err := setOption(whole, unix.IPPROTO_IPV6, unix.IPV6_ROUTER_ALERT, alertRSVP); err != nil {
		r.Close()
		return nil, fmt.Errorf("raw IPv6: set IPV6_ROUTER_ALERT: %w", err)
	}
	return r, nil
}

func listen6(protocol, option int) (*net.IPConn, error) {
	conn, err := net.ListenIP(fmt.Sprintf("ip6:%d", protocol), nil)
	if err != nil {
		return nil, fmt.Errorf("raw IPv6: %w", err)
	}
	_ = conn.SetReadBuffer(readBuffer) // the default size works too
	err = errors.Join(setOption(conn, unix.IPPROTO_IPV6, option, 1), setOption(conn, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1))
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("raw IPv6: set options: %w", err)
	}
	return conn, nil
}

func (r *raw6) Serve(handle Handler) error {
	return serveAll(r, r.reader(r.local, handle), r.reader(r.whole, func(at Arrival, packet []byte) {
		if payload, ok := alertedPayload(packet); ok {
			at.Direct = false
			handle(at, payload)
		}
	}))
}

func (r *raw6) reader(conn *net.IPConn, handle Handler) func([]byte) error {
	control := make([]byte, 4096) // an options header can have 2,048 bytes
	return func(buffer []byte) error {
		n, controlLen, _, from, err := conn.ReadMsgIP(buffer, control)
		if err != nil {
			return fmt.Errorf("raw IPv6: %w", err)
		}
		source, _ := netip.AddrFromSlice(from.IP)
		at := Arrival{Source: source, Direct: true}
		messages, _ := unix.ParseSocketControlMessage(control[:controlLen]) // with none, it has no link
		for _, m := range messages {
			switch {
			case m.Header.Type == unix.IPV6_HOPOPTS:
				at.Direct = false
			case m.Header.Type == unix.IPV6_PKTINFO && len(m.Data) >= unix.SizeofInet6Pktinfo:
				at.Link = r.byIndex[int(binary.NativeEndian.Uint32(m.Data[net.IPv6len:]))]
			}
		}
		handle(at, buffer[:n])
		return nil
	}
}

// alertedPayload returns the RSVP message that follows a hop-by-hop header.
func alertedPayload(packet []byte) ([]byte, bool) {
	if len(packet) < ipv6HeaderLen+len(hopByHop) || packet[6] != unix.IPPROTO_HOPOPTS || packet[ipv6HeaderLen] != unix.IPPROTO_RSVP {
		return nil, false
	}
	start := ipv6HeaderLen + 8*(1+int(packet[ipv6HeaderLen+1]))
	return packet[min(start, len(packet)):], start < len(packet)
}

func (r *raw6) Send(p Packet) error {
	next, options := uint8(unix.IPPROTO_RSVP), []byte(nil)
	if p.RouterAlert {
		next, options = unix.IPPROTO_HOPOPTS, hopByHop
	}
	b := binary.BigEndian.AppendUint32(make([]byte, 0, r.Overhead()+len(p.Payload)), ipv6.Version<<28|networkControl<<20)
	b = append(binary.BigEndian.AppendUint16(b, uint16(len(options)+len(p.Payload))), next, p.TTL)
	b = append(append(b, p.Source.AsSlice()...), p.Destination.AsSlice()...)
	b = append(append(b, options...), p.Payload...)
	if err := r.whole.SetWriteDeadline(time.Now().Add(sendTimeout)); err != nil {
		return err
	}
	// As with IPv4, the kernel routes on this address and not on the header's.
	_, _, err := r.whole.WriteMsgIP(b, (&ipv6.ControlMessage{IfIndex: p.device()}).Marshal(), &net.IPAddr{IP: p.To.Addr.AsSlice()})
	return err
}

func (r *raw6) Overhead() int { return ipv6HeaderLen + len(hopByHop) }

func (r *raw6) Close() {
	r.local.Close()
	r.whole.Close()
}
