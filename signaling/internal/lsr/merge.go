package lsr

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
)

// sendResv sends a shared reservation with all of its senders, since the previous
// hop may take each such Resv as the whole of it (RFC 2205 §3.1.4).
func (r *Router) sendResv(l *lsp) {
	sharers := r.sharers(l)
	m := merge(sharers)
	if len(sharers) > 1 && !r.fits(l.previous.Link, m) {
		m, sharers = l.resvOut, []*lsp{l}
	}
	// The same message again is a refresh, and a copy is news.
	switch {
	case l.resvSent != nil && (l.resvSent == m || reflect.DeepEqual(l.resvSent, m)):
		m = l.resvSent
	case m == l.resvOut:
		m = new(*m)
		l.resvOut = m
	}
	r.send(l.previous, m)
	wait := r.jitter(r.cfg.Refresh)
	for _, sharer := range sharers {
		sharer.resvSent = m
		r.startTimer(sharer, resvRefresh, wait)
	}
}

func (r *Router) sharers(l *lsp) []*lsp {
	if len(r.sessions[l.key.Session]) == 1 || l.resvOut.Style != rsvp.SharedExplicit {
		return []*lsp{l}
	}
	return slices.DeleteFunc(slices.Clone(r.sessions[l.key.Session]), func(other *lsp) bool {
		return other.previous != l.previous || other.resvOut == nil || other.owesResv && other != l ||
			other.resvOut.Style != rsvp.SharedExplicit || !reflect.DeepEqual(other.resvOut.Opaque, l.resvOut.Opaque)
	})
}

// merge gives the senders the largest of their flow specifications.
func merge(sharers []*lsp) *rsvp.Message {
	if len(sharers) == 1 {
		return sharers[0].resvOut
	}
	largest := slices.MaxFunc(sharers, func(a, b *lsp) int { return cmp.Compare(a.rate(), b.rate()) })
	m := *largest.resvOut
	m.Flows = nil
	for _, sharer := range sharers {
		flow := sharer.resvOut.Flows[0]
		flow.Spec = largest.resvOut.Flows[0].Spec
		m.Flows = append(m.Flows, flow)
	}
	return &m
}
