package ted

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
)

// alias is one NodeRef key: one way in which sources know a node.
type alias struct {
	queued
	// ref keeps the last router ID that was heard, so that a node does not lose
	// its identity, and with it its edits, halfway through a withdrawal.
	ref      NodeRef
	facts    []*nodeFact
	hostName string
	// formerID is the router ID that a named node had when it was edited. It finds
	// the node again after a file has renamed it.
	formerID netip.Addr
	// formerName is the host name that a learned node had when it was edited.
	formerName string
	// uses counts the facts that point here; vouchers, those that are no overlay.
	uses, vouchers int
	router         *router
}

func (m *merger) useAlias(source *sourceState, ref NodeRef, isOverlay bool) *alias {
	formerName, formerID := ref.HostName, netip.Addr{}
	ref.HostName = ""
	if source.Layer == LayerEdit && strings.HasPrefix(ref.Key, namedPrefix) {
		formerID, ref.RouterID = ref.RouterID, netip.Addr{}
	}
	a := m.aliases[ref.Key]
	if a == nil {
		a = &alias{ref: ref}
		m.aliases[ref.Key] = a
		m.dirtyAliases.add(a)
	}
	if formerID.IsValid() && formerID != a.formerID {
		a.formerID = formerID
		m.dirtyAliases.add(a)
	}
	a.formerName = cmp.Or(formerName, a.formerName)
	a.uses++
	if isOverlay {
		return a
	}
	heard := NodeRef{
		Key: a.ref.Key, RouterID: betterID(ref.RouterID, a.ref.RouterID),
		ASN: cmp.Or(ref.ASN, a.ref.ASN), Pseudonode: ref.Pseudonode,
	}
	if a.vouchers++; a.vouchers == 1 || heard != a.ref {
		a.ref = heard
		m.dirtyAliases.add(a)
	}
	return a
}

// betterID prefers what was heard last, but never IPv6 to IPv4: each topology of a
// dual-stack router names it in its own family.
func betterID(heard, held netip.Addr) netip.Addr {
	if !heard.IsValid() || heard.Is6() && held.Is4() {
		return held
	}
	return heard
}

func (m *merger) releaseAlias(a *alias, isOverlay bool) {
	a.uses--
	if !isOverlay {
		a.vouchers--
	}
	if a.vouchers == 0 {
		m.dirtyAliases.add(a)
	}
}

// settleAliases decides which router each changed alias means. Names go second,
// because they follow the learned routers that bear them.
func (m *merger) settleAliases() {
	for _, a := range m.dirtyAliases.take() {
		if strings.HasPrefix(a.ref.Key, namedPrefix) {
			m.dirtyAliases.add(a)
		} else {
			m.settleAlias(a, true)
		}
	}
	for _, a := range m.dirtyAliases.take() {
		m.settleAlias(a, false)
	}
}

func (m *merger) settleAlias(a *alias, learned bool) {
	a.facts = slices.DeleteFunc(a.facts, func(f *nodeFact) bool { return f.gone })
	slices.SortFunc(a.facts, compareNodeFacts)
	routerID, hostName := a.ref.RouterID, cmp.Or(a.hostName, a.formerName)
	for _, f := range a.facts {
		routerID = cmp.Or(f.record.Attrs.RouterID, routerID)
		if f.source.Layer == LayerBGPLS {
			a.ref.RouterID = cmp.Or(f.record.Attrs.RouterID, a.ref.RouterID)
			hostName = cmp.Or(f.record.Attrs.Name, hostName)
		}
	}
	if a.uses == 0 {
		delete(m.aliases, a.ref.Key)
		m.setHostName(a, "")
		m.moveAlias(a, nil)
		return
	}
	identity := a.ref.Key
	switch {
	case routerID.IsValid() && !a.ref.Pseudonode:
		identity = routerID.String()
	case !learned:
		if a.formerID.IsValid() && !slices.ContainsFunc(a.facts, func(f *nodeFact) bool { return !f.record.Overlay }) {
			identity = a.formerID.String()
		}
		identity = cmp.Or(m.identityOfHost(strings.TrimPrefix(a.ref.Key, namedPrefix)), identity)
	}
	if learned {
		m.setHostName(a, hostName)
	}
	m.moveAlias(a, m.router(identity))
}

// setHostName also has the aliases that go by the old and new name looked at again.
func (m *merger) setHostName(a *alias, name string) {
	for _, affected := range [...]string{a.hostName, name} {
		if follower := m.aliases[namedPrefix+affected]; follower != nil {
			m.dirtyAliases.add(follower)
		}
	}
	if a.hostName != name {
		relist(m.hostNames, a, a.hostName, name)
		a.hostName = name
	}
}

// identityOfHost returns the one learned router with this name, or "". One that
// only edits remember gives way to its replacement.
func (m *merger) identityOfHost(name string) string {
	identity := ""
	present := slices.ContainsFunc(m.hostNames[name], func(a *alias) bool { return a.vouchers > 0 })
	for _, a := range m.hostNames[name] {
		if present && a.vouchers == 0 {
			continue
		}
		if identity != "" && identity != a.router.identity {
			return ""
		}
		identity = a.router.identity
	}
	return identity
}

// moveAlias gives an alias, and the links that end at it, to a router.
func (m *merger) moveAlias(a *alias, to *router) {
	if from := a.router; from != nil && from != to {
		from.aliases = slices.DeleteFunc(from.aliases, func(other *alias) bool { return other == a })
		m.dirtyRouters.add(from)
		for _, p := range from.pairs {
			for _, f := range p.facts {
				if f.pair == p && (f.from == a || f.to == a) {
					f.pair = nil
					m.unplaced = append(m.unplaced, f)
				}
			}
			p.facts = slices.DeleteFunc(p.facts, func(f *linkFact) bool { return f.pair != p })
			m.dirtyPairs.add(p)
		}
	}
	if to != nil {
		if a.router != to {
			to.aliases = append(to.aliases, a)
		}
		m.dirtyRouters.add(to)
	}
	a.router = to
}

// relist moves an item between two lists of an index. The name "" has no list.
func relist[T comparable](index map[string][]T, item T, from, to string) {
	if rest := slices.DeleteFunc(index[from], func(other T) bool { return other == item }); len(rest) > 0 {
		index[from] = rest
	} else {
		delete(index, from)
	}
	if to != "" {
		index[to] = append(index[to], item)
	}
}
