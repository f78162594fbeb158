package main

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/wayleave-pce/wayleave/pce/stateful"
)

const (
	previewPatience = 5 * time.Second
	dryRunPatience  = 5 * time.Minute
)

// drainPreview is what the drain of one object does to LSPs.
type drainPreview struct {
	noun, name string
	// overstated says that the API can only preview more than is drained.
	overstated bool
	forecast   stateful.Forecast
}

func (p *drainPreview) fetch(r *remote, patience time.Duration) error {
	server, err := r.server()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	scenario := map[string]any{"drain": map[string][]string{p.noun + "s": {p.name}}}
	return server.Call(ctx, http.MethodPost, "/impact", scenario, &p.forecast)
}

func (p *drainPreview) printAlone(r *remote) error {
	if err := p.fetch(r, dryRunPatience); err != nil {
		return err
	}
	err := r.print(p.forecast, func(out table) { p.rows(out, "dry run, so nothing has changed; the drain would affect") })
	p.warn(r)
	return err
}

// printAfterDrain leaves the drained object as the only JSON.
func (p *drainPreview) printAfterDrain(r *remote, later bool) error {
	defer p.warn(r)
	if r.asJSON {
		return nil
	}
	out, lead := newTable(r.OutOrStdout()), "the drain affects"
	if later {
		lead = "as the network is now, the drain will affect"
	}
	out.row()
	p.rows(out, lead)
	return out.Flush()
}

func (p *drainPreview) rows(out table, lead string) {
	out.row(fmt.Sprint(lead, " ", counted(len(p.forecast.Moves), "LSP")))
	moveRows(out, p.forecast.Moves)
}

func (p *drainPreview) warn(r *remote) {
	stuck := 0
	for _, move := range p.forecast.Moves {
		if move.Outcome == stateful.Stranded || move.Outcome == stateful.Undelegated {
			stuck++
		}
	}
	if stuck > 0 {
		r.note("warning: the PCE cannot move %s off it, so it still carries traffic", counted(stuck, "LSP"))
	}
	if p.overstated && len(p.forecast.Moves) > 0 {
		r.note("fewer may move: the list is for both directions, and for the whole of a bundle")
	}
	if p.forecast.Skipped > 0 {
		r.note(`%d more were not looked at: use "wayleave impact --limit"`, p.forecast.Skipped)
	}
}
