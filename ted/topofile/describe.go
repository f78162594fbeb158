package topofile

import "github.com/wayleave-pce/wayleave/ted"

// Node is a node in the native format, into which every other is read.
type Node struct {
	ted.NodeAttrs
	// Stale is only written.
	Stale bool `json:"stale,omitzero"`
}

// Link is a link in the native format.
type Link struct {
	// ID is only written: it follows from the link.
	ID   string `json:"id,omitzero"`
	From string `json:"from"`
	To   string `json:"to"`
	ted.LinkAttrs
	OneWay bool `json:"one_way"`
	// Overlay adds to a link that another source knows, and makes none.
	Overlay   bool `json:"overlay,omitzero"`
	Malformed bool `json:"malformed,omitzero"`
	// Stale is only written.
	Stale bool `json:"stale,omitzero"`
}

// DescribeNode returns a node in the native format.
func DescribeNode(node *ted.Node) Node {
	return Node{NodeAttrs: node.NodeAttrs, Stale: node.Stale}
}

// DescribeLink returns one direction of a link in the native format, with its
// defaults filled in.
func DescribeLink(snapshot *ted.Snapshot, link *ted.Link) Link {
	return Link{
		ID: link.ID.String(), From: snapshot.Node(link.From).Name, To: snapshot.Node(link.To).Name,
		LinkAttrs: link.Effective(), OneWay: true, Malformed: link.Malformed, Stale: link.Stale,
	}
}
