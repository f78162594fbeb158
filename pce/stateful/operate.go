package stateful

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

// Release gives an LSP's delegation back to its router (RFC 8231 §5.7.3).
func (c *Controller) Release(id ID) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	l, err := c.find(id)
	switch {
	case err != nil:
		return err
	case l.intent != nil:
		return fmt.Errorf("%w: the LSP is an intent's, which keeps it delegated: delete the intent", ErrConflict)
	case !l.isMovable():
		return errNotMovable(l)
	}
	c.runErrand(l, Return)
	c.consider(l)
	return nil
}

func errNotMovable(l *lsp) error {
	return fmt.Errorf("%w: the LSP %.60q is not delegated to this PCE, or its router is not connected", ErrConflict, l.report.Name)
}

// Outcome is what would become of an LSP.
type Outcome string

// The outcomes.
const (
	// Moves is a delegated LSP that gets another path.
	Moves Outcome = "moves"
	// Stranded is one for which there is no path.
	Stranded Outcome = "stranded"
	// Reconverges is an SR path whose SIDs the IGP carries another way, within the constraints.
	Reconverges Outcome = "reconverges"
	// Undelegated is an LSP that only its router can move. Its new route is a suggestion.
	Undelegated Outcome = "undelegated"
)

// Move is one LSP's outcome.
type Move struct {
	ID        ID            `json:"id"`
	Name      string        `json:"name"`
	Trust     pce.Trust     `json:"trust"`
	From      string        `json:"from"`
	To        string        `json:"to"`
	Bandwidth ted.Bandwidth `json:"bandwidth"`
	Outcome   Outcome       `json:"outcome"`
	Before    Route         `json:"before"`
	After     *Route        `json:"after,omitzero"`
	NoPath    *pce.NoPath   `json:"no_path,omitzero"`
}

// Forecast is what would happen to some LSPs.
type Forecast struct {
	// Moves are those that would not stay as they are.
	Moves []Move `json:"moves"`
	// Considered were looked at, and Skipped were not, for the limit.
	Considered int `json:"considered"`
	Skipped    int `json:"skipped"`
}

// Reoptimize finds the delegated LSPs, of those named or else of all, that a
// cheaper path is there for. It looks at up to limit of them. Unless dryRun is set
// it then moves those, each to the path that is best when its turn comes.
func (c *Controller) Reoptimize(ctx context.Context, ids []ID, dryRun bool, limit int) (Forecast, error) {
	c.mu.Lock()
	c.catchUp()
	lsps, err := c.movable(ids)
	c.mu.Unlock()
	if err != nil {
		return Forecast{}, err
	}
	forecast, err := c.forecast(ctx, lsps, limit, func(j *job) {
		j.afresh = true
		for _, m := range j.members {
			c.survey(m)
			m.wanted, m.curious = m.movable && !m.now.sound, m.movable
		}
	})
	if err != nil || dryRun {
		return forecast, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, move := range forecast.Moves {
		if l := c.lsps[move.ID]; l != nil && move.Outcome == Moves {
			l.forced, l.trouble = true, ""
			c.touch(l)
		}
	}
	return forecast, nil
}

func (c *Controller) movable(ids []ID) (lsps []*lsp, err error) {
	if len(ids) == 0 {
		return slices.DeleteFunc(slices.Collect(maps.Values(c.lsps)), func(l *lsp) bool { return !l.isMovable() || l.isPlanned() }), nil
	}
	for _, id := range ids {
		l, err := c.find(id)
		if err != nil {
			return nil, err
		} else if !l.isMovable() {
			return nil, errNotMovable(l)
		}
		lsps = append(lsps, l)
	}
	return lsps, nil
}

// forecast solves each LSP's job after prepare has set it up, as if the ones before it had moved.
func (c *Controller) forecast(ctx context.Context, lsps []*lsp, limit int, prepare func(*job)) (Forecast, error) {
	lsps = slices.Compact(lowest(lsps, len(lsps)))
	forecast := Forecast{Moves: []Move{}, Considered: min(limit, len(lsps)), Skipped: max(len(lsps)-limit, 0)}
	s, done := &solver{ctx: ctx, pce: c.pce, tentative: map[ted.LinkID]ted.Bandwidth{}}, lspSet{}
	for _, l := range lsps[:forecast.Considered] {
		if _, isDone := done[l]; isDone {
			continue
		} else if err := ctx.Err(); err != nil {
			return Forecast{}, err
		}
		c.mu.Lock()
		j, moves := c.newJob(l), map[*member]Move{}
		for _, m := range j.members {
			if done[m.lsp] = struct{}{}; !m.lsp.isPlanned() && c.lsps[m.lsp.id] == m.lsp {
				moves[m] = Move{ID: m.lsp.id, Name: m.lsp.report.Name, Trust: m.who.Trust}
			}
		}
		c.mu.Unlock()
		prepare(j)
		s.solve(j)
		for _, m := range j.members {
			if move, isReported := moves[m]; isReported && s.judge(m, &move) {
				forecast.Moves = append(forecast.Moves, move)
			}
		}
	}
	return forecast, nil
}

// judge fills in a move, and is false for a member that stays as it is.
func (s *solver) judge(m *member, move *Move) bool {
	snapshot := s.pce.Snapshot()
	move.From, move.To, move.Bandwidth = nameOf(snapshot, m.request.From), nameOf(snapshot, m.request.To), m.request.Bandwidth
	switch {
	case !m.movable && m.wanted:
		move.Outcome = Undelegated
		s.place([]*member{m}, nil, nil, false)
	case m.excluded:
		move.Outcome, m.noPath = Stranded, notDiverse().NoPath
	case m.path != nil && !slices.Equal(m.then.links, m.was.links):
		move.Outcome = Moves
	case m.path == nil && m.wanted:
		move.Outcome = Stranded
	case m.now.sound && !slices.Equal(m.now.links, m.was.links):
		move.Outcome, move.After = Reconverges, new(m.now.describe(snapshot, &m.request))
	default:
		return false
	}
	if move.Before, move.NoPath = m.was.describe(snapshot, &m.request), m.noPath; m.path != nil {
		move.After = new(m.then.describe(snapshot, &m.request))
	}
	return true
}
