package lsr

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// Key identifies an LSP throughout the network.
type Key struct {
	Session rsvp.Session
	Sender  rsvp.Sender
}

// String is the same at every node, and is safe in a URL.
func (k Key) String() string {
	s := fmt.Sprintf("%v-%v-%d-%d", k.Sender.Addr, k.Session.Endpoint, k.Session.TunnelID, k.Sender.LSPID)
	if k.Session.ExtendedID != k.Sender.Addr || k.Session.CallID != 0 {
		s += fmt.Sprintf("-%v-%d", k.Session.ExtendedID, k.Session.CallID)
	}
	return s
}

// Role is this node's place in an LSP.
type Role string

// The roles.
const (
	Ingress Role = "ingress"
	Transit Role = "transit"
	Egress  Role = "egress"
)

// State is how far an LSP has come.
type State string

// The states.
const (
	Pending State = "pending"
	Up      State = "up"
	Failed  State = "failed"
)

type lsp struct {
	key       Key
	role      Role
	state     State
	since     time.Time
	lastError fault

	previous links.Neighbor // none at the ingress
	pathIn   *rsvp.Message
	lastPath time.Time
	segment  *segment
	next     links.Neighbor // set along with pathOut
	pathOut  *rsvp.Message

	resvIn  *reservation
	inLabel uint32 // zero until one is bound
	resvOut *rsvp.Message

	retry     time.Duration // the latest wait for a Resv
	deadlines [timerCount]time.Time
	heapIndex int
}

// reservation is one LSP's share of a Resv.
type reservation struct {
	style  rsvp.Style
	flow   rsvp.Flow
	opaque []rsvp.Object
}

func (l *lsp) name() string {
	if l.pathIn.Attribute == nil {
		return ""
	}
	return l.pathIn.Attribute.Name
}

func (l *lsp) wants(flag uint8) bool {
	return l.pathIn.Attribute != nil && l.pathIn.Attribute.Flags&flag != 0
}

// Status is a copy of what is known of an LSP.
type Status struct {
	Key               Key
	Name              string // as signalled: any bytes
	Role              Role
	State             State
	Bandwidth         uint64
	Received, Sent    []route.Hop
	PathKey           *route.Hop
	Expansion         []route.Hop
	InLabel, OutLabel *uint32
	Previous, Next    links.Neighbor
	PathRRO, ResvRRO  []route.Hop
	Error             string
}

// LSPs returns the status of every LSP, in no order.
func (r *Router) LSPs() []Status {
	all := make([]Status, 0, len(r.lsps))
	for _, l := range r.lsps {
		all = append(all, l.status())
	}
	return all
}

func (l *lsp) status() Status {
	s := Status{
		Key: l.key, Name: l.name(), Role: l.role, State: l.state, Error: l.lastError.String(),
		Received: slices.Clone(l.pathIn.ERO), PathRRO: slices.Clone(l.pathIn.RRO),
		Previous: l.previous, Next: l.next,
	}
	if bucket, ok := l.pathIn.TSpec.TokenBucket(); ok {
		s.Bandwidth = uint64(min(math.Round(float64(bucket.Rate)*8), 1<<63))
	}
	if l.pathOut != nil {
		s.Sent = slices.Clone(l.pathOut.ERO)
	}
	if l.segment != nil {
		s.PathKey, s.Expansion = new(l.segment.key), slices.Clone(l.segment.hops)
	}
	if l.inLabel != 0 {
		s.InLabel = new(l.inLabel)
	}
	if l.resvIn != nil {
		s.OutLabel, s.ResvRRO = new(l.resvIn.flow.Label), slices.Clone(l.resvIn.flow.RRO)
	}
	return s
}
