package stateful

import (
	"errors"
	"net/netip"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// What Session.Report can find wrong. Each has a PCEP error of its own.
var (
	// ErrLimit is one LSP more than a router, or the database, may hold (RFC 8231 §6.1).
	ErrLimit = errors.New("too many LSPs")
	// ErrNameMissing is an LSP's first report without a name (RFC 8231 §7.3.2).
	ErrNameMissing = errors.New("the first report of an LSP has no name")
	// ErrCannotRevoke is a router taking back an LSP that we initiated (RFC 8281 §6).
	ErrCannotRevoke = errors.New("the delegation of an initiated LSP cannot be revoked")
	// ErrGroupMismatch is a member that wants another diversity than its group (RFC 8800 §5.1).
	ErrGroupMismatch = errors.New("the group has another kind of diversity")
	// ErrGroupFull is one member more than can be computed together (RFC 8697 §6.4).
	ErrGroupFull = errors.New("the group is full")
	// ErrGroupUnknown is an LSP leaving a group that nobody is in (RFC 8697 §6.4).
	ErrGroupUnknown = errors.New("there is no such group")
	// ErrCannotJoin is a second group, an outsider's, or a strict one with no room for the path (RFC 8800 §5.6).
	ErrCannotJoin = errors.New("the LSP cannot join the group")
)

// HeadEnd is a router's end of a stateful session.
type HeadEnd struct {
	Who pce.Requester
	// Updates and Initiates say that it takes those orders, and Groups that it knows disjoint groups.
	Updates, Initiates, Groups bool
	// RSVP and SR are the ways in which it can set up a path.
	RSVP, SR bool
	// MSD is the most labels that it can impose, if it states a limit.
	MSD ted.Opt[uint8]
	// IPv4Only keeps from it the initiation of an LSP with IPv6 ends.
	IPv4Only bool
	// Send gets each order, and must neither block nor call back. At most a few are
	// unanswered for each LSP. A head end that cannot keep up must be disconnected.
	Send func(Order)
	// Refuse is as Send, for a fault that shows only after Report has returned.
	Refuse func(lsp uint32, fault error)
	// Replaced is as Send. It says that the router has begun another session, so this one must end.
	Replaced func()
}

// Report is what a router says of one LSP (RFC 8231 §6.1).
type Report struct {
	// Answers is the ID of the order that it answers, or zero.
	Answers uint32
	// LSP is the PLSP-ID.
	LSP uint32
	// Instance tells the two paths of a make-before-break apart. Unknown is all of them.
	Instance ted.Opt[uint16]
	// Name may be left out after the first report.
	Name                          string
	Removed, Delegated, Initiated bool
	// Disabled says that the router's operator wants the LSP down.
	Disabled bool
	State    State
	// Failure is the router's reason, in words, why the LSP or the order failed.
	Failure string
	// Request holds the ends, the set-up type and the constraints.
	Request pce.Request
	// Holding is the holding priority, from 0 to 7.
	Holding uint8
	// Unsupported, if set, names a constraint that we cannot honour. A delegation is then returned.
	Unsupported string
	// Route is the intended path, and Recorded the actual one if the router knows it.
	Route, Recorded []route.Hop
	Policy
	// Group is the disjoint group that the LSP joins or, with Leaves, leaves. Nil changes nothing.
	Group  *Membership
	Leaves bool
	// Echo is handed back, unread, with each order about the LSP.
	Echo []byte
}

// Policy is what steers traffic onto an LSP.
type Policy struct {
	// Color and Preference make it a candidate path of an SR Policy (RFC 9256 §2).
	Color      uint32          `json:"color,omitzero"`
	Preference ted.Opt[uint32] `json:"preference,omitzero"`
	// Binding is its binding label (RFC 9604).
	Binding ted.Opt[uint32] `json:"binding_sid,omitzero"`
}

// GroupID names a disjoint association group (RFC 8697 §6.1).
type GroupID struct {
	ID uint16 `json:"id"`
	// Source is whoever numbered the group.
	Source netip.Addr `json:"source,omitzero"`
	// GlobalSource and Extended, which is hexadecimal, widen the ID.
	GlobalSource ted.Opt[uint32] `json:"global_source,omitzero"`
	Extended     string          `json:"extended_id,omitzero"`
}

// Membership is an LSP's place in a disjoint group (RFC 8800 §5.2).
type Membership struct {
	GroupID
	Diverse pce.Diversity `json:"diverse"`
	// Strict prefers no path to one that is not diverse.
	Strict bool `json:"strict,omitzero"`
	// Shortest places this LSP first, as if it were in no group.
	Shortest bool `json:"shortest,omitzero"`
	// Minimize is what to share least of where the paths cannot be diverse (RFC 8800 §5.3).
	Minimize pce.Diversity `json:"minimize,omitzero"`
}

// Achieved says which of the diversities that a member asks for it has.
type Achieved struct {
	Link bool `json:"link"`
	Node bool `json:"node"`
	SRLG bool `json:"srlg"`
	// Shortest says that its path was computed with no regard for the group.
	Shortest bool `json:"shortest"`
}

// Verb is what an order asks of a router.
type Verb uint8

// The orders.
const (
	// Update moves a delegated LSP. It has no route only where a strict group has none left.
	Update Verb = iota + 1
	// Return gives a delegation back. Its route is the one that the LSP has.
	Return
	// Create and Delete make and remove an LSP of ours (RFC 8281 §5.3, §5.4).
	Create
	Delete
	// Adopt asks for the delegation of an orphan (RFC 8281 §6).
	Adopt
)

// Order is one message to a router. Nothing in it may be changed.
type Order struct {
	Verb Verb
	// ID is the SRP-ID, and LSP the PLSP-ID, which is zero for Create.
	ID, LSP uint32
	Name    string
	// Request is the LSP's. For Create, its ends are addresses and its admin groups numbers below 32.
	Request *pce.Request
	// Path is as the router may see it.
	Path pce.Path
	Policy
	Group    *Membership
	Achieved Achieved
	// Echo is that of the LSP's last report.
	Echo []byte
}
