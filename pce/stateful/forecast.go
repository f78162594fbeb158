package stateful

import (
	"context"
	"slices"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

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
