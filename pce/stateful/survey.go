package stateful

import (
	"slices"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// survey finds where a member's route runs now, and whether it will still do.
func (c *Controller) survey(m *member) {
	request := &m.request
	if !m.movable {
		request = withoutBandwidth(request)
	}
	review := m.review(c.pce, request, &m.now)
	m.now.sound, m.now.reviewed, m.now.cost = review.Meets && len(review.Links) > 0, true, review.Cost
	if m.who.Trust == pce.Inside {
		m.now.links, m.now.legs = union(review.Links), review.Legs
	} else if m.request.Bandwidth > m.now.granted {
		m.now.sound = false // More is for its policy to allow.
	}
}

func (m *member) review(engine *pce.PCE, request *pce.Request, p *placement) pce.Review {
	who, hops := m.who, p.route.hops()
	if who.Trust != pce.Inside {
		// Its route is behind a key, and we remember what that stood for.
		who.Trust, hops = pce.Inside, hopsOf(engine.Snapshot(), request, p.links)
	}
	return engine.Review(who, request, hops)
}

// hopsOf returns the explicit hops over some links from a request's source, or nil if they make no path.
func hopsOf(snapshot *ted.Snapshot, request *pce.Request, links []ted.LinkID) (hops []route.Hop) {
	at := snapshot.FindNode(request.From.String())
	for range links {
		if at == nil {
			return nil
		}
		i := slices.IndexFunc(at.Out, func(index ted.LinkIndex) bool { return slices.Contains(links, snapshot.Link(index).ID) })
		if i < 0 {
			return nil
		}
		link := snapshot.Link(at.Out[i])
		if hop, ok := snapshot.Hop(link); ok && !link.ToLAN {
			hops = append(hops, hop)
		}
		at = snapshot.Node(link.To)
	}
	return hops
}
