package stateful

import (
	"context"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// job is one LSP, or one disjoint group, as it was when work on it began. It is
// worked on without the lock.
type job struct {
	members []*member
	// terms are the group's, or nil.
	terms *Membership
	// afresh places every member as if none had a path.
	afresh, isRemote bool
}

type member struct {
	lsp      *lsp
	revision uint32
	who      pce.Requester
	request  pce.Request
	// now is where it is or is going, and was is that before the survey.
	now, was          placement
	movable, shortest bool
	// wanted says that it needs a path, and curious that a cheaper one would be welcome.
	wanted, curious bool
	// beyond says that its path leaves our AS, where we cannot see it.
	beyond bool

	// path is nil unless one was found; then is where that runs.
	path   *pce.Path
	then   placement
	noPath *pce.NoPath
	// excluded says that only the group stands in the way of a path.
	excluded bool
}

func (c *Controller) newJob(l *lsp) *job {
	j, lsps := &job{}, []*lsp{l}
	if l.seat != nil {
		j.terms, lsps = new(l.seat.Membership), l.seat.group.members
	}
	for _, l := range lsps {
		j.members = append(j.members, c.newMember(l))
		j.isRemote = j.isRemote || l.isMovable() && c.isRemote(l)
	}
	return j
}

func (c *Controller) newMember(l *lsp) *member {
	m := &member{
		lsp: l, revision: l.revision, who: l.router.who, request: *l.request(), now: *l.target(), was: *l.target(),
		movable: l.isMovable() && (l.order == nil || l.order.verb == Update), shortest: l.seat != nil && l.seat.Shortest,
	}
	m.request.Existing, m.request.Brief, m.beyond = c.existing(l), false, c.pce.Crosses(&m.request)
	if limit := l.router.msd; limit.Known && m.request.Setup == pce.SR {
		m.request.MSD = ted.Some(min(limit.Value, m.request.MSD.Or(limit.Value)))
	}
	return m
}

func (j *job) isBlocked() bool {
	return slices.ContainsFunc(j.members, func(m *member) bool { return m.lsp.busy })
}

func (j *job) isOutdated() bool {
	return slices.ContainsFunc(j.members, func(m *member) bool { return m.lsp.revision != m.revision })
}

func (c *Controller) begin(j *job) {
	for _, m := range j.members {
		m.lsp.busy = true
		c.agenda.cancel(m.lsp)
	}
}

// attend looks at a job's routes, and replaces those that are due for it.
func (c *Controller) attend(ctx context.Context, j *job) {
	snapshot := c.pce.Snapshot()
	for _, m := range j.members {
		c.survey(m)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.catchUp(); !j.isOutdated() && c.decide(j) {
		c.mu.Unlock()
		(&solver{ctx: ctx, pce: c.pce}).solve(j)
		c.mu.Lock()
		if c.catchUp(); !j.isOutdated() && ctx.Err() == nil {
			c.commit(j, snapshot)
		}
	}
	for _, m := range j.members {
		m.lsp.busy = false
		c.consider(m.lsp)
	}
}

// survey finds where a member's route runs now, and whether it will still do.
func (c *Controller) survey(m *member) {
	who, hops, request := m.who, m.now.route, &m.request
	if who.Trust != pce.Inside {
		// Its route is behind a key, and we remember what that stood for.
		who.Trust, hops = pce.Inside, hopsOf(c.pce.Snapshot(), request, m.now.links)
	}
	if !m.movable {
		request = withoutBandwidth(request)
	}
	review := c.pce.Review(who, request, hops)
	m.now.sound, m.now.reviewed, m.now.cost = review.Meets && len(hops) > 0, true, review.Cost
	if m.who.Trust == pce.Inside {
		m.now.links, m.now.legs = union(review.Links), review.Legs
	}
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

// decide records a survey, and reports whether it is time to compute.
func (c *Controller) decide(j *job) (due bool) {
	now := time.Now()
	for _, m := range j.members {
		l := m.lsp
		if l.retry && !l.isMovable() {
			l.damper.strike(c.config.Damping)
		}
		l.retry, l.reviewed = false, true
		*l.target() = m.now
		if l.broken = (l.broken || m.was.sound) && !m.now.sound; m.now.sound && m.was.sound && m.now.cost > m.was.cost && l.dearerSince.IsZero() {
			l.dearerSince = now
		}
		if l.stranded && !l.needsPath() {
			l.stranded, l.trouble = false, ""
			delete(c.parked, l)
		}
		c.restate(l)
		m.request.Existing = c.existing(l)
	}
	if j.terms != nil {
		c.assess(j.members[0].lsp.seat.group)
	}
	for _, m := range j.members {
		l := m.lsp
		isDue := c.moveAt(l).hasCome(now)
		m.wanted, m.curious = m.movable && (l.needsPath() || l.forced), isDue && !l.dearerSince.IsZero()
		j.afresh = j.afresh || isDue && l.seat != nil && (l.forced || l.seat.joining)
		due = due || isDue
	}
	return due
}
