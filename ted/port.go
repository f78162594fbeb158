package ted

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"
)

// port tells a link from its parallels, by exactly one of its fields.
type port struct {
	address netip.Addr
	id      uint32
	ordinal uint32
	bundle  string
}

func (p port) String() string { return string(p.appendTo(nil)) }

func (p port) appendTo(text []byte) []byte {
	switch {
	case p.address.IsValid():
		return p.address.AppendTo(text)
	case p.bundle != "":
		return append(append(text, "bundle:"...), p.bundle...)
	case p.id != 0:
		return strconv.AppendUint(append(text, "id:"...), uint64(p.id), 10)
	}
	return strconv.AppendUint(append(text, '#'), uint64(p.ordinal), 10)
}

func (p port) compare(other port) int {
	return cmp.Or(p.address.Compare(other.address), cmp.Compare(p.id, other.id), cmp.Compare(p.ordinal, other.ordinal),
		strings.Compare(p.bundle, other.bundle))
}

// parsePort reads what String writes. Other text gives a port that no link has.
func parsePort(text string) port {
	if address, err := netip.ParseAddr(text); err == nil {
		return port{address: address}
	}
	if name, ok := strings.CutPrefix(text, "bundle:"); ok {
		return port{bundle: name}
	}
	if digits, ok := strings.CutPrefix(text, "id:"); ok {
		id, _ := strconv.ParseUint(digits, 10, 32)
		return port{id: uint32(id)}
	}
	ordinal, _ := strconv.ParseUint(strings.TrimPrefix(text, "#"), 10, 32)
	return port{ordinal: uint32(ordinal)}
}

// appendPorts adds the ports by which a record knows its link, best first.
func appendPorts(ports []port, r *LinkRecord) []port {
	if r.Interface != "" {
		for text := range strings.SplitSeq(r.Interface, "\t") {
			ports = append(ports, parsePort(text))
		}
		return ports
	}
	a := &r.Attrs
	if name := bundleName(a); name != "" {
		ports = append(ports, port{bundle: name})
	}
	// Parallel links may all have the same link-local address, so the ID decides.
	linkLocal := func(address netip.Addr) bool { return address.Is6() && address.IsLinkLocalUnicast() }
	for _, address := range [...]netip.Addr{a.LocalAddress, a.LocalIPv6} {
		if address.IsValid() && !linkLocal(address) {
			ports = append(ports, port{address: address})
		}
	}
	if a.LocalID != 0 {
		ports = append(ports, port{id: a.LocalID})
	}
	return ports
}

// bundleName is the name of the bundle that a link is, not of one that it is in.
func bundleName(a *LinkAttrs) string {
	if a.Kind == KindBundle {
		return a.Bundle
	}
	return ""
}
