package links

import (
	"fmt"
	"net"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Kernel reads the routing table of the namespace in which it was opened.
type Kernel struct{ handle *netlink.Handle }

// OpenKernel needs no privilege.
func OpenKernel() (*Kernel, error) {
	handle, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("open the routing table: %w", err)
	}
	return &Kernel{handle}, nil
}

// Routes returns the next hops of the best route to addr, if there is one.
func (k *Kernel) Routes(addr netip.Addr) []Route {
	found, err := k.handle.RouteGetWithOptions(addr.AsSlice(), &netlink.RouteGetOptions{FIBMatch: true})
	if err != nil || len(found) == 0 || found[0].Type != unix.RTN_UNICAST {
		return nil
	}
	best, host := found[0], false
	if best.Dst != nil {
		ones, bits := best.Dst.Mask.Size()
		host = ones == bits
	}
	via := func(index int, ip net.IP) Route {
		gateway, _ := netip.AddrFromSlice(ip)
		return Route{Index: index, Gateway: gateway.Unmap(), Host: host}
	}
	if len(best.MultiPath) == 0 {
		return []Route{via(best.LinkIndex, best.Gw)}
	}
	var routes []Route
	for _, path := range best.MultiPath {
		routes = append(routes, via(path.LinkIndex, path.Gw))
	}
	return routes
}

// Close releases the socket.
func (k *Kernel) Close() { k.handle.Close() }
