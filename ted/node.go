package ted

// NodeIndex is a node's place in a snapshot. It lasts while the node does, and
// may then go to another.
type NodeIndex int32

// NoNode is the index of no node.
const NoNode NodeIndex = -1

// Node is a router or a LAN, merged from all sources. Its Name is unique, and
// its ASN and Border are filled in.
type Node struct {
	NodeAttrs
	Index NodeIndex
	// Out and In are the links that leave and enter the node, ordered by ID.
	Out, In []LinkIndex
	// Stale says that only lost BGP-LS peers vouch for the node.
	Stale bool

	facts []*nodeFact
}

// IsLAN reports whether the node is a pseudonode.
func (n *Node) IsLAN() bool { return n.Pseudonode.Value }
