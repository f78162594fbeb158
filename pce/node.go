package pce

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/netip"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// Node names a node by its name, its router ID or any of its addresses.
type Node struct {
	name    string
	address netip.Addr
}

// NodeNamed names a node as a person would.
func NodeNamed(nameOrAddress string) Node { return Node{name: nameOrAddress} }

// NodeAt names a node by one of its addresses.
func NodeAt(address netip.Addr) Node { return Node{address: address} }

func (n Node) String() string {
	if n.address.IsValid() {
		return n.address.String()
	}
	return n.name
}

// MarshalText writes the name or address.
func (n Node) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText reads a name or address.
func (n *Node) UnmarshalText(text []byte) error {
	*n = NodeNamed(string(text))
	return nil
}

// Address returns the address that the node is named by, if it is.
func (n Node) Address() netip.Addr {
	if n.address.IsValid() {
		return n.address
	}
	address, _ := netip.ParseAddr(n.name)
	return address.Unmap().WithZone("")
}

// addressIn is Address, or for a node that is named otherwise its router ID.
func (n Node) addressIn(snapshot *ted.Snapshot) netip.Addr {
	address := n.Address()
	if !address.IsValid() {
		if node := n.find(snapshot); node != nil {
			return node.RouterID
		}
	}
	return address
}

func (n Node) find(snapshot *ted.Snapshot) *ted.Node {
	if n.address.IsValid() {
		return snapshot.NodeByAddress(n.address)
	}
	return snapshot.FindNode(n.name)
}

// Waypoint is a node that a path must pass. In JSON it is the node's name, or
// {"node": NAME, "strict": true}.
type Waypoint struct {
	Node Node `json:"node"`
	// Strict allows no router between the waypoint before and this one.
	Strict bool `json:"strict,omitzero"`
	// hop may name an interface, and with it the link to take.
	hop route.Hop
}

// WaypointAt returns the waypoint for one address or unnumbered interface of an
// IRO (RFC 7896). It is false for any other hop.
func WaypointAt(hop route.Hop) (Waypoint, bool) {
	single := hop.Kind == route.KindAddress && int(hop.PrefixLen) == hop.Addr.BitLen()
	return Waypoint{Node: NodeAt(hop.Addr), Strict: !hop.Loose, hop: hop}, single || hop.Kind == route.KindUnnumbered
}

// Hop returns a waypoint that is named by an address as a hop of an IRO.
func (w Waypoint) Hop() route.Hop {
	hop := cmp.Or(w.hop, route.Address(w.Node.Address()))
	hop.Loose = !w.Strict
	return hop
}

// plainWaypoint is a Waypoint without its methods.
type plainWaypoint Waypoint

// MarshalJSON writes a loose waypoint as a string.
func (w Waypoint) MarshalJSON() ([]byte, error) {
	if w.Strict {
		return json.Marshal(plainWaypoint(w))
	}
	return json.Marshal(w.Node)
}

// UnmarshalJSON reads either form.
func (w *Waypoint) UnmarshalJSON(data []byte) error {
	*w = Waypoint{Node: NodeNamed(string(data))}
	switch data[0] {
	case '"':
		return json.Unmarshal(data, &w.Node)
	case '{', '[':
		w.Node = Node{}
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		if decoder.Decode((*plainWaypoint)(w)) != nil || w.Node == (Node{}) {
			return invalidf(`a waypoint is a node's name, or {"node": NAME, "strict": true}`)
		}
	}
	return nil
}
