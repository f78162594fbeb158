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
	// Out and In are the links that leave and enter the node, in no particular order.
	Out, In []LinkIndex
	// Stale says that only lost BGP-LS peers vouch for the node.
	Stale bool
	// OutOfService says that a drain is in force now. Paths may still begin and
	// end at the node.
	OutOfService bool

	facts []*nodeFact
	// keys are those of the refs that vouch for the node, and ref is the one that
	// edits use. stableName is what the IDs of its links derive from.
	keys       []string
	ref        NodeRef
	stableName string
}

// IsLAN reports whether the node is a pseudonode.
func (n *Node) IsLAN() bool { return n.Pseudonode.Value }

// Keys returns, in order, the NodeRef keys that say that the node exists.
func (n *Node) Keys() []string { return n.keys }
