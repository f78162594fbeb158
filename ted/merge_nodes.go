package ted

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// router is all the aliases that mean one node.
type router struct {
	queued
	identity string
	aliases  []*alias
	pairs    []*pair

	// merged has the node's attributes; finishNode adds what depends on others: its
	// links, whether they make it a border, and its name if that clashes. It is nil
	// if only overlays speak of the router.
	merged       *Node
	statedBorder Opt[bool]
	foreignPairs int
	// gained and lost are the changes to its links since it was published.
	gained  []*Link
	lost    []LinkIndex
	index   NodeIndex
	wanted  string     // the name that it has unless another wants it too
	standIn netip.Addr // a router ID of our own making
	// published is what the working copy holds, and attrsChanged says that merged
	// differs from it.
	published    *Node
	attrsChanged bool
}

func (m *merger) router(identity string) *router {
	r := m.routers[identity]
	if r == nil {
		r = &router{identity: identity, index: NoNode}
		m.routers[identity] = r
	}
	return r
}

// mergeRouter overlays a router's records.
func (m *merger) mergeRouter(r *router) {
	before := r.merged
	r.merged, r.attrsChanged = nil, true
	wanted := ""
	if slices.ContainsFunc(r.aliases, func(a *alias) bool { return a.vouchers > 0 }) {
		r.merged = mergeNodeFacts(r.aliases, &m.scratch)
		r.merged.ASN, r.statedBorder = cmp.Or(r.merged.ASN, m.next.asn), r.merged.Border
		r.merged.OutOfService = m.drained(r.merged.Drained, r.merged.DrainWindow)
		wanted = cmp.Or(r.merged.Name, strings.TrimPrefix(r.identity, namedPrefix))
		if r.index == NoNode {
			r.index = m.nodeSlots.take()
		}
	}
	if wanted != r.wanted {
		// Only a name's second bearer changes what the first is called.
		for _, name := range [...]string{r.wanted, wanted} {
			if bearers := m.namesakes[name]; len(bearers) <= 2 {
				for _, other := range bearers {
					m.dirtyRouters.add(other)
				}
			}
		}
		relist(m.namesakes, r, r.wanted, wanted)
		r.wanted = wanted
	}
	if before == nil || r.merged == nil || before.ASN != r.merged.ASN || before.IsLAN() != r.merged.IsLAN() {
		for _, p := range r.pairs {
			m.dirtyPairs.add(p)
		}
	}
	m.dirtyRouters.add(r)
}

// mergeNodeFacts uses attrs as scratch space.
func mergeNodeFacts(aliases []*alias, attrs *NodeAttrs) *Node {
	node := &Node{}
	slices.SortFunc(aliases, func(a, b *alias) int { return strings.Compare(a.ref.Key, b.ref.Key) })
	for _, a := range aliases {
		node.facts = append(node.facts, a.facts...)
		if a.vouchers > 0 {
			if node.keys = append(node.keys, a.ref.Key); len(node.keys) == 1 {
				node.ref = a.ref
				node.ref.HostName = a.hostName
			}
		}
		node.ASN = cmp.Or(node.ASN, a.ref.ASN)
		if a.ref.Pseudonode {
			node.Pseudonode = Some(true)
		} else {
			node.RouterID = cmp.Or(node.RouterID, a.ref.RouterID)
		}
		if a.formerID.IsValid() && a.router.identity == a.formerID.String() {
			node.RouterID = a.formerID
		}
	}
	slices.SortFunc(node.facts, compareNodeFacts)
	var learned NodeAttrs
	fresh := false
	for _, f := range node.facts {
		*attrs = f.record.Attrs
		if f.source.Layer == LayerBGPLS {
			// Each area and prefix is a record of its own, and overload in one level counts.
			learned.Addresses = append(learned.Addresses, attrs.Addresses...)
			learned.Areas = append(learned.Areas, attrs.Areas...)
			learned.Prefixes = append(learned.Prefixes, attrs.Prefixes...)
			attrs.Addresses, attrs.Areas, attrs.Prefixes = nil, nil, nil
			if node.Overloaded.Value {
				attrs.Overloaded = node.Overloaded
			}
		}
		overlay(&node.NodeAttrs, attrs)
		node.Stale = node.Stale || f.stale
		fresh = fresh || !f.stale && !f.record.Overlay
	}
	node.Stale = node.Stale && !fresh
	if strings.HasPrefix(node.ref.Key, namedPrefix) {
		node.ref.RouterID = node.RouterID // See alias.formerID.
	}
	node.Addresses = sortedSet(node.Addresses, learned.Addresses, netip.Addr.Compare)
	node.Areas = sortedSet(node.Areas, learned.Areas, strings.Compare)
	node.Prefixes = sortedSet(node.Prefixes, learned.Prefixes, netip.Prefix.Compare)
	return node
}

