// Package transport carries RSVP messages between neighbours, in IP protocol
// 46 or in UDP.
package transport

import (
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// Packet is an encoded message and how to address it.
type Packet struct {
	To links.Neighbor
	// Source and Destination are for the IP header. Destination lies beyond
	// the neighbour when RouterAlert is set.
	Source, Destination netip.Addr
	RouterAlert         bool
	TTL                 uint8
	Payload             []byte
}

// Handler takes a message, and must not keep it. link is nil if the message
// came by an interface on which RSVP does not run.
type Handler func(link *links.Link, payload []byte)

// Transport is a router's open sockets.
type Transport interface {
	// Serve calls handle, perhaps from several goroutines, until a socket
	// fails or is closed.
	Serve(handle Handler) error
	Send(Packet) error
	// Overhead returns the most bytes that are added to a message.
	Overhead() int
	Close()
}

const (
	maxDatagram = 1 << 16
	// readBuffer holds a burst of set-ups. The kernel may grant less.
	readBuffer = 4 << 20
	// sendTimeout bounds the wait for a full socket. A refresh makes up the loss.
	sendTimeout = 100 * time.Millisecond

	ipv4HeaderLen = 20
	ipv6HeaderLen = 40
	udpHeaderLen  = 8
)
