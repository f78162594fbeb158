package main

import (
	"cmp"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/daemon"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the PCE",
		Long:  "Run the PCE. With no config it listens on loopback, and keeps its stores in ./wayleave-data.",
		Args:  cobra.NoArgs,
	}
	path := command.Flags().String("config", "", "the config `file`")
	files := command.Flags().StringArray("topology", nil, "a topology `file` to load after those of the config; may be repeated")
	encoding := command.Flags().String("encoding", "", "the `code page` of .csv and .tsv files, such as windows-1252")
	logger := logFlags(command, slog.LevelInfo)
	command.RunE = func(command *cobra.Command, _ []string) error {
		settings, err := config.LoadPCE(*path)
		if err != nil {
			return err
		}
		settings.Topology = append(settings.Topology, *files...)
		settings.CSVEncoding = cmp.Or(*encoding, settings.CSVEncoding)
		server, err := daemon.NewPCE(command.Context(), settings, logger())
		if err != nil {
			return err
		}
		return server.Run(command.Context())
	}
	return command
}
