package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/internal/build"
)

func versionCommand() *cobra.Command {
	command := &cobra.Command{Use: "version", Short: "Tell which build this is", Args: cobra.NoArgs}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(command *cobra.Command, _ []string) error {
		b := build.Current()
		if *asJSON {
			return printJSON(command.OutOrStdout(), b)
		}
		commit := cmp.Or(b.Commit, "unknown")
		if b.Dirty {
			commit += ", with uncommitted changes"
		}
		_, err := fmt.Fprintf(command.OutOrStdout(), "wayleave %s\ncommit %s\n%s %s\n", b.Version, commit, b.Go, b.Platform)
		return err
	}
	return command
}
