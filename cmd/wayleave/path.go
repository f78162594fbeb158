package main

import (
	"errors"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/pce"
)

func pathCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "path FROM TO",
		Short: "Compute a path",
		Long: "Compute a path between two nodes, each named by its name, router ID or any address.\n" +
			"Ask a server or, with --topology, compute here. The exit status is 3 if there is no path.",
		Example: "  wayleave path PT FI --topology Geant2012.graphml\n  wayleave path asbr2 egress --bandwidth 1G --exclude-srlg 205\n" +
			"  wayleave path asbr2 egress --diverse srlg --max-delay 20ms",
		Args: cobra.ExactArgs(2),
	}
	files := command.Flags().StringArray("topology", nil, "compute on this `file`, with no server; may be repeated")
	asJSON := command.Flags().Bool("json", false, "print the answer as the API gives it")
	server, request := thePCE.flags(command), requestFlags(command)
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
			err = printAnswer(command.OutOrStdout(), request, &answer)
		}
		if err == nil && answer.NoPath != nil {
			return errNoPath
		}
		return err
	}
	return command
}

func computeHere(command *cobra.Command, files []string, request *pce.Request) (pce.Answer, error) {
	db, err := loadFiles(command, files)
	if err != nil {
		return pce.Answer{}, err
	}
	return pce.New(pce.Config{TED: db}).Compute(command.Context(), pce.Requester{Trust: pce.Inside}, request)
}
