package bgpls

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"net"
	"slices"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
)

const (
	markerSize   = 16
	typeAt       = bgp.BGP_HEADER_LENGTH - 1
	writeTimeout = 5 * time.Second
	// extendedSize is the limit of RFC 8654 §4. We always offer that, so we always
	// accept it.
	extendedSize = 65535
)

var marker = bytes.Repeat([]byte{0xff}, markerSize)

// messageSizes are the least and the most of each type (RFC 4271 §6.1).
var messageSizes = map[uint8][2]uint16{
	bgp.BGP_MSG_OPEN:          {29, bgp.BGP_MAX_MESSAGE_LENGTH},
	bgp.BGP_MSG_UPDATE:        {23, extendedSize},
	bgp.BGP_MSG_NOTIFICATION:  {21, extendedSize},
	bgp.BGP_MSG_KEEPALIVE:     {bgp.BGP_HEADER_LENGTH, bgp.BGP_HEADER_LENGTH},
	bgp.BGP_MSG_ROUTE_REFRESH: {23, extendedSize},
}

// readMessage returns a body that is valid until the next read. Like send, it shows note the whole message.
func readMessage(in *bufio.Reader, note func(sent bool, raw []byte)) (messageType uint8, body []byte, err error) {
	raw, err := in.Peek(bgp.BGP_HEADER_LENGTH)
	if err != nil {
		return 0, nil, err
	}
	if !bytes.HasPrefix(raw, marker) {
		return 0, nil, headerError(bgp.BGP_ERROR_SUB_CONNECTION_NOT_SYNCHRONIZED, nil, "a message does not start with BGP's marker")
	}
	var header bgp.BGPHeader
	err = header.DecodeFromBytes(raw)
	sizes, known := messageSizes[header.Type]
	switch {
	case err == nil && !known:
		return 0, nil, headerError(bgp.BGP_ERROR_SUB_BAD_MESSAGE_TYPE, []byte{header.Type}, "message type %d is unknown", header.Type)
	case err != nil || header.Len < sizes[0] || header.Len > sizes[1]:
		return 0, nil, headerError(bgp.BGP_ERROR_SUB_BAD_MESSAGE_LENGTH, binary.BigEndian.AppendUint16(nil, header.Len),
			"a message of type %d cannot have %d bytes", raw[typeAt], header.Len)
	}
	if raw, err = in.Peek(int(header.Len)); err != nil {
		return 0, nil, err
	}
	note(false, raw)
	_, err = in.Discard(len(raw))
	return header.Type, slices.Clip(raw[bgp.BGP_HEADER_LENGTH:]), err
}

// messageWaits reports whether readMessage can do without the network.
func messageWaits(in *bufio.Reader) bool {
	if in.Buffered() < bgp.BGP_HEADER_LENGTH {
		return false
	}
	header, err := in.Peek(bgp.BGP_HEADER_LENGTH)
	return err == nil && int(binary.BigEndian.Uint16(header[markerSize:])) <= in.Buffered()
}

func send(conn net.Conn, message *bgp.BGPMessage, note func(sent bool, raw []byte)) error {
	raw, err := message.Serialize()
	if err != nil {
		return err
	}
	if err := conn.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	note(true, raw)
	_, err = conn.Write(raw)
	return err
}
