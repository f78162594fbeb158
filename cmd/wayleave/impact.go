package main

import (
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/pce/stateful"
)

func impactCommand() *cobra.Command {
	r := newRemote("impact", "Tell which LSPs a failure or a drain would hit, and where each would go", cobra.NoArgs)
	var scenario stateful.Scenario
	for verb, places := range map[string]*stateful.Places{"fail": &scenario.Fail, "drain": &scenario.Drain} {
		bind(r.Command, &places.Nodes, verb+"-node", "nodes", verb+" these nodes")
		bind(r.Command, &places.Links, verb+"-link", "ids", verb+" these links, in both directions")
		bind(r.Command, &places.SRLGs, verb+"-srlg", "srlgs", verb+" these shared-risk link groups")
	}
	r.MarkFlagsOneRequired("fail-node", "fail-link", "fail-srlg", "drain-node", "drain-link", "drain-srlg")
	r.parameter("limit", "compute paths for up to this `number` of LSPs (default 10000)")
	return r.does(func([]string) error { return printForecast(r, "/impact?"+r.query.Encode(), scenario) })
}

func printForecast(r *remote, route string, body any) error {
	var forecast stateful.Forecast
	if err := r.call(http.MethodPost, route, body, &forecast); err != nil {
		return err
	}
	err := r.print(forecast, func(out table) { moveRows(out, forecast.Moves) })
	if !r.asJSON {
		if r.note("%d of the %d LSPs looked at do not stay as they are", len(forecast.Moves), forecast.Considered); forecast.Skipped > 0 {
			r.note("%d more were not looked at: raise --limit", forecast.Skipped)
		}
	}
	return err
}

func moveRows(out table, moves []stateful.Move) {
	if len(moves) > 0 {
		out.row("NAME", "FROM", "TO", "BANDWIDTH", "OUTCOME", "COST", "NEW COST", "NEW PATH")
	}
	for _, m := range moves {
		var cost, path any = absent, "none"
		if m.After != nil {
			cost, path = m.After.Cost, strings.Join(m.After.Nodes, " → ")
		} else if m.NoPath != nil {
			path = "none: " + m.NoPath.Detail
		}
		out.row(m.Name, m.From, m.To, m.Bandwidth, m.Outcome, m.Before.Cost, cost, path)
	}
}
