package pce

import (
	"math"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/enum"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// Policy says what an outside requester may ask, and what is hidden from it. With
// the zero value it may ask for any destination, on the IGP or the TE metric, and
// sees only the ends of a path.
type Policy struct {
	// Destinations, if not nil, are the only ones that it gets a path to.
	Destinations Places
	// Hide, if not nil, are the only routers that a key stands for.
	Hide  Places
	Allow []Permission
	// Quota replaces the keeper's, if set.
	Quota int
	// Rate, if set, is its most requests a second, with bursts of ten seconds' worth.
	Rate float64
	// CostStep and BandwidthStep, if set, round up the costs that it is told and the
	// bandwidths that it asks for, so that neither can be measured more finely.
	CostStep      uint64
	BandwidthStep ted.Bandwidth
}

// Permission lets an outsider ask for something that helps to map the network.
type Permission uint8

// The permissions.
const (
	// AllowMetrics is delay, hop count, a bound on a second metric, and the other
	// objective functions.
	AllowMetrics Permission = iota + 1
	// AllowSRLGs is excluding them by number.
	AllowSRLGs
	// AllowInterior is interior addresses as waypoints, exclusions and recorded routes.
	AllowInterior
)

var permissions = enum.New("permission", map[Permission]string{AllowMetrics: "metrics", AllowSRLGs: "srlgs", AllowInterior: "interior"})

func (p Permission) String() string { return permissions.Name(p) }

// UnmarshalText reads "metrics", "srlgs" or "interior".
func (p *Permission) UnmarshalText(text []byte) error { return permissions.Parse(p, text) }

func (p *Policy) allows(permission Permission) bool { return slices.Contains(p.Allow, permission) }

// Place is a prefix, or a node's name.
type Place struct {
	Prefix netip.Prefix
	Name   string
}

// UnmarshalText reads a prefix, an address, or else a name.
func (p *Place) UnmarshalText(text []byte) error {
	*p = Place{Name: string(text)}
	if address, err := netip.ParseAddr(p.Name); err == nil {
		*p = Place{Prefix: netip.PrefixFrom(address, address.BitLen())}
	} else if prefix, err := netip.ParsePrefix(p.Name); err == nil {
		*p = Place{Prefix: prefix}
	}
	return nil
}

// Places is a set of nodes, each in it by its name or its router ID.
type Places []Place

func (p Places) has(name string, address netip.Addr) bool {
	return slices.ContainsFunc(p, func(place Place) bool {
		return place.Prefix.Contains(address) || place.Name != "" && place.Name == name
	})
}

// admits reports whether an outsider may have a path to a destination. One that it
// names by an address must be listed by that, or by name if that is its router ID.
func (p *Policy) admits(snapshot *ted.Snapshot, to Node) bool {
	if p.Destinations == nil {
		return true
	}
	address := to.Address()
	if node := to.find(snapshot); node != nil && (!address.IsValid() || address == node.RouterID) {
		return p.Destinations.has(node.Name, node.RouterID)
	}
	return p.Destinations.has("", address)
}

// Screen returns a request as its requester's policy has it computed, or ErrPolicy.
// Whoever judges an outsider's path by a request must screen it first, or what
// follows would confirm a guess about the interior. It does not count against the rate.
func (p *PCE) Screen(who Requester, request *Request) (*Request, error) {
	if who.Trust == Inside {
		return request, nil
	} else if !(inspector{p.Snapshot(), &who}).permits(request) {
		return nil, ErrPolicy
	}
	return who.policy().coarsen(request, who.Metric), nil
}

// inspector checks an outsider's request against its policy. What it decides
// depends only on what the outsider may know, so a refusal tells it nothing.
type inspector struct {
	snapshot *ted.Snapshot
	who      *Requester
}

func (i inspector) permits(request *Request) bool {
	if request.wantsSIDs() || request.K > 1 || request.LeastShared || request.Objective != MinimumCost && !i.who.policy().allows(AllowMetrics) {
		return false
	}
	return !slices.ContainsFunc(request.members(), func(member *Request) bool { return !i.permitsMember(member) })
}

func (i inspector) permitsMember(r *Request) bool {
	policy, metric, bounds := i.who.policy(), r.Metric.Or(i.who.Metric), r.Max.byMetric()
	if bounds[metric] = (ted.Opt[uint64]{}); !policy.allows(AllowMetrics) && (metric > IGP || bounds != Bounds{}.byMetric()) {
		return false
	}
	named := func(group ted.GroupRef) bool { return group.Name != "" }
	for _, groups := range r.affinities() {
		if slices.ContainsFunc(groups, named) {
			return false
		}
	}
	for _, e := range [...]*Exclusions{&r.Exclude, &r.Avoid} {
		if len(e.Links) > 0 || slices.ContainsFunc(e.SRLGs, named) || len(e.SRLGs) > 0 && !policy.allows(AllowSRLGs) ||
			slices.ContainsFunc(e.Nodes, func(node Node) bool { return !i.mayName(r, node) }) ||
			slices.ContainsFunc(e.Hops, func(x ExcludedHop) bool { return !i.mayExclude(r, x) }) {
			return false
		}
	}
	return r.AssumeFailed.size() == 0 && (len(r.Existing.Links) == 0 || r.Existing.OnRecord) && (len(r.Existing.Route) == 0 || policy.allows(AllowInterior)) &&
		!slices.ContainsFunc(r.Via, func(w Waypoint) bool { return !i.mayNameHop(r, w.Node, w.hop) })
}

func (i inspector) mayExclude(r *Request, x ExcludedHop) bool {
	if x.Scope == ScopeSRLG && !i.who.policy().allows(AllowSRLGs) {
		return false
	}
	return x.Hop.Kind == route.KindAS || x.Hop.Kind == route.KindPathKey || i.mayNameHop(r, NodeAt(x.Hop.Addr), x.Hop)
}

// mayNameHop allows no prefix, and no unnumbered interface of ours: a border's may be interior.
func (i inspector) mayNameHop(r *Request, node Node, hop route.Hop) bool {
	if hop == (route.Hop{}) || hop == route.Address(hop.Addr) || hop.Loose && hop.Kind == route.KindAddress && int(hop.PrefixLen) == hop.Addr.BitLen() {
		return i.mayName(r, node)
	}
	return i.who.policy().allows(AllowInterior) || hop.Kind == route.KindUnnumbered && i.isForeign(hop.Addr)
}

func (i inspector) mayName(r *Request, node Node) bool {
	address := node.Address()
	return i.who.policy().allows(AllowInterior) && address.IsValid() || node.String() == r.To.String() ||
		i.isForeign(address) || isPublicBorder(i.snapshot, node)
}

// isForeign does not go by the prefixes that neighbours reach. One of those may cover
// our interior, and then a refusal would tell an address in use from a free one.
func (i inspector) isForeign(address netip.Addr) bool {
	node := i.snapshot.NodeByAddress(address)
	return node != nil && node.ASN != i.snapshot.ASN()
}

// isPublicBorder reports whether a name is one of our borders, as neighbours know
// it. The address of its link to the interior is as secret as any other.
func isPublicBorder(snapshot *ted.Snapshot, name Node) bool {
	node, address := name.find(snapshot), name.Address()
	if node == nil || !node.Border.Value || node.ASN != snapshot.ASN() {
		return false
	} else if !address.IsValid() || address == node.RouterID || slices.Contains(node.Addresses, address) {
		return true
	}
	r := resolver{snapshot: snapshot}
	if exit := r.interfaceOf(node, route.Address(address)); exit != nil {
		return snapshot.Node(exit.To).ASN != node.ASN
	}
	entry := r.entryOf(node, route.Address(address))
	return entry != nil && snapshot.Node(entry.From).ASN != node.ASN
}

// coarsen returns a request whose bandwidth and bound are on the policy's steps.
func (p *Policy) coarsen(request *Request, fallback Metric) *Request {
	if p.CostStep == 0 && p.BandwidthStep == 0 {
		return request
	}
	coarse := *request
	coarse.Bandwidth = ted.Bandwidth(roundUp(uint64(coarse.Bandwidth), uint64(p.BandwidthStep)))
	if held := &coarse.Existing.Bandwidth.Value; p.BandwidthStep > 0 {
		*held -= *held % p.BandwidthStep
	}
	metric := coarse.Metric.Or(fallback)
	if bound := coarse.Max.byMetric()[metric]; bound.Known && p.CostStep > 0 {
		coarse.Max.set(metric, bound.Value-bound.Value%p.CostStep)
	}
	coarse.Partners = nil
	for _, partner := range request.Partners {
		coarse.Partners = append(coarse.Partners, p.coarsen(partner, fallback))
	}
	return &coarse
}

func roundUp(value, step uint64) uint64 {
	if step == 0 {
		return value
	}
	if short := (step - value%step) % step; value+short >= value {
		return value + short
	}
	return math.MaxUint64
}
