package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/demo"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo",
		Short: "Run two invented carriers on this host, with dashboards to explore",
		Long:  "Run two carriers' PCEs and routers on loopback, without root or any server, and set up a confidential LSP across them.",
		Args:  cobra.NoArgs,
	}
	once := command.Flags().Bool("once", false, "exit when the result has been checked")
	// The demo provokes warnings: an outsider tries a key, and all routers stop at
	// once. A step that goes wrong is its error.
	logger := logFlags(command, slog.LevelError)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return demo.Run(command.Context(), command.OutOrStdout(), logger(), *once)
	}
	return command
}
