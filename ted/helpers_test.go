package ted

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

var (
	peerA = Source{Layer: LayerBGPLS, Name: "192.0.2.1"}
	peerB = Source{Layer: LayerBGPLS, Name: "192.0.2.2"}
	file  = Source{Layer: LayerFile, Name: "core.yaml"}
	ip    = netip.MustParseAddr
)

func isis(n int) NodeRef { return NodeRef{Key: fmt.Sprint("isis/", n)} }

func learnedNode(n int) *NodeRecord {
	return &NodeRecord{Key: fmt.Sprint("n", n), Node: isis(n),
		Attrs: NodeAttrs{Name: fmt.Sprint("r", n), RouterID: ip(fmt.Sprint("10.255.0.", n))}}
}

// learnedLinks returns both directions of the link numbered 10.0.n.0/31.
func learnedLinks(n, from, to int, attrs LinkAttrs) []*LinkRecord {
	attrs.LocalAddress, attrs.RemoteAddress = ip(fmt.Sprintf("10.0.%d.0", n)), ip(fmt.Sprintf("10.0.%d.1", n))
	return []*LinkRecord{
		{Key: fmt.Sprint("l", n), From: isis(from), To: isis(to), Attrs: attrs},
		{Key: fmt.Sprint("l", n, "back"), From: isis(to), To: isis(from), Attrs: attrs.Reversed()},
	}
}

// twoRouters is r1 and r2 with one link.
func twoRouters(source Source, attrs LinkAttrs) Change {
	return Change{Source: source, Records: Records{
		Nodes: []*NodeRecord{learnedNode(1), learnedNode(2)}, Links: learnedLinks(1, 1, 2, attrs),
	}}
}

func linksBetween(s *Snapshot, from, to string) []*Link {
	var links []*Link
	for link := range s.Links() {
		if s.Node(link.From).Name == from && s.Node(link.To).Name == to {
			links = append(links, link)
		}
	}
	slices.SortFunc(links, func(a, b *Link) int { return a.port.compare(b.port) })
	return links
}

// dump writes all that a snapshot says, without its indexes.
func dump(s *Snapshot) string {
	var lines []string
	ids := func(indexes ...LinkIndex) (ids []LinkID) {
		for _, index := range indexes {
			if index != NoLink {
				ids = append(ids, s.Link(index).ID)
			}
		}
		slices.Sort(ids)
		return ids
	}
	owner := func(address netip.Addr) string {
		if node := s.NodeByAddress(address); node != nil {
			return node.Name
		}
		return "nobody"
	}
	for node := range s.Nodes() {
		attrs, _ := json.Marshal(node.NodeAttrs)
		lines = append(lines, fmt.Sprintln(string(attrs), node.Stale, ids(node.Out...), ids(node.In...),
			s.FindNode(node.Name) == node, owner(node.RouterID)))
	}
	for link := range s.Links() {
		attrs, _ := json.Marshal(link.LinkAttrs)
		lines = append(lines, fmt.Sprintln(link.ID, s.Node(link.From).Name, s.Node(link.To).Name, link.Interface(), string(attrs),
			ids(link.Reverse), link.Stale, link.Usable(), s.FindLink(link.ID) == link, owner(link.LocalAddress), owner(link.RemoteAddress)))
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}
