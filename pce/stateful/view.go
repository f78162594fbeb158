package stateful

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// LSP is one LSP as its router last reported it.
type LSP struct {
	ID     ID         `json:"id"`
	Router netip.Addr `json:"router"`
	Trust  pce.Trust  `json:"trust"`
	Number uint32     `json:"plsp_id"`
	Name   string     `json:"name"`
	// From and To are names if the TED has them, and otherwise addresses.
	From      string        `json:"from"`
	To        string        `json:"to"`
	Setup     pce.Setup     `json:"setup"`
	Bandwidth ted.Bandwidth `json:"bandwidth"`
	State     State         `json:"state"`
	Delegated bool          `json:"delegated"`
	Initiated bool          `json:"initiated"`
	// Stale says that its router is not connected, or has not reported it again yet.
	Stale bool `json:"stale"`
	// Replica is the one that steers its router, where they share a store.
	Replica string `json:"replica,omitzero"`
	Policy
	Constraints *pce.Request `json:"constraints"`
	Route
	// Sound says that the route is in the TED, and meets the constraints.
	Sound bool `json:"sound"`
	// MovingTo is the route of an order that the router has yet to carry out.
	MovingTo *Route      `json:"moving_to,omitzero"`
	Group    *Membership `json:"group,omitzero"`
	Achieved *Achieved   `json:"achieved,omitzero"`
	Intent   ID          `json:"intent,omitzero"`
	Trouble  string      `json:"trouble,omitzero"`
	// Moves counts the routes that this process has given it.
	Moves   int       `json:"moves"`
	MovedAt time.Time `json:"moved_at,omitzero"`
}

// Route is a path as its router has it, and the links of our TED that it loads.
type Route struct {
	ERO []route.Hop `json:"ero"`
	// Links are in the order of the path. An SR path has those of all its branches.
	Links []ted.LinkID `json:"links"`
	// Nodes are in the same order.
	Nodes []string `json:"nodes"`
	Cost  uint64   `json:"cost"`
}

// Query selects LSPs. Its zero value selects all.
type Query struct {
	// Router is the address of a session, or a head end's name or address.
	Router string
	// Name is a part of the name, in any case.
	Name string
	// Link is one direction of a link that they use.
	Link      ted.Opt[ted.LinkID]
	Delegated ted.Opt[bool]
	// Troubled keeps those that have trouble.
	Troubled bool
	// InsideOnly leaves out the LSPs of outside routers.
	InsideOnly bool
	// After is the ID of the last LSP of the page before.
	After ted.Opt[ID]
	// Limit, if set, is the most to return.
	Limit int
}

// LSPs returns a page in the order of their IDs, how many match in all, and whether more follow.
func (c *Controller) LSPs(query Query) (page []LSP, total int, more bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	candidates := maps.Values(c.lsps)
	if query.Link.Known {
		candidates = slices.Values(c.onLink[query.Link.Value])
	}
	address, _ := netip.ParseAddr(query.Router)
	head, name := c.seen.FindNode(query.Router), strings.ToLower(query.Name)
	var found []*lsp
	for l := range candidates {
		if l.isPlanned() || query.InsideOnly && l.router.who.Trust != pce.Inside || query.Troubled && l.trouble == "" || query.Delegated.Or(l.isDelegated()) != l.isDelegated() ||
			name != "" && !strings.Contains(strings.ToLower(l.report.Name), name) ||
			query.Router != "" && l.router.address != address && (head == nil || c.seen.NodeByAddress(l.request().From.Address()) != head) {
			continue
		}
		if total++; !query.After.Known || l.id > query.After.Value {
			found = append(found, l)
		}
		// Sorting all of a long list would hold the lock for long.
		if query.Limit > 0 && len(found) > 4*query.Limit {
			found, more = lowest(found, query.Limit), true
		}
	}
	more = more || query.Limit > 0 && len(found) > query.Limit
	page = []LSP{}
	for _, l := range lowest(found, cmp.Or(query.Limit, len(found))) {
		page = append(page, c.describe(l))
	}
	return page, total, more
}

func lowest(lsps []*lsp, count int) []*lsp {
	slices.SortFunc(lsps, func(a, b *lsp) int { return cmp.Compare(a.id, b.id) })
	return lsps[:min(count, len(lsps))]
}

// LSP returns one LSP.
func (c *Controller) LSP(id ID) (LSP, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	l, err := c.find(id)
	if err != nil {
		return LSP{}, err
	}
	return c.describe(l), nil
}

func (c *Controller) find(id ID) (*lsp, error) {
	if l := c.lsps[id]; l != nil && !l.isPlanned() {
		return l, nil
	}
	return nil, fmt.Errorf("%w: no LSP has the ID %s", ErrNotFound, id)
}

func (c *Controller) describe(l *lsp) LSP {
	report, request := l.report, l.request()
	view := LSP{
		ID: l.id, Router: l.router.address, Trust: l.router.who.Trust, Number: report.LSP, Name: report.Name,
		From: nameOf(c.seen, request.From), To: nameOf(c.seen, request.To), Setup: request.Setup, Bandwidth: request.Bandwidth,
		State: report.State, Delegated: l.isDelegated(), Initiated: report.Initiated, Stale: !l.confirmed && l.router.steward == nil, Policy: report.Policy,
		Constraints: request, Route: l.describe(c.seen, request), Sound: l.sound, Trouble: l.trouble, Moves: l.moves, MovedAt: l.movedAt,
	}
	if l.order != nil && l.order.places() {
		view.MovingTo = new(l.order.describe(c.seen, request))
	}
	if l.seat != nil {
		view.Group, view.Achieved = new(l.seat.Membership), new(l.seat.achieved)
	}
	if l.router.steward != nil {
		view.Replica = l.router.steward.name
	} else if l.router.steers && c.isShared() {
		view.Replica = c.config.Replica
	}
	if l.remote != nil {
		view.Intent = l.remote.intent
	}
	// Some routers do not report the colour that they were given.
	if l.intent != nil {
		view.Intent, view.Color = l.intent.id, cmp.Or(view.Color, l.intent.Color)
	}
	return view
}

func (l *lsp) isDelegated() bool { return l.report.Delegated || l.isSteeredElsewhere() }

func nameOf(snapshot *ted.Snapshot, end pce.Node) string {
	if node := snapshot.NodeByAddress(end.Address()); node != nil {
		return node.Name
	}
	return end.String()
}

// describe puts the links in order, from the head outwards.
func (p *placement) describe(snapshot *ted.Snapshot, request *pce.Request) Route {
	view := Route{ERO: append([]route.Hop{}, p.route.hops()...), Links: []ted.LinkID{}, Nodes: []string{}, Cost: p.cost}
	var reached []*ted.Node
	if head := snapshot.FindNode(request.From.String()); head != nil && len(p.links) > 0 {
		reached = append(reached, head)
	}
	for i := 0; i < len(reached); i++ {
		if !reached[i].IsLAN() {
			view.Nodes = append(view.Nodes, reached[i].Name)
		}
		for _, index := range reached[i].Out {
			if link := snapshot.Link(index); slices.Contains(p.links, link.ID) {
				if view.Links = append(view.Links, link.ID); !slices.Contains(reached, snapshot.Node(link.To)) {
					reached = append(reached, snapshot.Node(link.To))
				}
			}
		}
	}
	for _, id := range p.links {
		if !slices.Contains(view.Links, id) {
			view.Links = append(view.Links, id)
		}
	}
	return view
}