// sortedSet returns what a higher layer stated, or else what was learned.
func sortedSet[T comparable](stated, learned []T, compare func(a, b T) int) []T {
	if stated != nil {
		return stated
	}
	slices.SortFunc(learned, compare)
	return slices.Compact(learned)
}

// assignRouterIDs gives an ID to each router that only files and edits describe
// and that has none, so that PCEP can name it. The ID is a hash of its name in
// the reserved 240.0.0.0/4, where it cannot be taken for a real one.
func (m *merger) assignRouterIDs(routers []*router) {
	var lacking []*router
	for _, r := range routers {
		needsID := r.merged != nil && !r.merged.RouterID.IsValid() && !r.merged.IsLAN() &&
			strings.HasPrefix(r.identity, namedPrefix)
		switch {
		case !needsID:
			delete(m.standIns, r.standIn)
			r.standIn = netip.Addr{}
		case r.standIn.IsValid():
			r.merged.RouterID = r.standIn
		default:
			lacking = append(lacking, r)
		}
	}
	slices.SortFunc(lacking, func(a, b *router) int { return strings.Compare(a.identity, b.identity) })
	for _, r := range lacking {
		for attempt := 0; !r.standIn.IsValid(); attempt++ {
			if id := standInID(r.identity, attempt); !m.standIns[id] && m.routers[id.String()] == nil {
				m.standIns[id], r.standIn, r.merged.RouterID = true, id, id
			}
		}
	}
}

func standInID(identity string, attempt int) netip.Addr {
	var octets [4]byte
	// The last /8 holds the broadcast address.
	binary.BigEndian.PutUint32(octets[:], 240<<24+uint32(digest(fmt.Append(nil, identity, attempt))%(15<<24)))
	return netip.AddrFrom4(octets)
}

// publishRouter writes a router's node to the working copy, or removes it.
func (m *merger) publishRouter(r *router) {
	old, node := r.published, m.finishNode(r)
	r.gained, r.lost = nil, nil
	renamed := old == nil || node == nil || old.Name != node.Name
	if old != nil && renamed {
		if index, _ := m.next.byName.Get(old.Name); index == old.Index {
			m.next.byName.Delete(old.Name)
		}
	}
	if r.attrsChanged && old != nil {
		m.next.byAddress.addNode(old, -1)
	}
	if node != nil {
		if renamed {
			m.next.byName.Set(node.Name, node.Index)
		}
		if r.attrsChanged {
			m.next.byAddress.addNode(node, +1)
		}
	}
	if r.index != NoNode {
		m.next.nodes.Set(int(r.index), node)
		m.changed = true
		if node == nil {
			m.nodeSlots.release(r.index)
			r.index = NoNode
		}
	}
	r.published, r.merged, r.attrsChanged = node, node, false
	if len(r.aliases) == 0 {
		delete(m.routers, r.identity)
	}
}

func (m *merger) finishNode(r *router) *Node {
	if r.merged == nil {
		return nil
	}
	node := r.merged
	if node == r.published {
		node = new(*node)
	}
	node.Index, node.Name, node.stableName = r.index, r.wanted, r.stableName()
	if len(m.namesakes[r.wanted]) > 1 {
		// Neither keeps the bare name: a request for it would be a guess.
		node.Name = fmt.Sprintf("%s~%08x", r.wanted, uint32(digest([]byte(r.identity))))
	}
	if node.Border = r.statedBorder; r.foreignPairs > 0 && !node.IsLAN() {
		node.Border = Some(true)
	}
	if r.published != nil {
		node.Out, node.In = r.published.Out, r.published.In
	}
	if len(r.gained)+len(r.lost) > 0 {
		slices.Sort(r.lost)
		node.Out = r.revise(node.Out, func(l *Link) bool { return l.From == r.index })
		node.In = r.revise(node.In, func(l *Link) bool { return l.To == r.index })
	}
	return node
}

// revise returns a list of links without those lost, and with those gained that belong.
func (r *router) revise(links []LinkIndex, belongs func(*Link) bool) []LinkIndex {
	revised := make([]LinkIndex, 0, len(links)+(len(r.gained)+1)/2)
	for _, index := range links {
		if _, lost := slices.BinarySearch(r.lost, index); !lost {
			revised = append(revised, index)
		}
	}
	for _, link := range r.gained {
		if belongs(link) {
			revised = append(revised, link.Index)
		}
	}
	return revised
}

// digest is part of link IDs and stand-in router IDs, which users keep: it must
// never change.
func digest(text []byte) uint64 {
	sum := sha256.Sum256(text)
	return binary.BigEndian.Uint64(sum[:])
}
