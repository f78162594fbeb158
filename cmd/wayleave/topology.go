package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/topofile"
)

func topologyCommand() *cobra.Command {
	return group("topology", "Work with topology files", convertCommand())
}

func convertCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "convert FILE",
		Short: "Print a topology file as native JSON",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			db, err := loadFiles(command, args)
			if err != nil {
				return err
			}
			return topofile.Write(command.OutOrStdout(), db.Snapshot(), topofile.JSON)
		},
	}
}

// loadFiles returns a TED in memory, and prints the files' warnings.
func loadFiles(command *cobra.Command, paths []string) (*ted.DB, error) {
	var files []ted.File
	for _, path := range paths {
		topology, err := topofile.ReadFile(path, topofile.Options{})
		if err != nil {
			return nil, err
		}
		for _, warning := range topology.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", printable(warning))
		}
		files = append(files, topology.File)
	}
	db := ted.New(ted.Config{})
	db.SetFiles(files...)
	return db, nil
}
