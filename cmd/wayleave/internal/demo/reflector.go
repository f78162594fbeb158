package demo

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"net"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

// The code points of RFC 4271 §4.1, RFC 4760 and RFC 9552 §5.
const (
	bgpOpen, bgpUpdate, bgpKeepalive = 1, 2, 4

	attributeReach, attributeUnreach, attributeLinkState = 0x900e, 0x900f, 0x901d // optional, with a long length

	nlriNode, nlriLink                   = 1, 2
	tlvLocalNode, tlvRemoteNode          = 256, 257
	tlvLocalAddress, tlvRemoteAddress    = 259, 260
	tlvASN, tlvSystemID                  = 512, 515
	tlvName, tlvRouterID                 = 1026, 1028
	tlvUnreservedBandwidth, tlvIGPMetric = 1091, 1095
)

var (
	linkStateFamily = []byte{0x40, 0x04, 71}
	isisLevel2      = []byte{2, 0, 0, 0, 0, 0, 0, 0, 0}
)

func dialFrom(ctx context.Context, source netip.Addr, server net.Addr) (net.Conn, error) {
	return (&net.Dialer{LocalAddr: &net.TCPAddr{IP: source.AsSlice()}}).DialContext(ctx, "tcp", server.String())
}

// reflect plays a route reflector that tells the PCE of the routers and their links' load.
func (c *carrier) reflect(ctx context.Context) error {
	conn, err := dialFrom(ctx, c.reflectorID(), c.pce.BGP.Addr())
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	capabilities := slices.Concat([]byte{2, 12, 1, 4, 0x40, 0x04, 0, 71, 65, 4}, be32(c.asn))
	// With a hold time of zero, the session needs no keepalives.
	open := bgpMessage(bgpOpen, []byte{4}, be32(c.asn)[2:], []byte{0, 0}, c.reflectorID().AsSlice(), []byte{byte(len(capabilities))}, capabilities)
	endOfRIB := bgpMessage(bgpUpdate, tlv(0, tlv(attributeUnreach, linkStateFamily)))
	if _, err := conn.Write(slices.Concat(open, bgpMessage(bgpKeepalive), c.linkState(), endOfRIB)); err != nil {
		return err
	}
	_, _ = io.Copy(io.Discard, conn) // The PCE shows how the session ended.
	return nil
}

func (c *carrier) linkState() (updates []byte) {
	descriptors := map[string][]byte{}
	for _, node := range c.chart.Nodes {
		if node.SID.Known {
			descriptors[node.Name] = slices.Concat(tlv(tlvASN, be32(c.asn)), tlv(tlvSystemID, []byte{0, 0}, node.RouterID.AsSlice()))
			nlri := tlv(nlriNode, isisLevel2, tlv(tlvLocalNode, descriptors[node.Name]))
			updates = append(updates, c.announce(nlri, tlv(tlvName, []byte(node.Name)), tlv(tlvRouterID, node.RouterID.AsSlice()))...)
		}
	}
	for _, link := range c.chart.Links {
		if link.flooded.Known {
			nlri := tlv(nlriLink, isisLevel2, tlv(tlvLocalNode, descriptors[link.From]), tlv(tlvRemoteNode, descriptors[link.To]),
				tlv(tlvLocalAddress, link.LocalAddress.AsSlice()), tlv(tlvRemoteAddress, link.RemoteAddress.AsSlice()))
			updates = append(updates, c.announce(nlri, unreservedTLV(link.flooded.Value), tlv(tlvIGPMetric, be32(link.IGPMetric.Value)[1:]))...)
		}
	}
	return updates
}

func unreservedTLV(free ted.ByPriority) []byte {
	var rates [][]byte
	for _, rate := range free {
		rates = append(rates, be32(math.Float32bits(units.ToWire(uint64(rate)))))
	}
	return tlv(tlvUnreservedBandwidth, rates...)
}

func (c *carrier) announce(nlri []byte, attribute ...[]byte) []byte {
	origin, emptyPath, preference := []byte{0x40, 1, 1, 0}, []byte{0x40, 2, 0}, []byte{0x40, 5, 4, 0, 0, 0, 100}
	reach := tlv(attributeReach, linkStateFamily, []byte{4}, c.reflectorID().AsSlice(), []byte{0}, nlri)
	return bgpMessage(bgpUpdate, tlv(0, origin, emptyPath, preference, reach, tlv(attributeLinkState, attribute...)))
}

func be32(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }

func tlv(code uint32, parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	return append(be32(code<<16|uint32(len(value))), value...)
}

func bgpMessage(kind byte, parts ...[]byte) []byte {
	message := slices.Concat(bytes.Repeat([]byte{0xff}, 16), []byte{0, 0, kind}, slices.Concat(parts...))
	binary.BigEndian.PutUint16(message[16:], uint16(len(message)))
	return message
}
