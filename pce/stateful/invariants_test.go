package stateful

import (
	"maps"
	"slices"
	"testing/synctest"

	"github.com/wayleave-pce/wayleave/ted"
)

// checkBooks works the index, the ledger and the agenda out again from the LSPs.
func (n *network) checkBooks() {
	synctest.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	onLink, booked, appointments := map[ted.LinkID]lspSet{}, map[ted.LinkID]ted.ByPriority{}, 0
	for _, l := range n.lsps {
		for _, id := range union(l.links, l.target().links) {
			if !slices.Contains(l.indexed, id) {
				n.Errorf("%s is not indexed on a link of its own", l.report.Name)
			} else if l.isOurs() && l.request().Bandwidth > 0 && l.report.State != Down && !l.booking.has(id) {
				n.Errorf("%s is not booked on a link of its own", l.report.Name)
			}
		}
		for _, id := range l.indexed {
			if onLink[id] == nil {
				onLink[id] = lspSet{}
			}
			onLink[id][l] = struct{}{}
		}
		n.addBooking(booked, l)
		if l.position != 0 {
			appointments++
		} else if l.order != nil || l.busy || n.moveAt(l).comes {
			n.Errorf("%s has work to do, and is not on the agenda", l.report.Name)
		}
	}
	listed := func(want lspSet, got []*lsp) bool {
		return len(got) == len(want) && !slices.ContainsFunc(slices.Collect(maps.Keys(want)), func(l *lsp) bool { return !slices.Contains(got, l) })
	}
	if !maps.EqualFunc(onLink, n.onLink, listed) || appointments != len(n.agenda) {
		n.Error("the index or the agenda has an LSP that it should not")
	}
	if !maps.EqualFunc(booked, n.ledger.accounts, func(want ted.ByPriority, a *account) bool { return a.booked == want }) {
		n.Errorf("the ledger is not %v", booked)
	}
}

func (n *network) addBooking(booked map[ted.LinkID]ted.ByPriority, l *lsp) {
	for _, id := range l.booking.links {
		amount := l.request().Bandwidth
		if a := n.ledger.accounts[id]; l.booking.signalled && a == nil {
			amount = 0
		} else if l.booking.signalled {
			amount = min(amount, a.unshown[l])
		}
		for sum, p := booked[id], l.booking.priority; p < ted.Priorities && amount > 0; p++ {
			sum[p] += amount
			booked[id] = sum
		}
	}
}

// checkAtRest is for a network whose routers have all obeyed for a long time.
func (n *network) checkAtRest() {
	n.mu.Lock()
	defer n.mu.Unlock()
	if len(n.agenda) > 0 {
		n.Errorf("%s is still on the agenda", n.agenda[0].report.Name)
	}
	for _, l := range n.lsps {
		n.checkPath(l)
		if l.seat != nil {
			n.checkSeat(l)
		}
	}
	for _, i := range n.intents {
		switch l := i.lsp; {
		case i.Deleting || l == nil:
			n.Errorf("the intent %s is left: %+v", i.Name, n.intentStatus(i))
		case !l.stranded && (l.isPlanned() || !l.report.Delegated):
			n.Errorf("the intent %s is not carried out: %+v", i.Name, n.intentStatus(i))
		}
	}
}

func (n *network) checkPath(l *lsp) {
	m := n.newMember(l)
	review := n.pce.Review(m.who, withoutBandwidth(&m.request), l.route.hops())
	switch {
	case l.sound && (!review.Meets || !slices.Equal(union(review.Links), l.links)):
		n.Errorf("%s is not where we think, or not sound", l.report.Name)
	case !m.movable || l.sound && !l.isFailing():
		if l.stranded {
			n.Errorf("%s is called stranded", l.report.Name)
		}
	case !l.stranded || l.trouble == "":
		n.Errorf("%s needs a path, and nothing says so", l.report.Name)
	case l.seat == nil || !l.seat.Strict:
		if answer, _ := n.pce.Compute(n.Context(), m.who, &m.request); answer.NoPath == nil {
			n.Errorf("%s is stranded (%s), and %v is free", l.report.Name, l.trouble, answer.Paths[0].Nodes)
		}
	}
}

func (n *network) checkSeat(l *lsp) {
	s, apart := l.seat, len(l.links) > 0
	for _, other := range s.group.members {
		if other != l && (!s.Shortest || !other.seat.Shortest) {
			apart = apart && !slices.ContainsFunc(union(other.links, reversed(n.seen, other.links)), func(id ted.LinkID) bool {
				return slices.Contains(l.links, id) && n.seen.FindLink(id) != nil
			})
		}
	}
	switch {
	case s.achieved.Link != apart:
		n.Errorf("%s has the status %+v, and link diversity is %t", l.report.Name, s.achieved, apart)
	case !l.isMovable() || !l.sound || l.stranded:
	case s.told != s.achieved && len(s.group.members) > 1:
		n.Errorf("%s was told %+v, and has %+v", l.report.Name, s.told, s.achieved)
	case s.Strict && !s.isMet() && !slices.ContainsFunc(s.group.members, func(other *lsp) bool { return other.stranded }):
		n.Errorf("%s keeps a path that is not diverse in a strict group", l.report.Name)
	}
}

func (n *network) checkEmpty() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for name, count := range map[string]int{
		"routers": len(n.Controller.routers), "LSPs": len(n.lsps), "indexed links": len(n.onLink), "groups": len(n.groups),
		"intents": len(n.intents) + len(n.unplaced) + len(n.retired) + len(n.unseated), "parked LSPs": len(n.parked), "appointments": len(n.agenda),
		"accounts": len(n.ledger.accounts), "records": len(n.unsaved) + len(n.store.records),
	} {
		if count > 0 {
			n.Errorf("%d %s are left", count, name)
		}
	}
}
