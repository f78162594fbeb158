package dataplane

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
)

// routeFor returns the part of a route that identifies it. An IP route has the
// best metric of its family, so that an IGP's route can stay behind it.
func routeFor(m Match) *netlink.Route {
	route, addr := &netlink.Route{Protocol: routeProtocol}, m.Destination.Addr()
	if !addr.IsValid() {
		route.MPLSDst = new(int(m.Label))
		return route
	}
	route.Dst = &net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(m.Destination.Bits(), addr.BitLen())}
	if addr.Is6() {
		route.Priority = 1 // zero would mean 1024
	}
	return route
}

func matchOf(r netlink.Route) Match {
	if r.MPLSDst != nil {
		return Match{Label: uint32(*r.MPLSDst)}
	}
	if r.Dst == nil {
		return Match{}
	}
	addr, _ := netip.AddrFromSlice(r.Dst.IP)
	bits, _ := r.Dst.Mask.Size()
	return Match{Destination: netip.PrefixFrom(addr.Unmap(), bits)}
}

// route translates an entry. indexes remembers the interfaces of one batch.
func (k *kernel) route(e Entry, indexes map[string]int) (*netlink.Route, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	if e.Label >= k.labels {
		return nil, fmt.Errorf("net.mpls.platform_labels is only %d", k.labels)
	}
	device := "lo" // which hands a popped packet back to the IP stack
	if !e.endsHere() {
		device = e.Next.Link.Name
	}
	if indexes[device] == 0 {
		link, err := k.handle.LinkByName(device)
		if err != nil {
			return nil, fmt.Errorf("interface %s: %w", device, err)
		}
		indexes[device] = link.Attrs().Index
	}
	route := routeFor(e.Match)
	route.LinkIndex = indexes[device]
	if e.endsHere() {
		return route, nil
	}
	setLabels(route, e.Out)
	return route, setNextHop(route, e)
}

func setLabels(route *netlink.Route, out []uint32) {
	var labels []int
	for _, label := range out {
		labels = append(labels, int(label))
	}
	switch {
	case labels == nil:
	case route.MPLSDst != nil:
		route.NewDst = &netlink.MPLSDestination{Labels: labels}
	default:
		route.Encap = &netlink.MPLSEncap{Labels: labels}
	}
}

func setNextHop(route *netlink.Route, e Entry) error {
	next, destination := e.Next.Addr, e.Destination.Addr()
	switch {
	case destination.Is6() && next.Is4():
		return errors.New("the kernel back end cannot send an IPv6 prefix to an IPv4 next hop")
	case destination.BitLen() == next.BitLen():
		route.Gw = next.AsSlice()
	default:
		route.Via = &netlink.Via{AddrFamily: nl.GetIPFamily(next.AsSlice()), Addr: next.AsSlice()}
	}
	numbered := slices.ContainsFunc(e.Next.Link.Subnets, func(s netip.Prefix) bool { return s.Contains(next) })
	if destination.IsValid() && !numbered {
		route.SetFlag(netlink.FLAG_ONLINK)
	}
	return nil
}

func sameForwarding(a, b netlink.Route) bool {
	forwarding := func(r netlink.Route) netlink.Route {
		return netlink.Route{LinkIndex: r.LinkIndex, Gw: r.Gw, Via: r.Via, NewDst: r.NewDst, Encap: r.Encap}
	}
	return forwarding(a).Equal(forwarding(b))
}
