package main

import (
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/topofile"
)

const formatNames = "json, yaml, csv, graphml, gml or node-link"

func topologyCommand() *cobra.Command {
	return group("topology", "Check, convert, import and export topologies",
		checkCommand(), convertCommand(), importCommand(), exportCommand(), pruneCommand())
}

// fileFlags adds the flags of a command that reads a topology file.
func fileFlags(command *cobra.Command) *topofile.Options {
	options := &topofile.Options{}
	bind(command, &options.Format, "format", "format", "the file's format: "+formatNames+" (default from the content)")
	command.Flags().StringVar(&options.Encoding, "encoding", "", "the file's `code page`, such as windows-1252")
	return options
}

func convertCommand() *cobra.Command {
	command := &cobra.Command{Use: "convert FILE", Short: "Print a topology file as native JSON, or in another format", Args: cobra.ExactArgs(1)}
	options, to := fileFlags(command), topofile.JSON
	bind(command, &to, "to", "format", "the format to print: "+formatNames+" (default json)")
	command.RunE = func(command *cobra.Command, args []string) error {
		db, err := loadFilesWith(command, args, *options)
		if err != nil {
			return err
		}
		return topofile.Write(command.OutOrStdout(), db.Snapshot(), to)
	}
	return command
}

func exportCommand() *cobra.Command {
	command := &cobra.Command{Use: "export", Short: "Print a server's whole topology", Args: cobra.NoArgs}
	server, format := thePCE.flags(command), topofile.JSON
	bind(command, &format, "format", "format", formatNames+" (default json)")
	command.RunE = func(command *cobra.Command, _ []string) error {
		reply, err := server().Send(command.Context(), http.MethodGet, "/topology?format="+format.String(), nil, nil)
		if err != nil {
			return err
		}
		defer reply.Body.Close()
		if _, err := io.Copy(command.OutOrStdout(), reply.Body); err != nil {
			return fmt.Errorf("the export is incomplete: %w", err)
		}
		return nil
	}
	return command
}

// loadFiles returns a TED in memory, and prints the files' warnings.
func loadFiles(command *cobra.Command, paths []string) (*ted.DB, error) {
	return loadFilesWith(command, paths, topofile.Options{})
}

func loadFilesWith(command *cobra.Command, paths []string, options topofile.Options) (*ted.DB, error) {
	var files []ted.File
	for _, path := range paths {
		topology, err := topofile.ReadFile(path, options)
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
