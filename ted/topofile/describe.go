package topofile

import (
	"strings"

	"github.com/wayleave-pce/wayleave/ted"
)

// Node is a node in the native format, into which every other is read.
type Node struct {
	ted.NodeAttrs

	// The rest is only written.
	Stale        bool `json:"stale,omitzero"`
	OutOfService bool `json:"out_of_service,omitzero"`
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
	// NoReverse says that the IGP shows the link in this direction only, or only
	// in a topology that is not signalled in. It is read as drained.
	NoReverse bool `json:"no_reverse,omitzero"`

	// The rest is only written.
	Stale        bool         `json:"stale,omitzero"`
	OutOfService bool         `json:"out_of_service,omitzero"`
	Usable       bool         `json:"usable"`
	LabelKind    string       `json:"label_kind,omitzero"`
	Components   []ted.LinkID `json:"components,omitzero"`
}

// DescribeNode returns a node in the native format.
func DescribeNode(node *ted.Node) Node {
	return Node{NodeAttrs: node.NodeAttrs, Stale: node.Stale, OutOfService: node.OutOfService}
}

// DescribeLink returns one direction of a link in the native format, with its
// defaults filled in.
func DescribeLink(snapshot *ted.Snapshot, link *ted.Link) Link {
	return Link{
		ID: link.ID.String(), From: snapshot.Node(link.From).Name, To: snapshot.Node(link.To).Name,
		LinkAttrs: link.Effective(), OneWay: true, Malformed: link.Malformed, NoReverse: link.NoReverse || link.OtherTopology,
		Stale: link.Stale, OutOfService: link.OutOfService, Usable: link.Usable(),
		LabelKind: strings.Join(snapshot.LabelKinds(link), " or "), Components: link.Components,
	}
}
