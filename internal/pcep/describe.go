package pcep

import (
	"fmt"
	"strings"

	"github.com/wayleave-pce/wayleave/route"
)

// maxDescription bounds Describe, since a peer chooses how long a message is.
const maxDescription = 1000

// Describe returns a message as one short line. A peer's own text is quoted, so the line is
// safe to print. Routes are in it as they are on the wire, so it is not for logs.
func Describe(m Message) string {
	var d description
	d.WriteString(m.Type().String())
	switch m := m.(type) {
	case *Open:
		d.open(m)
	case *Close:
		d.add("%v", m.Reason)
	case *PCReq:
		describeEach(&d, m.Requests, d.request)
	case *PCRep:
		describeEach(&d, m.Responses, d.response)
	case *PCRpt:
		describeEach(&d, m.Reports, d.report)
	case *PCUpd:
		describeEach(&d, m.Updates, d.entry)
	case *PCInitiate:
		describeEach(&d, m.Orders, d.entry)
	case *PCErr:
		describeGroups(&d, m.Groups)
		if m.Open != nil {
			d.add("proposes keepalive %d s and dead timer %d s", m.Open.Keepalive, m.Open.DeadTimer)
		}
	case *PCNtf:
		describeGroups(&d, m.Groups)
	case *Unknown:
		d.add("type %d", m.MessageType)
	}
	if d.full() {
		return strings.ToValidUTF8(d.String()[:maxDescription], "") + "…"
	}
	return d.String()
}

// A description is a message's name, and then phrases with commas between them.
type description struct {
	strings.Builder
	separator string
}

func (d *description) full() bool { return d.Len() > maxDescription }

func (d *description) add(format string, args ...any) {
	if d.full() {
		return
	}
	if d.separator == "" {
		d.separator = ": "
	}
	d.WriteString(d.separator)
	fmt.Fprintf(d, format, args...)
	d.separator = ", "
}

func (d *description) flag(set bool, name string) {
	if set {
		d.add("%s", name)
	}
}

func (d *description) fault(err error) {
	if err != nil {
		d.add("fault: %v", err)
	}
}

func (d *description) route(name string, hops []route.Hop) {
	d.add("%s %s", name, route.Format(hops[:min(len(hops), maxDescription)]))
}

func describeEach[T any](d *description, list []T, describe func(*T)) {
	for i := 0; i < len(list) && !d.full(); i++ {
		if i > 0 {
			d.separator = "; "
		}
		describe(&list[i])
	}
}

func describeGroups[C Event | Error](d *description, groups []Group[C]) {
	describeEach(d, groups, func(g *Group[C]) {
		for _, item := range g.Items {
			d.add("%v", item.Code)
			if t, ok := findTLV(item.TLVs, tlvRSVPError); ok {
				d.add("%s", describeRSVPError(t.Value))
			}
		}
		for _, rp := range g.Requests {
			d.add("request %d", rp.ID)
		}
		for _, srp := range g.SRPs {
			d.add("SRP %d", srp.ID)
		}
		if g.LSP != nil {
			d.add("LSP %d", g.LSP.ID)
		}
	})
}

func (d *description) open(m *Open) {
	d.add("keepalive %d s, dead timer %d s", m.Keepalive, m.DeadTimer)
	c, err := m.Capabilities()
	for _, name := range c.Names() {
		d.add("%s", name)
	}
	if c.SR.MSD != 0 {
		d.add("MSD %d", c.SR.MSD)
	}
	d.fault(err)
}

// Names lists the capabilities as short words from a fixed set.
func (c *Capabilities) Names() []string {
	var names []string
	for _, capability := range []struct {
		has  bool
		name string
	}{
		{c.Stateful, "stateful"}, {c.Updates, "update"}, {c.Initiates, "initiate"},
		{c.Sets(SetupRSVP), "rsvp"}, {c.Sets(SetupSegmentRouting), "sr"}, {c.Associates(AssociationDisjoint), "disjoint"},
		{c.Associates(AssociationSRPolicy) || c.Associates(AssociationLegacySRPolicy), "sr-policy"}, {c.GMPLS, "gmpls"},
	} {
		if capability.has {
			names = append(names, capability.name)
		}
	}
	return names
}

func (d *description) request(r *Request) {
	d.add("request %d", r.RP.ID)
	if r.RP.PathKey {
		d.add("expand %v", r.Key)
	} else if r.Source.IsValid() {
		d.add("%v to %v", r.Source, r.Destination)
	}
	d.flag(r.RP.SetupType == SetupSegmentRouting, "SR")
	d.flag(r.RP.Reoptimize, "reoptimise")
	d.flag(r.RP.VSPT, "VSPT")
	if r.LSP != nil {
		d.lsp(r.LSP)
	}
	d.associations(r.Associations)
	d.attributes(&r.Attributes)
	d.fault(r.Err)
}

func (d *description) response(r *Response) {
	d.add("request %d", r.RP.ID)
	if r.NoPath != nil {
		d.add("no path")
		d.noPath(r.NoPath.Vector)
	}
	d.associations(r.Associations)
	d.attributes(&r.Attributes)
	for i := range r.Paths {
		d.route("ERO", r.Paths[i].ERO)
		d.attributes(&r.Paths[i].Attributes)
	}
}

func (d *description) report(n *Entry) {
	if n.EndsSync() {
		d.add("end of synchronisation")
		return
	}
	d.add("%v", n.LSP.State)
	d.entry(n)
}

func (d *description) entry(n *Entry) {
	if n.SRP.ID != 0 {
		d.add("SRP %d", n.SRP.ID)
	}
	d.lsp(&n.LSP)
	d.flag(n.SRP.Remove || n.LSP.Remove, "remove")
	if n.Destination.IsValid() {
		d.add("%v to %v", n.Source, n.Destination)
	}
	d.associations(n.Associations)
	if !n.SRP.Remove {
		d.route("ERO", n.ERO)
	}
	if n.RRO != nil {
		d.route("RRO", n.RRO.Hops)
	}
	d.attributes(&n.Attributes)
	d.fault(n.Err)
}
