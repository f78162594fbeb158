package stateful

import (
	"encoding/json"
	"hash/maphash"
	"net/netip"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// storedLSP is a stored format: add to it, and change nothing.
type storedLSP struct {
	Router    netip.Addr     `json:"router"`
	Trust     pce.Trust      `json:"trust"`
	Metric    pce.Metric     `json:"default_metric,omitzero"`
	MSD       ted.Opt[uint8] `json:"msd,omitzero"`
	Number    uint32         `json:"plsp_id"`
	Name      string         `json:"name"`
	State     State          `json:"state"`
	Delegated bool           `json:"delegated,omitzero"`
	Initiated bool           `json:"initiated,omitzero"`
	Holding   uint8          `json:"holding,omitzero"`
	Policy
	Request *pce.Request `json:"constraints"`
	// Excluded and Avoided are the parts of Request that JSON leaves out.
	Excluded []pce.ExcludedHop `json:"excluded,omitempty"`
	Avoided  []pce.ExcludedHop `json:"avoided,omitempty"`
	// Route is ERO subobjects.
	Route   []byte        `json:"route,omitempty"`
	Links   []ted.LinkID  `json:"links,omitempty"`
	Granted ted.Bandwidth `json:"granted,omitzero"`
	Group   *Membership   `json:"group,omitzero"`
	Told    Achieved      `json:"told,omitzero"`

	hops []route.Hop
}

// stored shares only what never changes, so that it can be encoded without the lock.
func (l *lsp) stored() *storedLSP {
	r, request := l.report, l.request()
	s := &storedLSP{
		Router: l.router.address, Trust: l.router.who.Trust, Metric: l.router.who.Metric, MSD: l.router.msd, Number: r.LSP, Name: r.Name,
		State: r.State, Delegated: l.isOurs(), Initiated: r.Initiated, Holding: r.Holding, Policy: r.Policy,
		Request: request, Excluded: request.Exclude.Hops, Avoided: request.Avoid.Hops, hops: l.route, Links: l.links, Granted: l.granted,
	}
	if l.seat != nil {
		s.Group, s.Told = new(l.seat.Membership), l.seat.told
	}
	return s
}

func (s *storedLSP) encode() []byte {
	s.Route = route.AppendERO(nil, s.hops)
	data, _ := json.Marshal(s) // Every field can be written.
	return data
}

// byAddress undoes what JSON does to a node that was named by its address.
func byAddress(node pce.Node) pce.Node {
	if address := node.Address(); address.IsValid() {
		return pce.NodeAt(address)
	}
	return node
}

func (c *Controller) restoreLSP(record Record) error {
	report := &Report{}
	s := storedLSP{Request: &report.Request}
	err := json.Unmarshal(record.Data, &s)
	if err != nil {
		return err
	}
	if report.Route, err = route.ParseERO(s.Route); err != nil {
		return err
	}
	report.LSP, report.Name, report.State, report.Holding = s.Number, s.Name, s.State, min(s.Holding, ted.Priorities-1)
	report.Delegated, report.Initiated, report.Policy = s.Delegated, s.Initiated, s.Policy
	request := &report.Request
	request.From, request.To, request.Exclude.Hops, request.Avoid.Hops = byAddress(request.From), byAddress(request.To), s.Excluded, s.Avoided
	r := c.routerAt(s.Router, pce.Requester{Name: s.Router.String(), Address: s.Router, Trust: s.Trust, Metric: s.Metric})
	r.msd = s.MSD
	l := c.add(r, record.ID, report)
	// Reviewing them all would hold up the routers, which are about to report them anyway.
	l.placement = placement{route: report.Route, links: s.Links, granted: s.Granted, sound: len(s.Links) > 0, reviewed: true}
	l.saved, l.mayBeStored = maphash.Bytes(hashSeed, record.Data), true
	if s.Group != nil && c.joinGroup(l, s.Group) == nil && l.seat != nil {
		l.seat.told, l.seat.joining, l.seatIsOld = s.Told, false, true
		c.assess(l.seat.group)
	}
	c.restate(l)
	return nil
}
