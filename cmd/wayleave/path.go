package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/route"
)

func pathCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "path FROM TO",
		Short: "Compute a path",
		Long: "Compute a path between two nodes, each named by its name, router ID or any address.\n" +
			"Ask a server or, with --topology, compute here. The exit status is 3 if there is no path.",
		Example: "  wayleave path PT FI --topology Geant2012.graphml\n  wayleave path asbr2 egress --bandwidth 1G --exclude-srlg 205",
		Args:    cobra.ExactArgs(2),
	}
	files := command.Flags().StringArray("topology", nil, "compute on this `file`, with no server; may be repeated")
	asJSON := command.Flags().Bool("json", false, "print the answer as the API gives it")
	server, request := serverFlags(command), requestFlags(command)
	command.MarkFlagsMutuallyExclusive("topology", "server")
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		request.From, request.To = pce.NodeNamed(args[0]), pce.NodeNamed(args[1])
		if err := request.Validate(); err != nil {
			return usageError{err}
		}
		var answer pce.Answer
		if len(*files) > 0 {
			answer, err = computeHere(command, *files, request)
		} else {
			err = server().Call(command.Context(), http.MethodPost, "/paths", request, &answer)
		}
		switch {
		case errors.Is(err, pce.ErrInvalid):
			return usageError{err}
		case err == nil && *asJSON:
			err = printJSON(command.OutOrStdout(), answer)
		case err == nil:
			err = printAnswer(command.OutOrStdout(), &answer)
		}
		if err == nil && answer.NoPath != nil {
			return errNoPath
		}
		return err
	}
	return command
}

func requestFlags(command *cobra.Command) *pce.Request {
	r := &pce.Request{}
	bind(command, &r.Metric, "metric", "metric", "what to minimise: te, igp, delay or hops (default te)")
	bind(command, &r.Bandwidth, "bandwidth", "rate", "bits a second, such as 10G or STM-64")
	bind(command, &r.Priority, "priority", "0-7", "the setup priority (default 7)")
	bind(command, &r.IncludeAny, "include-any", "groups", "each link must be in one of these admin groups")
	bind(command, &r.IncludeAll, "include-all", "groups", "each link must be in all of these admin groups")
	bind(command, &r.ExcludeAny, "exclude-any", "groups", "no link may be in any of these admin groups")
	bind(command, &r.Exclude.SRLGs, "exclude-srlg", "srlgs", "avoid these shared-risk link groups")
	bind(command, &r.Protection, "protection", "type", "the least link protection: extra-traffic, unprotected, shared, dedicated-1:1, dedicated-1+1 or enhanced")
	bind(command, &r.Switching, "switching", "layer", "psc-1 to psc-4, l2sc, tdm, lsc or fsc (default psc-1)")
	bind(command, &r.Encoding, "encoding", "type", "the LSP encoding, such as packet, sdh or lambda")
	return r
}

func computeHere(command *cobra.Command, files []string, request *pce.Request) (pce.Answer, error) {
	db, err := loadFiles(command, files)
	if err != nil {
		return pce.Answer{}, err
	}
	return pce.New(pce.Config{TED: db}).Compute(command.Context(), pce.Requester{Trust: pce.Inside}, request)
}

func printAnswer(w io.Writer, answer *pce.Answer) error {
	out := newTable(w)
	if none := answer.NoPath; none != nil && none.Detail == "" {
		out.row("no path")
	} else if none != nil {
		out.row(fmt.Sprintf("no path (%s): %s", none.Reason, none.Detail))
	}
	for _, path := range answer.Paths {
		if len(path.Nodes) > 0 {
			out.row("path", join(path.Nodes, " → "))
		}
		out.row("cost", path.Cost)
		if metrics := describeMetrics(path.Metrics); metrics != "" {
			out.row("metrics", metrics)
		}
		out.row("ero", route.Format(path.ERO))
		if len(path.SRLGs) > 0 {
			out.row("srlgs", join(path.SRLGs, ", "))
		}
	}
	return out.Flush()
}

func describeMetrics(metrics pce.Metrics) string {
	var parts []string
	for _, metric := range []pce.Metric{pce.TE, pce.IGP, pce.Delay, pce.Hops} {
		if sum := metrics.Of(metric); sum.Known && metric == pce.Delay {
			parts = append(parts, "delay "+units.FormatDelay(sum.Value))
		} else if sum.Known {
			parts = append(parts, fmt.Sprint(metric, " ", sum.Value))
		}
	}
	return join(parts, ", ")
}
