package ted

import (
	"iter"
	"net/netip"

	"github.com/wayleave-pce/wayleave/internal/cow"
)

// Snapshot is the merged TED at one moment. It never changes, and is safe for
// concurrent use.
type Snapshot struct {
	version   uint64
	asn       uint32
	nodes     cow.Vector[Node]
	links     cow.Vector[Link]
	byName    cow.Map[string, NodeIndex]
	byAddress addressBook
	byLinkID  cow.Map[LinkID, LinkIndex]
	// These two are replaced, never changed.
	groups     map[GroupID]GroupAttrs
	groupNames map[groupName]uint32
}

// Version grows with each change while the process runs.
func (s *Snapshot) Version() uint64 { return s.version }

// ASN is the AS that the TED belongs to.
func (s *Snapshot) ASN() uint32 { return s.asn }

// NodeCount is the number of nodes.
func (s *Snapshot) NodeCount() int { return s.nodes.Len() }

// LinkCount is the number of links, each direction on its own.
func (s *Snapshot) LinkCount() int { return s.links.Len() }

// NodeSlots is above every NodeIndex in the snapshot.
func (s *Snapshot) NodeSlots() int { return s.nodes.Slots() }

// LinkSlots is above every LinkIndex in the snapshot.
func (s *Snapshot) LinkSlots() int { return s.links.Slots() }

// Node returns the node at an index, or nil.
func (s *Snapshot) Node(index NodeIndex) *Node { return s.nodes.Get(int(index)) }

// Link returns the link at an index, or nil.
func (s *Snapshot) Link(index LinkIndex) *Link { return s.links.Get(int(index)) }

// Nodes yields the nodes in index order.
func (s *Snapshot) Nodes() iter.Seq[*Node] { return s.nodes.All() }

// Names yields the names of the nodes.
func (s *Snapshot) Names() iter.Seq[string] {
	return func(yield func(string) bool) {
		for node := range s.Nodes() {
			if !yield(node.Name) {
				return
			}
		}
	}
}

// Links yields the links in index order.
func (s *Snapshot) Links() iter.Seq[*Link] { return s.links.All() }

// ChangedNodes yields the old and new node at each index that has changed since
// an earlier snapshot of the same DB. Either may be nil.
func (s *Snapshot) ChangedNodes(earlier *Snapshot) iter.Seq2[*Node, *Node] {
	return s.nodes.Diff(&earlier.nodes)
}

// ChangedLinks is ChangedNodes for links.
func (s *Snapshot) ChangedLinks(earlier *Snapshot) iter.Seq2[*Link, *Link] {
	return s.links.Diff(&earlier.links)
}

// FindNode returns the node with this name, router ID or address, or nil.
func (s *Snapshot) FindNode(nameOrAddress string) *Node {
	if index, ok := s.byName.Get(nameOrAddress); ok {
		return s.Node(index)
	}
	if address, err := netip.ParseAddr(nameOrAddress); err == nil {
		return s.NodeByAddress(address)
	}
	return nil
}

// NodeByAddress returns the node that owns an address. It returns nil if none
// does, or if several have an equal claim.
func (s *Snapshot) NodeByAddress(address netip.Addr) *Node {
	return s.Node(s.byAddress.owner(address))
}

// IsContested reports whether an address has no owner because several nodes claim it.
func (s *Snapshot) IsContested(address netip.Addr) bool {
	_, contested := s.byAddress.contested.Get(address.As16())
	return contested && s.NodeByAddress(address) == nil
}

// FindLink returns the link with this ID, or nil.
func (s *Snapshot) FindLink(id LinkID) *Link {
	if index, ok := s.byLinkID.Get(id); ok {
		return s.Link(index)
	}
	return nil
}

// freeze returns the writer's working copy as a snapshot of its own.
func (s *Snapshot) freeze() *Snapshot {
	s.version++
	return &Snapshot{
		version: s.version, asn: s.asn, nodes: s.nodes.Freeze(), links: s.links.Freeze(),
		byName: s.byName.Freeze(), byAddress: s.byAddress.freeze(), byLinkID: s.byLinkID.Freeze(),
		groups: s.groups, groupNames: s.groupNames,
	}
}
