package lsr

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// Messages that routers have sent are changed, and come again at the wrong time or
// place, while commits and PCEs' answers are late. No router may panic, loop, send
// what cannot be parsed or invent a label, and in the end nothing is left.
func FuzzOddMessages(f *testing.F) {
	for seed := range uint64(*seeds) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		o := newOddities(t, seed)
		for range 150 {
			o.depth++ // which holds back commits and answers
			for range 1 + o.IntN(3) {
				o.step()
			}
			o.depth--
			o.perform(head, nil)
			o.wantSoundTables()
			if o.IntN(50) == 0 {
				o.restart(o.IntN(len(names)))
			} else if o.IntN(4) == 0 {
				o.wait(time.Duration(o.ExpFloat64() * float64(2*time.Second)))
			}
		}
		for n, r := range o.routers {
			for name := range r.named {
				o.stop(n, name)
			}
		}
		o.wait(30 * refresh)
		o.wantEmpty(head, border, core, tail)
	})
}

type oddities struct {
	*network
	*rand.Rand
}

func pick[T any](o oddities, from ...T) T { return from[o.IntN(len(from))] }

func newOddities(t *testing.T, seed uint64) oddities {
	o := oddities{Rand: rand.New(rand.NewPCG(seed, 3209))}
	o.network = newNetwork(t, switching, func(_ int, cfg *Config) {
		for _, option := range []*bool{&cfg.DynamicSegments, &cfg.PopEarly, &cfg.MaskRRO, &cfg.Computes, &cfg.LoosenLongRoutes} {
			*option = pick(o, false, true)
		}
		for _, link := range cfg.Links.Links {
			link.Bandwidth = 4e6
		}
	})
	o.pce = func(Expand) ([]route.Hop, rsvp.Problem) {
		return pick(o, hidden, hidden, hidden[:1], o.hops()), pick(o, rsvp.Problem{}, rsvp.Problem{}, rsvp.Problem{}, rsvp.UnknownPathKey)
	}
	o.start(border, request("s", hidden, asSegment, bidirectional))
	o.start(border, request("short", hidden[:1], asSegment, func(req *Request) { req.To = id(core).Addr }))
	o.start(head, request("a", told, steering, bidirectional))
	o.start(head, request("b", []route.Hop{into(border), id(core), into(tail)}))
	o.start(tail, request("back", []route.Hop{outOf(core), outOf(border), outOf(head)}, func(req *Request) { req.To = id(head).Addr }))
	return o
}

func (o oddities) step() {
	n := o.IntN(len(names))
	switch o.IntN(30) {
	case 0:
		o.apply(head, o.routers[head].Replace, request("a", pick(o, told, plain), steering, priority(uint8(o.IntN(8)))))
	case 1:
		r := o.routers[n]
		event := pick(o, r.NeighborLost, r.NeighborBack, r.NeighborRestarted)
		link := pick(o, r.cfg.Links.Links...)
		far := link.Addr.As4()
		far[3] ^= 1
		o.perform(n, event(o.now, links.Neighbor{Link: link, Addr: netip.AddrFrom4(far)}))
	case 2:
		o.refuses[n] = o.IntN(4) == 0
	default:
		d := o.log[len(o.log)-1-o.IntN(min(len(o.log), pick(o, 10, 100, 1000)))]
		m := *d.Message
		m.Flows = slices.Clone(m.Flows)
		for range o.IntN(3) {
			o.change(&m)
		}
		if o.IntN(6) == 0 {
			d.from, d.to = o.IntN(len(names)), n
		}
		if b, err := m.Marshal(); err != nil {
			return
		} else if _, err := rsvp.Parse(b); err == nil {
			o.carry(d.from, d.to, &m, m.Hop.Interface.ID != 0 || o.IntN(10) == 0)
		}
	}
}

func (o oddities) hops() (hops []route.Hop) {
	for range o.IntN(4) {
		n := 1 + o.IntN(tail)
		hops = append(hops, pick(o, id(n), into(n), outOf(n-1), loose(id(n)), loose(into(n)), key, route.AS(1), loose(six(id(n)))))
	}
	return hops
}

func (o oddities) change(m *rsvp.Message) {
	other, label := pick(o, o.log...), pick[uint32](o, implicitNull, 5, 77, maxLabel+1)
	switch o.IntN(14) {
	case 0:
		m.Type = rsvp.Type(1 + o.IntN(int(rsvp.ResvTear)))
	case 1:
		m.Hop = other.Hop
	case 2:
		m.Session = other.Session
	case 3:
		m.Sender.LSPID = uint16(o.IntN(3))
	case 4:
		m.ERO = slices.Concat(m.ERO[:o.IntN(len(m.ERO)+1)], o.hops())
	case 5:
		m.Upstream = rsvp.Label{Value: label, Present: !m.Upstream.Present, Generalized: true}
	case 6:
		m.Opaque = other.Opaque
	case 7:
		m.Opaque = m.Opaque.WithAttributes(pick(o, 0, rsvp.Stitching, rsvp.Contiguous))
	case 8:
		m.Opaque = m.Opaque.WithAdminStatus(pick(o, 0, rsvp.AdminReflect) | pick(o, 0, rsvp.AdminDown, rsvp.AdminDeleting))
	case 9:
		m.TSpec = rsvp.TokenBucket{Rate: pick[float32](o, 0, 1e5, 4e5, 1e30)}.TSpec()
	case 10:
		m.Attribute = &rsvp.SessionAttribute{Setup: uint8(o.IntN(9)), Hold: uint8(o.IntN(9)), Flags: uint8(o.IntN(8))}
	case 11:
		m.Type, m.Error = pick(o, rsvp.PathErr, rsvp.ResvErr), rsvp.ErrorSpec{Node: id(core).Addr, Flags: pick[uint8](o, 0, rsvp.PathStateRemoved),
			Problem: pick(o, rsvp.NoStitching, rsvp.RROTooLarge, rsvp.NoRoute)}
	case 12:
		m.Flows, m.Style = append(m.Flows, other.Flows...), pick(o, rsvp.FixedFilter, rsvp.SharedExplicit)
	case 13:
		for i := range m.Flows {
			m.Flows[i].Label, m.Flows[i].RRO = label, pick(o, nil, m.Flows[i].RRO)
		}
	}
}

// wantSoundTables relies on nobody's having signalled the label zero.
func (o oddities) wantSoundTables() {
	for n, r := range o.routers {
		for _, entry := range o.tables[n] {
			if entry.Next.Routed || len(entry.Out) > 0 && entry.Out[0] < minLabel || entry.Label != 0 && !r.labels.used[entry.Label] {
				o.t.Fatalf("%s has an entry from %v to %v at %v", names[n], entry.Match, entry.Out, entry.Next.Addr)
			}
		}
		for link, d := range r.ledgers {
			if held := d.heldFrom(lowestPriority); held > capacity(link) {
				o.t.Fatalf("%s has booked %d of %d", names[n], held, link.Bandwidth)
			}
		}
	}
}
