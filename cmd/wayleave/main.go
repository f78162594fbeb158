// Command wayleave is a path computation element, its border agent and their CLI.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/daemon"
)

// The exit statuses, beside 0 for success.
const (
	exitFailure = 1
	exitUsage   = 2
	exitNoPath  = 3
)

// errNoPath needs no message: the command has printed the reason.
var errNoPath = errors.New("no path")

// usageError is a wrong argument that a command finds after it has begun.
type usageError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	go daemon.TuneHeap(ctx, len(os.Args) > 1 && os.Args[1] == "agent")
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Whatever fails before a command begins is a matter of usage.
	began := false
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
		began = err == nil
		return err
	}
	command, err := root.ExecuteContextC(ctx)
	switch _, misused := errors.AsType[usageError](err); {
	case err == nil:
		return 0
	case errors.Is(err, errNoPath):
		return exitNoPath
	case !began || misused:
		fmt.Fprintf(stderr, "wayleave: %s\n", printable(err.Error()))
		if !command.HasSubCommands() {
			fmt.Fprintf(stderr, "Usage: %s\n", strings.Join(strings.Fields(command.UseLine()), " "))
		}
		fmt.Fprintf(stderr, "Run '%s --help' for more.\n", command.CommandPath())
		return exitUsage
	}
	fmt.Fprintf(stderr, "wayleave: %s\n", printable(err.Error()))
	return exitFailure
}
