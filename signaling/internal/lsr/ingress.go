package lsr

import (
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
)

// Errors of Add and Delete.
var (
	ErrExists   = errors.New("an LSP of that name exists")
	ErrNotFound = errors.New("no LSP of that name starts here")
	ErrFull     = errors.New("the agent holds as many LSPs as it may")
)

// Request describes an LSP that starts here. The caller has checked it.
type Request struct {
	Name        string
	To          netip.Addr
	ERO         []route.Hop
	Bandwidth   uint64 // bits a second
	RecordRoute bool
}

const (
	maxTTL         = 255
	lowestPriority = 7
	etherTypeIPv4  = 0x0800
	etherTypeIPv6  = 0x86dd

	burstBytes     = 1000
	minPacketBytes = 20 // a bare IPv4 header
)

// Add starts an LSP. It is tried again and again until it is deleted.
func (r *Router) Add(now time.Time, req Request) (Status, []Action, error) {
	r.now = now
	if r.named[req.Name] != nil {
		return Status{}, nil, ErrExists
	}
	if len(r.lsps) >= r.cfg.MaxLSPs {
		return Status{}, nil, ErrFull
	}
	tunnel := r.tunnels.take()
	if tunnel == 0 {
		return Status{}, nil, ErrFull
	}
	path := r.originate(req, uint16(tunnel))
	l := r.insert(Key{path.Session, path.Sender})
	l.role, l.pathIn = Ingress, path
	r.named[req.Name] = l
	r.advance(l)
	return l.status(), r.flush(), nil
}

// Delete tears down an LSP that starts here.
func (r *Router) Delete(now time.Time, name string) ([]Action, error) {
	r.now = now
	l := r.named[name]
	if l == nil {
		return nil, ErrNotFound
	}
	r.remove(l)
	return r.flush(), nil
}

// originate writes the Path as though it had come from upstream.
func (r *Router) originate(req Request, tunnel uint16) *rsvp.Message {
	rate := float32(float64(req.Bandwidth) / 8)
	bucket := rsvp.TokenBucket{Rate: rate, Size: burstBytes, Peak: rate, MinPacket: minPacketBytes, MaxPacket: math.MaxInt32}
	m := &rsvp.Message{
		Type:         rsvp.Path,
		Session:      rsvp.Session{Endpoint: req.To, TunnelID: tunnel, ExtendedID: r.routerID()},
		Sender:       rsvp.Sender{Addr: r.routerID(), LSPID: 1},
		ERO:          slices.Clone(req.ERO),
		LabelRequest: &rsvp.LabelRequest{L3PID: etherTypeIPv4},
		Attribute:    &rsvp.SessionAttribute{Setup: lowestPriority, Hold: lowestPriority, Flags: rsvp.SEStyleDesired, Name: req.Name},
		TSpec:        bucket.TSpec(),
		Adspec:       rsvp.NewAdspec(),
	}
	if req.To.Is6() {
		m.LabelRequest.L3PID = etherTypeIPv6
	}
	if req.RecordRoute {
		m.Attribute.Flags |= rsvp.LabelRecording
		m.RRO = []route.Hop{} // not nil: recording is on, and nothing is recorded yet
	}
	return m
}
