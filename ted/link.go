package ted

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/wayleave-pce/wayleave/route"
)

// LinkIndex is a link's place in a snapshot. It lasts while the link does, and
// may then go to another.
type LinkIndex int32

// NoLink is the index of no link.
const NoLink LinkIndex = -1

// LinkID names one direction of a link. It derives from the link's ends and its
// interface, so it is the same after a flap or a restart, and on every replica.
type LinkID uint64

func (id LinkID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// MarshalText writes sixteen hexadecimal digits.
func (id LinkID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads sixteen hexadecimal digits.
func (id *LinkID) UnmarshalText(text []byte) error {
	value, err := strconv.ParseUint(string(text), 16, 64)
	if err != nil || len(text) != 16 {
		return invalidf("%.40q is not a link ID: those have 16 hexadecimal digits", text)
	}
	*id = LinkID(value)
	return nil
}

// defaultMetric is both metrics of a link that states neither.
const defaultMetric = 10

// Link is one direction of a TE link, merged from all sources. LinkAttrs holds
// what they stated; the methods apply the defaults.
type Link struct {
	*LinkAttrs
	ID       LinkID
	Index    LinkIndex
	From, To NodeIndex
	// Reverse is the other direction, or NoLink.
	Reverse LinkIndex
	// Stale says that only lost BGP-LS peers vouch for the link. It stays in use.
	Stale bool
	// Malformed says that a BGP-LS attribute of the link came damaged.
	Malformed bool
	// NoReverse says that the IGP shows the link in this direction only.
	NoReverse bool
	// OtherTopology says that the IGP shows the link only in a topology that its
	// routers do not signal in, such as IPv6 between routers with IPv4 router IDs.
	OtherTopology bool
	// OutOfService says that a drain of the link, or of one of its SRLGs, is in force now.
	OutOfService bool
	// Taken says that a stitching segment carries its one LSP (RFC 5150 §4), or that
	// each one in a bundle does.
	Taken bool
	// leased marks a segment that an agent has registered, and its bundle.
	segment, leased bool
	// FromLAN and ToLAN say which end is a pseudonode. The link into a LAN carries
	// the cost and the constraints of crossing it.
	FromLAN, ToLAN bool
	// mirrored says that the reverse link claims the remote addresses as its own.
	mirrored bool
	// Components are the links of a bundle.
	Components []LinkID

	port  port
	facts []*linkFact
}

// Interface tells the link from others between the same two nodes: its local
// address, "id:" and its local ID, "bundle:" and its name, or "#" and its number
// among those with none of these.
func (l *Link) Interface() string { return l.port.String() }

// Usable reports whether a path may take the link.
func (l *Link) Usable() bool { return l.InService() && !l.IsComponent() && !l.Taken }

// InService reports whether the link carries LSPs, on its own or in a bundle.
func (l *Link) InService() bool {
	return !l.Malformed && !l.NoReverse && !l.OtherTopology && !l.OutOfService && l.Kind != KindControlChannel
}

// IGP returns the IGP metric. A link with only a TE metric has none, and carries
// no path on that metric (RFC 3785 §2.3).
func (l *Link) IGP() (metric uint32, ok bool) {
	switch {
	case l.IGPMetric.Known:
		return l.IGPMetric.Value, true
	case l.FromLAN:
		return 0, true
	case l.TEMetric.Known:
		return 0, false
	}
	return defaultMetric, true
}

// TE returns the TE metric, which defaults to the IGP metric (RFC 5305 §3.7).
func (l *Link) TE() uint32 {
	igp, _ := l.IGP()
	return l.TEMetric.Or(igp)
}

// Free returns the bandwidth that is free at each priority.
func (l *Link) Free() Opt[ByPriority] {
	if reservable := cmp.Or(l.Reservable, l.Bandwidth); reservable.Known && !l.Unreserved.Known {
		return Some(AtEveryPriority(reservable.Value))
	}
	return l.Unreserved
}

// Effective returns the attributes with the defaults for metrics and bandwidths
// filled in.
func (l *Link) Effective() LinkAttrs {
	attrs := *l.LinkAttrs
	attrs.IGPMetric.Value, attrs.IGPMetric.Known = l.IGP()
	attrs.TEMetric = Some(l.TE())
	attrs.Reservable = cmp.Or(l.Reservable, l.Bandwidth)
	attrs.Unreserved = l.Free()
	return attrs
}

var packetOnly = []ISCD{{Capability: PSC1}}

// NearEnd returns the descriptors of the interface that the link leaves. With
// none stated it is PSC-1 (RFC 4202 §2.4).
func (l *Link) NearEnd() []ISCD {
	if len(l.Switching) == 0 {
		return packetOnly
	}
	return l.Switching
}

// FarEnd returns the descriptors of the interface that the link enters. A
// one-way link has the same at both ends (RFC 4202 §2.4).
func (s *Snapshot) FarEnd(l *Link) []ISCD {
	if reverse := s.Link(l.Reverse); reverse != nil {
		return reverse.NearEnd()
	}
	return l.NearEnd()
}

// LabelKinds says what a label on the link stands for: "shim" for a packet header,
// "layer-2", "time-slot", "lambda" or "port". The lower layer of the two ends
// decides (RFC 4202 §2.4.7), so ends with several capabilities may allow several.
func (s *Snapshot) LabelKinds(l *Link) []string {
	var layers []Capability
	for _, near := range l.NearEnd() {
		for _, far := range s.FarEnd(l) {
			layers = append(layers, max(near.Capability, far.Capability, PSC4))
		}
	}
	slices.Sort(layers)
	var kinds []string
	for _, layer := range slices.Compact(layers) {
		kinds = append(kinds, cmp.Or(labelKinds[layer], layer.String()))
	}
	return kinds
}

var labelKinds = map[Capability]string{PSC4: "shim", L2SC: "layer-2", TDM: "time-slot", LSC: "lambda", FSC: "port"}

// Hop returns the explicit hop that crosses a link: the far end's address, else
// its unnumbered ID, else its router ID. It is false if the far end has none.
func (s *Snapshot) Hop(l *Link) (route.Hop, bool) {
	address, id := l.RemoteAddress, l.RemoteID
	if reverse := s.Link(l.Reverse); reverse != nil {
		address, id = cmp.Or(address, reverse.LocalAddress), cmp.Or(id, reverse.LocalID)
	}
	routerID := s.Node(l.To).RouterID
	switch {
	// A link-local address means nothing to any router but the two on the link.
	case address.IsValid() && !address.IsLinkLocalUnicast(), address.Is4():
		return route.Address(address), true
	case id != 0 && routerID.Is4(): // RFC 3477 §4 has room for no other router ID.
		return route.Unnumbered(routerID, id), true
	case routerID.IsValid():
		return route.Address(routerID), true
	}
	return route.Hop{}, false
}
