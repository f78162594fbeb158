package stateful

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// Release gives an LSP's delegation back to its router (RFC 8231 §5.7.3).
func (c *Controller) Release(id ID) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	l, err := c.find(id)
	switch {
	case err != nil:
		return err
	case l.intent != nil || l.remote != nil && l.remote.intent != 0:
		return fmt.Errorf("%w: the LSP is an intent's, which keeps it delegated: delete the intent", ErrConflict)
	case !l.isSteered():
		return errNotMovable(l)
	}
	c.grant(l, plea{Return: true})
	return nil
}

func errNotMovable(l *lsp) error {
	return fmt.Errorf("%w: the LSP %.60q is not delegated to this PCE, or its router is not connected", ErrConflict, l.report.Name)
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
		if l := c.lsps[move.ID]; l != nil && move.Outcome == Moves && l.isSteered() {
			c.grant(l, plea{})
		}
	}
	return forecast, nil
}

func (c *Controller) movable(ids []ID) (lsps []*lsp, err error) {
	if len(ids) == 0 {
		return slices.DeleteFunc(slices.Collect(maps.Values(c.lsps)), func(l *lsp) bool { return !l.isSteered() || l.isPlanned() }), nil
	}
	for _, id := range ids {
		l, err := c.find(id)
		if err != nil {
			return nil, err
		} else if !l.isSteered() {
			return nil, errNotMovable(l)
		}
		lsps = append(lsps, l)
	}
	return lsps, nil
}
