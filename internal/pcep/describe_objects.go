package pcep

import "fmt"

func (d *description) lsp(l *LSP) {
	if l.Name == "" {
		d.add("LSP %d", l.ID)
	} else {
		d.add("LSP %d %.100q", l.ID, l.Name)
	}
	if ids := l.Identifiers; !ids.All() {
		d.add("%v to %v", ids.Sender, ids.Endpoint)
	}
	d.flag(l.Delegate, "delegated")
	d.flag(l.Created, "initiated")
	d.flag(l.Sync, "sync")
	if b, ok := l.Binding(); ok {
		d.add("binding %d", b.Label)
	}
	if failure := l.Failure(); failure != "" {
		d.add("failed: %s", failure)
	}
	d.noPath(l.NoPath)
}

func (d *description) noPath(v NoPathVector) {
	d.flag(v&NoPathPCEUnavailable != 0, "PCE unavailable")
	d.flag(v&NoPathUnknownDestination != 0, "unknown destination")
	d.flag(v&NoPathUnknownSource != 0, "unknown source")
	d.flag(v&NoPathChainUnavailable != 0, "next PCE unavailable")
	d.flag(v&NoPathExpansionFailure != 0, "path key not expanded")
	d.flag(v&NoPathProtectionMismatch != 0, "protection mismatch")
	d.flag(v&NoPathNoResource != 0, "no resource")
	d.flag(v&NoPathNoLabelInRange != 0, "no label in range")
	d.flag(v&NoPathNotDisjoint != 0, "no disjoint path")
	d.flag(v&NoPathDisjointUnsupported != 0, "disjointness not supported")
}

func (d *description) associations(list []Association) {
	for i := range list {
		switch a := &list[i]; {
		case a.Remove:
			d.add("leaves association %d of type %d", a.ID, a.Type)
		case a.Policy != nil:
			d.policy(a.Policy.Color, a.Policy.Preference)
		case a.Disjoint != nil:
			d.add("disjoint group %d wants %v", a.ID, a.Disjoint.Wanted)
			if status := a.Disjoint.Status; status != nil {
				d.add("has %v", *status)
			}
		default:
			d.add("association %d of type %d", a.ID, a.Type)
		}
	}
}

func (d *description) policy(color uint32, preference *uint32) {
	d.add("colour %d", color)
	if preference != nil {
		d.add("preference %d", *preference)
	}
}

func (f Disjointness) String() string {
	text := ""
	for i, name := range []string{"link", "node", "srlg", "shortest", "strict"} {
		if f&(1<<i) != 0 {
			text += "+" + name
		}
	}
	if text == "" {
		return "none"
	}
	return text[1:]
}

func (d *description) attributes(a *Attributes) {
	if b := a.Bandwidth; b != nil && b.Spec == nil {
		d.add("bandwidth %.0f bit/s", 8*float64(b.BytesPerSecond))
	}
	if l := a.LSPA; l != nil {
		d.add("priority %d/%d", l.SetupPriority, l.HoldingPriority)
		if l.ExcludeAny|l.IncludeAny|l.IncludeAll != 0 {
			d.add("exclude-any %#x, include-any %#x, include-all %#x", l.ExcludeAny, l.IncludeAny, l.IncludeAll)
		}
	}
	for _, m := range a.Metrics {
		switch {
		case m.Bound:
			d.add("%v at most %.10g", m.Type, m.Value)
		case m.Value == 0:
			d.add("least %v", m.Type)
		default:
			d.add("%v %.10g", m.Type, m.Value)
		}
	}
	if a.IRO != nil {
		d.route("via", a.IRO.Hops)
	}
	if a.XRO != nil {
		d.add("%d exclusions", len(a.XRO.Exclusions))
	}
	if a.Vendor != nil {
		d.policy(a.Vendor.Color, a.Vendor.Preference)
	}
	for _, o := range a.Unknown {
		d.add("unread %v object", o.Class)
	}
}

var metricNames = map[MetricType]string{
	MetricIGP: "IGP metric", MetricTE: "TE metric", MetricHops: "hops", MetricSIDDepth: "SID depth", MetricDelay: "delay",
}

func (t MetricType) String() string {
	if name, ok := metricNames[t]; ok {
		return name
	}
	return fmt.Sprintf("metric type %d", uint8(t))
}
