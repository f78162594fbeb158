package ted

import (
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/cow"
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

// addressBook finds the owner of an address. Nearly all have one claim, which is
// kept with no pointer for the garbage collector to follow.
type addressBook struct {
	sole      cow.Map[[16]byte, claim]
	contested cow.Map[[16]byte, []claim]
}

func (b *addressBook) freeze() addressBook { return addressBook{b.sole.Freeze(), b.contested.Freeze()} }

// owner returns the node with the strongest claim. A tie has no owner: a guess
// could send a path, or a hidden segment, to the wrong router.
func (b *addressBook) owner(address netip.Addr) NodeIndex {
	if c, ok := b.sole.Get(address.As16()); ok {
		return c.node
	}
	claims, _ := b.contested.Get(address.As16())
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

// add adds a claim, or with delta -1 takes it back.
func (b *addressBook) add(address netip.Addr, node NodeIndex, rank claimRank, delta int32) {
	if !address.IsValid() || address.IsUnspecified() || address.Is6() && address.IsLinkLocalUnicast() {
		return
	}
	key, claims := address.As16(), make([]claim, 0, 4)
	first, wasSole := b.sole.Get(key)
	shared, wasContested := b.contested.Get(key)
	if claims = append(claims, shared...); wasSole {
		claims = append(claims, first)
	}
	i := slices.IndexFunc(claims, func(c claim) bool { return c.node == node && c.rank == rank })
	if i < 0 {
		i, claims = len(claims), append(claims, claim{node: node, rank: rank})
	}
	if claims[i].count += delta; claims[i].count == 0 {
		claims = slices.Delete(claims, i, i+1)
	}
	if len(claims) == 1 {
		b.sole.Set(key, claims[0])
	} else if wasSole {
		b.sole.Delete(key)
	}
	if len(claims) > 1 {
		b.contested.Set(key, slices.Clone(claims))
	} else if wasContested {
		b.contested.Delete(key)
	}
}

func (b *addressBook) addNode(n *Node, delta int32) {
	b.add(n.RouterID, n.Index, claimAsRouterID, delta)
	for _, address := range n.Addresses {
		b.add(address, n.Index, claimAsOwn, delta)
	}
}

// linkClaims is the addresses that a link gives to its two nodes.
type linkClaims struct {
	from, to      NodeIndex
	local, remote [2]netip.Addr
}

func claimsOf(l *Link) linkClaims {
	if l == nil {
		return linkClaims{}
	}
	claims := linkClaims{from: l.From, to: l.To}
	if !l.FromLAN {
		claims.local = [...]netip.Addr{l.LocalAddress, l.LocalIPv6}
	}
	// On a link into a LAN, the remote address is the designated router's.
	if !l.ToLAN && !l.mirrored {
		claims.remote = [...]netip.Addr{l.RemoteAddress, l.RemoteIPv6}
	}
	return claims
}

// replaceLink takes back one link's claims and adds another's. Either may be nil.
func (b *addressBook) replaceLink(old, fresh *Link) {
	before, after := claimsOf(old), claimsOf(fresh)
	if before == after {
		return
	}
	for i := range before.local {
		b.add(before.local[i], before.from, claimAsOwn, -1)
		b.add(before.remote[i], before.to, claimByNeighbour, -1)
		b.add(after.local[i], after.from, claimAsOwn, +1)
		b.add(after.remote[i], after.to, claimByNeighbour, +1)
	}
}
