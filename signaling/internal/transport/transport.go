// Package transport carries RSVP messages between neighbours, in IP protocol
// 46 or in UDP.
package transport

import (
	"net/netip"
	"time"

	"golang.org/x/sync/errgroup"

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

// Arrival is how a message came.
type Arrival struct {
	// Link is nil for an interface on which RSVP does not run, and for the UDP
	// socket of the router ID.
	Link   *links.Link
	Source netip.Addr
	// Direct says that it came as a routed neighbour's would: addressed to us
	// without Router Alert, or by UDP to the router ID.
	Direct bool
}

// Handler takes a message, and must not keep it.
type Handler func(at Arrival, payload []byte)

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

// serveAll runs each reader until one fails, and then closes t to end the rest.
func serveAll(t Transport, readers ...func(buffer []byte) error) error {
	var group errgroup.Group
	for _, read := range readers {
		group.Go(func() error {
			defer t.Close()
			buffer := make([]byte, maxDatagram)
			for {
				if err := read(buffer); err != nil {
					return err
				}
			}
		})
	}
	return group.Wait()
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
