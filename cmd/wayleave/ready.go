package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
)

// readyCommand is the health check of an image that has no other program.
func readyCommand(k serverKind) *cobra.Command {
	r := k.remote("ready", "Exit with 0 if the "+k.noun+" is ready; needs no token", cobra.NoArgs)
	return r.does(func([]string) error {
		ctx, cancel := context.WithTimeout(r.Context(), greetingPatience)
		defer cancel()
		if err := k.client(r.Command).Ready(ctx); err != nil {
			return err
		}
		if r.asJSON {
			return printJSON(r.OutOrStdout(), map[string]bool{"ready": true})
		}
		_, err := fmt.Fprintln(r.OutOrStdout(), "ready")
		return err
	})
}
