package ted

import (
	"net/netip"
	"slices"
)

// claimRank orders the ways in which a node can own an address, weakest first.
type claimRank uint8

const (
	claimByNeighbour claimRank = iota
	claimAsOwn
	claimAsRouterID
)

// claim counts the statements that give one address to one node.
type claim struct {
	node  NodeIndex
	count int32
	rank  claimRank
}

// owner returns the node with the strongest claim. A tie has no owner: a guess
// could send a path, or a hidden segment, to the wrong router.
func owner(claims []claim) NodeIndex {
	best, tied := claim{node: NoNode}, false
	for _, c := range claims {
		switch {
		case best.node == NoNode || c.rank > best.rank:
			best, tied = c, false
		case c.rank == best.rank:
			tied = true
		}
	}
	if tied {
		return NoNode
	}
	return best.node
}

// addClaim adds a claim to the working copy, or with delta -1 takes it back.
func (s *Snapshot) addClaim(address netip.Addr, node NodeIndex, rank claimRank, delta int32) {
	if !address.IsValid() || address.Is6() && address.IsLinkLocalUnicast() {
		return
	}
	shared, _ := s.byAddress.Get(address)
	claims := append(make([]claim, 0, len(shared)+1), shared...)
	i := slices.IndexFunc(claims, func(c claim) bool { return c.node == node && c.rank == rank })
	if i < 0 {
		i, claims = len(claims), append(claims, claim{node: node, rank: rank})
	}
	if claims[i].count += delta; claims[i].count == 0 {
		claims = slices.Delete(claims, i, i+1)
	}
	if len(claims) == 0 {
		s.byAddress.Delete(address)
	} else {
		s.byAddress.Set(address, claims)
	}
}

func (s *Snapshot) claimNodeAddresses(n *Node, delta int32) {
	s.addClaim(n.RouterID, n.Index, claimAsRouterID, delta)
	for _, address := range n.Addresses {
		s.addClaim(address, n.Index, claimAsOwn, delta)
	}
}

func (s *Snapshot) claimLinkAddresses(l *Link, delta int32) {
	if !l.FromLAN {
		s.addClaim(l.LocalAddress, l.From, claimAsOwn, delta)
		s.addClaim(l.LocalIPv6, l.From, claimAsOwn, delta)
	}
	// On a link into a LAN, the remote address is the designated router's.
	if !l.ToLAN {
		s.addClaim(l.RemoteAddress, l.To, claimByNeighbour, delta)
		s.addClaim(l.RemoteIPv6, l.To, claimByNeighbour, delta)
	}
}
