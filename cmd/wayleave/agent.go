package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/daemon"
)

func agentCommand() *cobra.Command {
	command := &cobra.Command{Use: "agent --config FILE", Short: "Run the RSVP-TE border agent, or manage one that runs", Args: noSubcommand}
	command.AddCommand(agentStatusCommand(), agentLSPsCommand(), lspKeyCommand(), metricsCommand(theAgent), readyCommand(theAgent))
	command.AddCommand(agentTableCommands()...)
	path := command.Flags().String("config", "", "the config `file`")
	cobra.CheckErr(command.MarkFlagRequired("config"))
	logger := logFlags(command, slog.LevelInfo)
	command.RunE = func(command *cobra.Command, _ []string) error {
		load := func() (*config.Agent, error) { return config.LoadAgent(*path) }
		return runServer(command.Context(), load, daemon.NewAgent, logger())
	}
	return command
}
