package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/daemon"
)

// verdict is what a check has found in a config.
type verdict struct {
	Kind     string   `json:"kind,omitzero"`
	Valid    bool     `json:"valid"`
	Summary  string   `json:"summary,omitzero"`
	Errors   []string `json:"errors,omitzero"`
	Warnings []string `json:"warnings,omitzero"`
}

func configCommand() *cobra.Command {
	check := &cobra.Command{
		Use: "check FILE", Short: "Validate a PCE's or an agent's config, without starting", Args: cobra.ExactArgs(1),
		Long: "Validate a config, with the topology files and certificates that it names. No store is opened, and\n" +
			"nothing listens or connects, so it is safe beside a running server. The exit status is 1 for a fault.",
	}
	asJSON := check.Flags().Bool("json", false, "print JSON")
	check.RunE = func(command *cobra.Command, args []string) error {
		var v verdict
		fault := v.check(args[0])
		if v.Valid = fault == nil; !v.Valid {
			v.Summary, v.Errors = "", strings.Split(fault.Error(), "\n")
		}
		if *asJSON {
			return errors.Join(printJSON(command.OutOrStdout(), v), fault)
		}
		for _, warning := range v.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", printable(warning))
		}
		if v.Valid {
			fmt.Fprintln(command.OutOrStdout(), printable(args[0]+" is valid: "+v.Summary))
		}
		return fault
	}
	return group("config", "Validate a config", check)
}

func (v *verdict) check(path string) error {
	isAgent, err := config.IsForAgent(path)
	if err != nil {
		return err
	}
	log := slog.New(warningList{slog.DiscardHandler, &v.Warnings})
	if isAgent {
		v.Kind = "agent"
		settings, err := config.LoadAgent(path)
		if err != nil {
			return err
		}
		v.Summary = fmt.Sprintf("the agent %s, with %s and %s", settings.RouterID, counted(len(settings.Interfaces), "interface"), counted(len(settings.PCEs), "PCE"))
		return daemon.CheckAgent(settings, log)
	}
	v.Kind = "pce"
	settings, err := config.LoadPCE(path)
	if err != nil {
		return err
	}
	topology, err := daemon.CheckPCE(settings, log)
	v.Summary = fmt.Sprintf("a PCE with PCEP on %s, HTTP on %s, and %s and %s in files",
		settings.PCEP.Listen, settings.HTTP.Listen, counted(topology.NodeCount(), "node"), counted(topology.LinkCount(), "link"))
	return err
}

// warningList keeps what a start would log as warnings.
type warningList struct {
	slog.Handler
	lines *[]string
}

func (warningList) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }

func (w warningList) Handle(_ context.Context, record slog.Record) error {
	line := record.Message
	for attr := range record.Attrs {
		line += " " + attr.String()
	}
	*w.lines = append(*w.lines, line)
	return nil
}
