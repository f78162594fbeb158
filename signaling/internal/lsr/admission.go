package lsr

import (
	"container/list"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// ledger is one link's reservations, by holding priority (RFC 3209 §4.7.3).
type ledger struct {
	reserved [lowestPriority + 1]uint64
	shares   [lowestPriority + 1]list.List // newest last
}

// claim says whose a reservation is. In the SE style, an ingress's LSPs of one
// session have the same, and so do not count twice (RFC 3209 §2.5).
type claim struct {
	link *links.Link
	Key
	shared bool
}

type share struct {
	claim
	members []*lsp
	rate    uint64
	hold    uint8
	place   *list.Element
}

func claimOf(l *lsp, link *links.Link, shared bool) claim {
	c := claim{link: link, Key: l.key, shared: shared}
	if shared {
		c.Sender.LSPID = 0
	}
	return c
}

func (r *Router) ledger(link *links.Link) *ledger {
	if r.ledgers[link] == nil {
		r.ledgers[link] = &ledger{}
	}
	return r.ledgers[link]
}

// capacity is rounded as a request is on the wire, so that one for all of it fits.
func capacity(link *links.Link) uint64 {
	return max(link.Bandwidth, uint64(float64(units.ToWire(link.Bandwidth))*8))
}

func (d *ledger) heldFrom(priority uint8) (sum uint64) {
	for _, reserved := range d.reserved[:priority+1] {
		sum += reserved
	}
	return sum
}

// admits is asked for the Path. Nothing is pre-empted until the Resv has shown that
// the whole way has room (RFC 3209 §2.2).
func (r *Router) admits(l *lsp, link *links.Link) bool {
	shared := l.wants(rsvp.SEStyleDesired)
	if l.resvIn != nil {
		shared = l.resvIn.style == rsvp.SharedExplicit
	}
	return link == nil || link.Bandwidth == 0 || r.hasRoom(l, claimOf(l, link, shared))
}

func (r *Router) hasRoom(l *lsp, c claim) bool {
	setup, _ := l.priorities()
	// What holds at the setup priority itself cannot be pre-empted either.
	held := r.ledger(c.link).heldFrom(setup)
	if own := r.shares[c]; own != nil && l.rate() <= own.rate {
		return true
	} else if own != nil && own.hold <= setup {
		held -= own.rate
	}
	return held+l.rate() <= capacity(c.link)
}

// book reserves an LSP's bandwidth on the link that each direction leaves by.
func (r *Router) book(l *lsp, style rsvp.Style) bool {
	leaving := [directions]*links.Link{downstream: l.next.Link}
	if l.bidirectional() {
		leaving[upstream] = l.previous.Link
	}
	for direction, link := range leaving {
		c := claimOf(l, link, style == rsvp.SharedExplicit)
		if own := l.shares[direction]; own != nil && own.claim != c {
			r.leaveShare(l, direction)
		}
		if link == nil || link.Bandwidth == 0 {
			continue
		}
		if !r.hasRoom(l, c) {
			return false
		}
		if r.shares[c] == nil {
			r.shares[c] = &share{claim: c}
		}
		own := r.shares[c]
		if l.shares[direction] == nil {
			l.shares[direction], own.members = own, append(own.members, l)
		}
		r.enter(own)
		r.preempt(own)
	}
	return true
}

// enter brings the ledger up to date with a share's members.
func (r *Router) enter(s *share) {
	d := r.ledger(s.link)
	if s.place != nil {
		d.reserved[s.hold] -= s.rate
		d.shares[s.hold].Remove(s.place)
	}
	if s.rate, s.hold, s.place = 0, lowestPriority, nil; len(s.members) == 0 {
		delete(r.shares, s.claim)
		return
	}
	for _, l := range s.members {
		_, hold := l.priorities()
		s.rate, s.hold = max(s.rate, l.rate()), min(s.hold, hold)
	}
	// One that holds nothing is no use to pre-empt.
	if d.reserved[s.hold] += s.rate; s.rate > 0 {
		s.place = d.shares[s.hold].PushBack(s)
	}
}

// preempt fails the newest LSPs of the lowest priority, until the link is not overbooked.
func (r *Router) preempt(winner *share) {
	d := r.ledger(winner.link)
	for priority := uint8(lowestPriority); priority > winner.hold; priority-- {
		for d.shares[priority].Len() > 0 && d.heldFrom(lowestPriority) > capacity(winner.link) {
			r.fail(d.shares[priority].Back().Value.(*share).members[0], rsvp.Preempted)
		}
	}
}

func (r *Router) unbook(l *lsp) {
	for direction := range l.shares {
		r.leaveShare(l, direction)
	}
}

func (r *Router) leaveShare(l *lsp, direction int) {
	if s := l.shares[direction]; s != nil {
		l.shares[direction], s.members = nil, slices.DeleteFunc(s.members, func(member *lsp) bool { return member == l })
		r.enter(s)
	}
}
