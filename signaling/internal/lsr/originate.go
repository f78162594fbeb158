package lsr

import (
	"math"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
)

// originate writes the Path as though it had come from upstream.
func (r *Router) originate(l *lsp) *rsvp.Message {
	req := l.request
	bytes := float32(float64(req.Bandwidth) / 8)
	bucket := rsvp.TokenBucket{Rate: bytes, Size: burstBytes, Peak: bytes, MinPacket: minPacketBytes, MaxPacket: math.MaxInt32}
	m := &rsvp.Message{
		Type: rsvp.Path, Session: l.key.Session, Sender: l.key.Sender, ERO: req.ERO,
		LabelRequest: &rsvp.LabelRequest{L3PID: etherTypeIPv4},
		Attribute:    &rsvp.SessionAttribute{Setup: req.Setup, Hold: req.Hold, Flags: rsvp.SEStyleDesired, Name: req.Name},
		TSpec:        bucket.TSpec(), Adspec: rsvp.NewAdspec(),
	}
	if req.To.Is6() {
		m.LabelRequest.L3PID = etherTypeIPv6
	}
	if req.Bidirectional || req.Switching != 0 {
		m.LabelRequest.Generalized, m.LabelRequest.Encoding, m.LabelRequest.Switching = true, rsvp.EncodingPacket, max(req.Switching, rsvp.PSC1)
		m.Upstream = rsvp.Label{Present: req.Bidirectional, Generalized: req.Bidirectional}
	}
	// A tail says that it is ready in the recorded route.
	if req.RecordRoute || req.Segment {
		m.Attribute.Flags |= rsvp.LabelRecording
		m.RRO = []route.Hop{} // not nil: recording is on, and nothing is recorded yet
	}
	if req.Segment {
		m.Opaque = m.Opaque.WithAttributes(rsvp.Stitching).WithTunnelInterface(rsvp.Interface{Addr: r.routerID(), ID: l.trunk.link.LocalID})
	} else if req.Contiguous {
		m.Opaque = m.Opaque.WithAttributes(rsvp.Contiguous)
	}
	return m
}
