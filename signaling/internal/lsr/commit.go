package lsr

import (
	"cmp"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/signaling/internal/dataplane"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// Commit asks for the store and then the data plane to be changed. The caller
// carries these out in order, and answers each with Router.Committed.
type Commit struct {
	LSP Key
	// Record replaces what is stored for the LSP, and Forget deletes it.
	Record  *Record
	Forget  bool
	Install []dataplane.Entry
	Remove  []dataplane.Match
	serial  uint64
}

// committed is what the store and the data plane have been told of an LSP.
type committed struct {
	saved   snapshot
	entries []dataplane.Entry
	awaited uint64 // the serial of the Commit in flight, or zero
	// blocked says that a message waits for that.
	blocked bool
}

// await reports whether the store and the data plane have all of an LSP. If not, its
// course is taken again when they do.
func (r *Router) await(l *lsp) bool {
	l.blocked = !r.commit(l)
	return !l.blocked
}

// commit keeps one Commit in flight for an LSP, which bounds the caller's queue.
func (r *Router) commit(l *lsp) (done bool) {
	if !r.cfg.Programs && !r.cfg.Saves {
		return true
	} else if l.awaited != 0 && !l.removed {
		return false
	}
	c := Commit{LSP: l.key}
	if r.cfg.Programs {
		c.Install, c.Remove = r.reprogram(l)
	}
	if now := l.snapshot(); r.cfg.Saves && !r.restoring && now != l.saved {
		if l.saved, c.Forget = now, now == (snapshot{}); !c.Forget {
			c.Record = l.record()
		}
	}
	if r.restoring || c.Record == nil && !c.Forget && len(c.Install)+len(c.Remove) == 0 {
		return true
	}
	r.serial++
	r.uncommitted++
	c.serial, l.awaited = r.serial, r.serial
	r.actions = append(r.actions, c)
	return false
}

// Committed answers a Commit. An LSP whose entries or record could not be written fails.
func (r *Router) Committed(now time.Time, c Commit, ok bool) []Action {
	r.now = now
	r.uncommitted--
	l := r.lsps[c.LSP]
	if l == nil || l.awaited != c.serial {
		return nil
	}
	switch l.awaited = 0; {
	case !ok && (l.blocked || len(c.Install) > 0):
		r.fail(l, rsvp.NoLabel)
	case l.blocked:
		r.advance(l)
	}
	r.commit(l)
	return r.flush()
}

// reprogram leaves alone an entry that another LSP has taken over.
func (r *Router) reprogram(l *lsp) (install []dataplane.Entry, remove []dataplane.Match) {
	// An LSP that is being replaced may have lost a prefix to another tunnel.
	wanted := slices.DeleteFunc(entriesOf(l), func(e dataplane.Entry) bool { return cmp.Or(r.steered[e.Destination], l.tunnel) != l.tunnel })
	for _, old := range l.entries {
		if r.owners[old.Match] == l && !slices.ContainsFunc(wanted, func(e dataplane.Entry) bool { return e.Match == old.Match }) {
			delete(r.owners, old.Match)
			remove = append(remove, old.Match)
		}
	}
	for _, e := range wanted {
		if r.owners[e.Match] != l || !slices.ContainsFunc(l.entries, func(old dataplane.Entry) bool {
			return old.Match == e.Match && old.Next == e.Next && old.IPv6 == e.IPv6 && slices.Equal(old.Out, e.Out)
		}) {
			r.owners[e.Match] = l
			install = append(install, e)
		}
	}
	l.entries = wanted
	return install, remove
}

// Entries returns all that the data plane should hold.
func (r *Router) Entries() (all []dataplane.Entry) {
	for _, l := range r.lsps {
		all = append(all, l.entries...)
	}
	return all
}

// entriesOf uses a segment's labels and neighbours where the LSP is stitched to one
// (RFC 5150 §5.2.4). The ends of a segment have no entries of their own.
func entriesOf(l *lsp) (entries []dataplane.Entry) {
	if l.removed || l.trunk != nil || l.pathIn.Opaque.AdminStatus()&rsvp.AdminDown != 0 {
		return nil
	}
	in, out := cmp.Or(l.arrival, l), cmp.Or(l.carrier, l)
	add := func(match dataplane.Match, label uint32, next links.Neighbor) {
		e := dataplane.Entry{Match: match, Next: next, IPv6: l.pathIn.LabelRequest.L3PID == etherTypeIPv6}
		if label != implicitNull {
			e.Out = []uint32{label}
		}
		entries = append(entries, e)
	}
	switch reserved := l.resvIn != nil && out.resvIn != nil; {
	case l.role == Egress && l.inLabel != 0 && in.inLabel != 0:
		add(dataplane.Match{Label: in.inLabel}, implicitNull, links.Neighbor{})
	case l.role == Transit && reserved && l.inLabel != 0 && in.inLabel != 0:
		add(dataplane.Match{Label: in.inLabel}, out.resvIn.flow.Label, out.next)
	case l.role == Ingress && reserved && l.takesTraffic():
		for _, prefix := range l.request.Prefixes {
			add(dataplane.Match{Destination: prefix}, out.resvIn.flow.Label, out.next)
		}
	}
	switch {
	case l.upLabel == 0 || out.upLabel == 0:
	case l.role == Ingress:
		add(dataplane.Match{Label: out.upLabel}, implicitNull, links.Neighbor{})
	default:
		add(dataplane.Match{Label: out.upLabel}, in.pathIn.Upstream.Value, in.previous)
	}
	return entries
}

func (l *lsp) takesTraffic() bool {
	t := l.tunnel
	return !t.deleted && (t.successor == nil || t.successor == l || t.successor.resvIn == nil)
}
