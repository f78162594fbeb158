package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/client"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
)

// greetingPatience is how long a server has to say what it is.
const greetingPatience = 15 * time.Second

// serverKind is what a command calls, and where that is by default.
type serverKind struct {
	noun, command, variable, address string
	// mixedUp is for a server of the other kind.
	mixedUp string
}

var (
	thePCE = serverKind{"PCE", "serve", "WAYLEAVE_SERVER", config.DefaultHTTP,
		`is a border agent, whose commands are under "wayleave agent"`}
	theAgent = serverKind{"agent", "agent", "WAYLEAVE_AGENT", config.DefaultAgentHTTP,
		`is a PCE, whose commands are not under "wayleave agent"`}
)

// flags adds the flags of a command that calls the server.
func (k serverKind) flags(command *cobra.Command) {
	command.Flags().String("server", "", "the "+k.noun+"'s `URL` (default $"+k.variable+", or http://"+k.address+")")
	command.Flags().String("token", "", "the API `token` (default $WAYLEAVE_TOKEN, which other users cannot see)")
	command.Flags().String("ca", "", "a PEM `file` of the CAs to trust for https (default $WAYLEAVE_CA, or the system's)")
}

func (k serverKind) client(command *cobra.Command) client.Client {
	setting := func(flag, variable string) string {
		given, _ := command.Flags().GetString(flag) // A flag that the command lacks is not given.
		return cmp.Or(given, os.Getenv(variable))
	}
	return client.Client{
		Server: cmp.Or(setting("server", k.variable), k.address), Token: setting("token", "WAYLEAVE_TOKEN"), CA: setting("ca", "WAYLEAVE_CA"),
		IfDown: fmt.Sprintf(`start "wayleave %s", or give the %s's URL by --server or $%s`, k.command, k.noun, k.variable),
	}
}

// connect checks what the server is, since a PCE and an agent answer some of the same routes.
func (k serverKind) connect(command *cobra.Command) (client.Client, error) {
	ctx, cancel := context.WithTimeout(command.Context(), greetingPatience)
	defer cancel()
	server := k.client(command)
	kind, err := server.Kind(ctx)
	if kind != "" && !strings.EqualFold(kind, k.noun) {
		err = fmt.Errorf("%s %s; for this one, give the %s's URL by --server or $%s", server.Address(), k.mixedUp, k.noun, k.variable)
	}
	return server, err
}
