package openflow

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"time"
)

const (
	version    = 4
	headerSize = 8
	// patience bounds an exchange with a switch that has stopped answering.
	patience = 20 * time.Second

	typeHello            = 0
	typeError            = 1
	typeEchoRequest      = 2
	typeEchoReply        = 3
	typeFlowMod          = 14
	typeMultipartRequest = 18
	typeMultipartReply   = 19
	typeBarrierRequest   = 20
	typeBarrierReply     = 21
)

// Conn is a connection to a bridge, for one goroutine at a time. After a method
// returns err, only Close is of use.
type Conn struct {
	socket net.Conn
	reader *bufio.Reader
	// owed holds echo replies, which leave with the next request.
	owed []byte
}

type message struct {
	kind byte
	xid  uint32
	body []byte
}

func appendMessage(b []byte, kind byte, xid uint32, body []byte) []byte {
	b = be.AppendUint16(append(b, version, kind), uint16(headerSize+len(body)))
	return append(be.AppendUint32(b, xid), body...)
}

func readMessage(r io.Reader) (message, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return message{}, err
	}
	size := int(be.Uint16(header[2:])) - headerSize
	if size < 0 || header[1] == typeError && size < 4 {
		return message{}, errMalformed
	}
	m := message{header[1], be.Uint32(header[4:]), make([]byte, size)}
	_, err := io.ReadFull(r, m.body)
	return m, err
}

func (m message) refusal() error {
	return fmt.Errorf("the switch refused with OpenFlow error type %d, code %d", be.Uint16(m.body), be.Uint16(m.body[2:]))
}

// Dial connects to a bridge's management socket.
func Dial(ctx context.Context, path string) (*Conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "unix", path)
	if err != nil {
		return nil, err
	}
	c := &Conn{socket: socket, reader: bufio.NewReader(socket)}
	// The barrier is answered only if the switch accepts our version.
	hello := appendMessage(appendMessage(nil, typeHello, 0, nil), typeBarrierRequest, 0, nil)
	err = c.exchange(ctx, hello, func(m message) (bool, error) {
		if m.kind == typeError {
			return false, m.refusal()
		}
		return m.kind == typeBarrierReply, nil
	})
	if err != nil {
		c.Close()
		return nil, fmt.Errorf("agree on OpenFlow 1.3, which the bridge's protocols must include: %w", err)
	}
	return c, nil
}

// Close ends the connection. The flows stay.
func (c *Conn) Close() { _ = c.socket.Close() }

// exchange writes while it reads, since a switch whose replies pile up stops reading.
func (c *Conn) exchange(ctx context.Context, request []byte, handle func(message) (done bool, err error)) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	defer context.AfterFunc(ctx, c.Close)()
	out, written := net.Buffers{c.owed, request}, make(chan error, 1)
	c.owed = nil
	go func() {
		_, err := out.WriteTo(c.socket)
		written <- err
	}()
	err := c.receive(handle)
	if err != nil {
		c.Close()
		err = cmp.Or(ctx.Err(), err)
	}
	return cmp.Or(err, <-written)
}

func (c *Conn) receive(handle func(message) (bool, error)) error {
	for {
		m, err := readMessage(c.reader)
		if err != nil {
			return err
		}
		if m.kind == typeEchoRequest {
			c.owed = appendMessage(nil, typeEchoReply, m.xid, m.body)
		} else if done, err := handle(m); done || err != nil {
			return err
		}
	}
}

// Change returns once the switch has dealt with each change, in order. refused
// holds the reasons for those that it did not make, by index.
func (c *Conn) Change(ctx context.Context, changes []Change) (refused map[int]error, err error) {
	var request []byte
	for i, change := range changes {
		request = appendMessage(request, typeFlowMod, uint32(i), change.encode())
	}
	refused = map[int]error{}
	err = c.exchange(ctx, appendMessage(request, typeBarrierRequest, uint32(len(changes)), nil), func(m message) (bool, error) {
		if m.kind == typeError {
			if m.xid >= uint32(len(changes)) {
				return false, m.refusal()
			}
			refused[int(m.xid)] = m.refusal()
		}
		return m.kind == typeBarrierReply, nil
	})
	return refused, err
}

func list[T any](ctx context.Context, c *Conn, kind byte, query []byte, parse func([]byte) ([]T, error)) (all []T, err error) {
	request := appendMessage(nil, typeMultipartRequest, 0, append([]byte{0, kind, 0, 0, 0, 0, 0, 0}, query...))
	err = c.exchange(ctx, request, func(m message) (bool, error) {
		switch {
		case m.kind == typeError:
			return false, m.refusal()
		case m.kind != typeMultipartReply:
			return false, nil
		case len(m.body) < 8:
			return false, errMalformed
		}
		part, err := parse(m.body[8:])
		all = append(all, part...)
		more := m.body[3]&1 != 0
		return !more, err
	})
	return all, err
}

// Flows lists the flows of all tables, whoever owns them.
func (c *Conn) Flows(ctx context.Context) ([]Flow, error) {
	const flowStats = 1
	query := be.AppendUint32(be.AppendUint32([]byte{allTables, 0, 0, 0}, wildcard32), wildcard32)
	query = append(query, make([]byte, 4+8+8)...) // padding, and any cookie
	return list(ctx, c, flowStats, appendMatch(query, nil), parseFlows)
}

// MAC is an Ethernet address.
type MAC [6]byte

// Port is a port of the bridge.
type Port struct {
	Name   string
	Number uint32
	MAC    MAC
}

// Ports lists the bridge's ports.
func (c *Conn) Ports(ctx context.Context) ([]Port, error) {
	const portDescriptions = 13
	return list(ctx, c, portDescriptions, nil, parsePorts)
}

func parsePorts(b []byte) (ports []Port, err error) {
	const size = 64
	if len(b)%size != 0 {
		return nil, errMalformed
	}
	for port := range slices.Chunk(b, size) {
		name, _, _ := bytes.Cut(port[16:32], []byte{0})
		ports = append(ports, Port{string(name), be.Uint32(port), MAC(port[8:14])})
	}
	return ports, nil
}
