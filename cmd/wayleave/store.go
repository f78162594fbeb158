package main

import (
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/backup"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
)

func storeCommand() *cobra.Command {
	return group("store", "Back up, restore or migrate a PCE's stores",
		onStore(&cobra.Command{
			Use: "backup FILE", Short: "Write the TED, its history, LSPs and intents to a new file", Args: cobra.ExactArgs(1),
			Long: "Write the TED, its history, LSPs and intents to a new file, or with - to standard output. Path keys are\n" +
				"left out. With Postgres the servers may run; with the embedded stores, stop the server first.",
		}, backUpStore),
		onStore(&cobra.Command{
			Use: "restore FILE", Short: "Fill empty stores from a backup", Args: cobra.ExactArgs(1),
			Long: "Fill empty stores of either kind from a backup, or with - from standard input. No server may run on them.",
		}, restoreStore),
		onStore(&cobra.Command{
			Use: "migrate", Short: "Copy the embedded stores to Postgres and Redis", Args: cobra.NoArgs,
			Long: "Copy the embedded stores in store.dir to the empty database at store.postgres, and path keys to\n" +
				"store.redis if it is set. Stop the server first. The files keep their content.",
		}, migrateStore))
}

func onStore(command *cobra.Command, run func(*cobra.Command, *config.PCE, []string) error) *cobra.Command {
	path := command.Flags().String("config", "", "the PCE's config `file`")
	command.Flags().Bool("json", false, "print the counts as JSON")
	command.RunE = func(command *cobra.Command, args []string) error {
		settings, err := config.LoadPCE(*path)
		if err != nil {
			return err
		}
		return run(command, settings, args)
	}
	return command
}

func printCounts(command *cobra.Command, done string, counts backup.Counts) error {
	if asJSON, _ := command.Flags().GetBool("json"); asJSON {
		return printJSON(command.OutOrStdout(), counts)
	}
	_, err := fmt.Fprintln(command.OutOrStdout(), done, counts)
	return err
}

func backUpStore(command *cobra.Command, settings *config.PCE, args []string) error {
	content, err := backup.Take(command.Context(), settings.Store)
	if err != nil {
		return err
	} else if args[0] == "-" {
		return content.Write(command.OutOrStdout())
	} else if err := content.WriteFile(args[0]); err != nil {
		return err
	}
	return printCounts(command, "Backed up", content.Counts())
}

func restoreStore(command *cobra.Command, settings *config.PCE, args []string) error {
	from := command.InOrStdin()
	if args[0] != "-" {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		from = file
	}
	content, err := backup.Read(from)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	} else if err := backup.Restore(command.Context(), settings.Store, content); err != nil {
		return err
	}
	if len(settings.PathKeys.PCEIDs) > 0 {
		fmt.Fprintln(command.ErrOrStderr(), "warning: a backup has no path keys. If their store was lost too, change path_keys.pce_ids,",
			"or issue none until retention and quarantine have passed.")
	}
	return printCounts(command, "Restored", content.Counts())
}

func migrateStore(command *cobra.Command, settings *config.PCE, _ []string) error {
	log := slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	counts, err := backup.Migrate(command.Context(), settings, log)
	if err != nil {
		return err
	}
	if settings.Store.Redis == "" && len(settings.PathKeys.PCEIDs) > 0 {
		fmt.Fprintln(command.ErrOrStderr(), "warning: path keys stay in store.dir, since store.redis is not set. Replicas cannot share them there.")
	}
	return printCounts(command, "Copied", counts)
}
