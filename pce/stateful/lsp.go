package stateful

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/internal/enum"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// ID names an LSP or an intent. It derives from the router and the name, so it
// outlasts sessions and restarts.
type ID uint64

func idOf(router netip.Addr, name string) ID {
	address := router.As16()
	sum := sha256.Sum256(append(address[:], name...))
	return ID(binary.BigEndian.Uint64(sum[:]))
}

func (id ID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// MarshalText writes sixteen hexadecimal digits.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads sixteen hexadecimal digits.
func (id *ID) UnmarshalText(text []byte) error {
	if (*ted.LinkID)(id).UnmarshalText(text) != nil {
		return fmt.Errorf("%.40q is not an ID of sixteen hexadecimal digits", text)
	}
	return nil
}

// State is an LSP's operational state, with its code from RFC 8231 §7.3.
type State uint8

// The states.
const (
	Down State = iota
	Up
	Active
	GoingDown
	GoingUp
)

var states = enum.NewOpen("state", map[State]string{Down: "down", Up: "up", Active: "active", GoingDown: "going-down", GoingUp: "going-up"})

func (s State) String() string { return states.Name(s) }

// MarshalText writes the state's name.
func (s State) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the state's name.
func (s *State) UnmarshalText(text []byte) error { return states.Parse(s, text) }

func (s State) isUp() bool { return s == Up || s == Active }

// placement is a route, and where it runs in our TED. Its slices never change.
type placement struct {
	route []route.Hop
	links []ted.LinkID
	legs  []pce.Leg
	cost  uint64
	// granted is the bandwidth that we found room for on it, which bounds what an outsider holds.
	granted ted.Bandwidth
	// sound says that it met its constraints when last looked at, and reviewed that it has been looked at.
	sound, reviewed bool
}

// lsp is one of a router's LSPs or, while its number is zero, one that an intent is about to make.
type lsp struct {
	id     ID
	router *router
	// report is the last one about the newest instance, with the name filled in.
	report *Report
	// confirmed says that the report came in the router's present session.
	confirmed bool
	// learned says that only an unfinished synchronisation vouches for it.
	learned bool
	placement
	// leaving is the instance that a make-before-break replaces.
	leaving *instance
	order   *pendingOrder
	intent  *intent
	seat    *seat
	// seatIsOld says that the seat is from an earlier session.
	seatIsOld bool
	booking   booking
	// indexed are the links that have the LSP in onLink.
	indexed []ted.LinkID
	// revision changes with whatever would outdate a computation.
	revision uint32
	busy     bool

	// stranded says that it needs a path and has none, and trouble says why, or what else went wrong.
	stranded bool
	trouble  string
	// broken says that a change to the TED took its sound path away, and forced that someone asked for a new one.
	broken, forced bool
	// retry says that the network has changed since it was parked.
	retry bool
	// collisions counts the paths in a row whose bandwidth another LSP took first.
	collisions int
	// released says that we have given the delegation back, and the router has yet to agree.
	released bool
	// dearerSince is when its path's cost rose.
	dearerSince time.Time
	// damper spaces out its orders, and looks the reviews of a lost path that is not ours to replace.
	damper, looks damper
	appointment
	moves   int
	movedAt time.Time
	// saved is a hash of what the store has.
	saved uint64
	// mayBeStored says that the store may have a record under its ID.
	mayBeStored bool
}

// instance is one signalled path of an RSVP LSP.
type instance struct {
	report *Report
	placement
}

func (l *lsp) isPlanned() bool { return l.report.LSP == 0 }

// request is the operator's if there is one: PCEP carries only part of it.
func (l *lsp) request() *pce.Request {
	if l.intent != nil {
		return &l.intent.Path
	}
	return &l.report.Request
}

// isOurs reports whether the LSP's path is ours to choose, though its router may be away.
func (l *lsp) isOurs() bool {
	return l.isPlanned() || l.report.Delegated && !l.released && (l.intent != nil || l.report.Unsupported == "")
}

// isMovable reports whether the LSP may be given a path now.
func (l *lsp) isMovable() bool {
	return l.isOurs() && l.confirmed && l.router.takesOrders() && (l.intent == nil || !l.intent.Deleting)
}

// target is where the LSP is, or has been told to go.
func (l *lsp) target() *placement {
	if l.order != nil && l.order.places() {
		return &l.order.placement
	}
	return &l.placement
}

// isFailing is for RSVP only: a router may call an SR path down for reasons that no other path mends.
func (l *lsp) isFailing() bool {
	return l.report.State == Down && l.request().Setup == pce.RSVP && !l.report.Disabled && len(l.route) > 0
}

// restate brings the index, the ledger and the store in line with an LSP that has changed.
func (c *Controller) restate(l *lsp) {
	var ordered, leaving []ted.LinkID
	if l.order != nil {
		ordered = l.order.links
	}
	if l.leaving != nil && !l.report.State.isUp() {
		leaving = l.leaving.links
	}
	c.index(l, union(l.links, ordered, leaving))
	held := l.indexed
	if l.report.State == Down && l.request().Setup == pce.RSVP {
		held = union(ordered, leaving)
	}
	c.book(l, held)
	c.markUnsaved(l.id)
}

// union returns sorted links, and shares memory with the first list where it can.
func union(first []ted.LinkID, others ...[]ted.LinkID) []ted.LinkID {
	if !slices.ContainsFunc(others, func(links []ted.LinkID) bool { return len(links) > 0 }) && isSet(first) {
		return first
	}
	all := slices.Concat(append(others, first)...)
	slices.Sort(all)
	return slices.Compact(all)
}

func isSet(links []ted.LinkID) bool {
	for i := 1; i < len(links); i++ {
		if links[i-1] >= links[i] {
			return false
		}
	}
	return true
}

func (c *Controller) index(l *lsp, links []ted.LinkID) {
	if slices.Equal(links, l.indexed) {
		return
	}
	for _, id := range l.indexed {
		if delete(c.onLink[id], l); len(c.onLink[id]) == 0 {
			delete(c.onLink, id)
		}
	}
	for _, id := range links {
		if c.onLink[id] == nil {
			c.onLink[id] = lspSet{}
		}
		c.onLink[id][l] = struct{}{}
	}
	l.indexed = links
}

func (c *Controller) add(r *router, id ID, report *Report) *lsp {
	l := &lsp{id: id, router: r, report: report}
	_, l.mayBeStored = c.unsaved[id]
	c.lsps[id], r.lsps[l] = l, struct{}{}
	if r.who.Trust != pce.Inside {
		c.outside++
	}
	return l
}

func (c *Controller) remove(l *lsp) {
	c.settle(l)
	c.leaveGroup(l)
	c.index(l, nil)
	c.book(l, nil)
	c.agenda.cancel(l)
	c.unbind(l)
	if s := l.router.session; s != nil && s.numbered[l.report.LSP] == l {
		delete(s.numbered, l.report.LSP)
	}
	if l.router.who.Trust != pce.Inside {
		c.outside--
	}
	delete(c.parked, l)
	delete(c.lsps, l.id)
	delete(l.router.lsps, l)
	if l.revision++; l.mayBeStored {
		c.markUnsaved(l.id)
	} else {
		delete(c.unsaved, l.id)
	}
}
