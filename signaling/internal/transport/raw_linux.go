package transport

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// routerAlert is the IP option of RFC 2113.
var routerAlert = []byte{0x94, 4, 0, 0}

const networkControl = 0xc0 // DSCP CS6

type raw struct {
	conn    *ipv4.RawConn
	byIndex map[int]*links.Link
}

// OpenRaw opens a socket for IP protocol 46 that also takes the Router Alert
// packets which the kernel would forward. The error is os.ErrPermission
// without CAP_NET_RAW, and errors.ErrUnsupported if only UDP can serve the links.
func OpenRaw(table *links.Table) (Transport, error) {
	r := &raw{byIndex: map[int]*links.Link{}}
	for _, link := range table.Links {
		if link.Index == 0 || link.Addr.IsLoopback() {
			return nil, fmt.Errorf("raw IP on %s, which is on loopback or is not an interface of this host: %w", link.Name, errors.ErrUnsupported)
		}
		r.byIndex[link.Index] = link
	}
	if table.RouterID.Is6() {
		return openRaw6(r.byIndex)
	}
	conn, err := net.ListenIP(fmt.Sprintf("ip4:%d", unix.IPPROTO_RSVP), nil)
	if err != nil {
		return nil, fmt.Errorf("raw IP: %w", err)
	}
	if r.conn, err = intercept(conn); err != nil {
		conn.Close()
		return nil, fmt.Errorf("raw IP: %w", err)
	}
	return r, nil
}

func setOption(conn *net.IPConn, level, option, value int) error {
	socket, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var optionErr error
	err = socket.Control(func(fd uintptr) { optionErr = unix.SetsockoptInt(int(fd), level, option, value) })
	return errors.Join(err, optionErr)
}

func intercept(conn *net.IPConn) (*ipv4.RawConn, error) {
	_ = conn.SetReadBuffer(readBuffer) // the default size works too
	if err := setOption(conn, unix.IPPROTO_IP, unix.IP_ROUTER_ALERT, 1); err != nil {
		return nil, fmt.Errorf("set IP_ROUTER_ALERT: %w", err)
	}
	withHeader, err := ipv4.NewRawConn(conn)
	if err != nil {
		return nil, err
	}
	return withHeader, withHeader.SetControlMessage(ipv4.FlagInterface, true)
}

func (r *raw) Serve(handle Handler) error {
	buffer := make([]byte, maxDatagram)
	for {
		header, payload, control, err := r.conn.ReadFrom(buffer)
		if err != nil {
			return fmt.Errorf("raw IP: %w", err)
		}
		source, _ := netip.AddrFromSlice(header.Src.To4())
		// Only Router Alert brings us a packet that is addressed to another.
		at := Arrival{Source: source, Direct: len(header.Options) == 0}
		if control != nil {
			at.Link = r.byIndex[control.IfIndex]
		}
		handle(at, payload)
	}
}

func (r *raw) Send(p Packet) error {
	header := &ipv4.Header{
		Version: ipv4.Version, TOS: networkControl, TTL: int(p.TTL), Protocol: unix.IPPROTO_RSVP,
		Src: p.Source.AsSlice(), Dst: p.Destination.AsSlice(),
	}
	if p.RouterAlert {
		header.Options = routerAlert
	}
	header.Len = ipv4HeaderLen + len(header.Options)
	header.TotalLen = header.Len + len(p.Payload)
	if err := r.conn.SetWriteDeadline(time.Now().Add(sendTimeout)); err != nil {
		return err
	}
	// The kernel routes on this address, not the header's, which is what steers
	// a Path along its explicit route.
	return r.conn.WriteTo(header, p.Payload, &ipv4.ControlMessage{Dst: p.To.Addr.AsSlice(), IfIndex: p.device()})
}

// device is the interface to leave by, or zero for the host's routes to choose.
func (p Packet) device() int {
	if p.To.Routed {
		return 0
	}
	return p.To.Link.Index
}

func (r *raw) Overhead() int { return ipv4HeaderLen + len(routerAlert) }

func (r *raw) Close() { r.conn.Close() }
