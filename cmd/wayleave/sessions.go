package main

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/pce/pcepserver"
	"github.com/wayleave-pce/wayleave/web"
)

func sessionsCommand() *cobra.Command {
	parent := listSessionsCommand("sessions", "Inspect PCEP sessions; alone, list them")
	parent.AddCommand(listSessionsCommand("list", "List PCEP clients, and why those that are down went"), showSessionCommand())
	return parent
}

func listSessionsCommand(use, summary string) *cobra.Command {
	r := newRemote(use, summary, cobra.NoArgs)
	state := r.Flags().String("state", "all", "only clients in this `state`: up or down")
	return r.does(func([]string) error {
		r.query.Set("state", *state)
		page, err := fetch[pcepserver.Session](r, "/sessions", 0)
		if err != nil {
			return err
		}
		if len(page.Items) == 0 && !r.asJSON {
			r.note("no sessions found")
			return nil
		}
		return r.print(web.Page[pcepserver.Session]{Items: page.Items}, func(out table) {
			out.row("ADDRESS", "STATE", "TRUST", "LSPS", "CAPABILITIES", "LAST CLOSE")
			for _, s := range page.Items {
				out.row(s.Address, sessionState(s), trustOf(s), s.LSPs, cmp.Or(join(s.Capabilities, ","), absent), eventText(s.LastClose))
			}
		})
	})
}

func showSessionCommand() *cobra.Command {
	r := newRemote("show ADDRESS", "Show a client, and to an operator its recent messages", cobra.ExactArgs(1))
	return r.does(func(args []string) error {
		address, err := netip.ParseAddr(args[0])
		if err != nil || address.Zone() != "" {
			return usageError{fmt.Errorf("%q is not an IPv4 or IPv6 address", args[0])}
		}
		var session web.Session
		if err := r.get("/sessions/"+address.String(), &session); err != nil {
			return err
		}
		if err := r.print(session, func(out table) { sessionDetails(out, session.Session) }); err != nil || r.asJSON {
			return err
		}
		for _, m := range session.Messages {
			text := fmt.Sprintf("%s %s %s", m.At.Format("2006-01-02T15:04:05.000Z07:00"), m.Direction, m.Text)
			fmt.Fprintf(r.OutOrStdout(), "\n%s\n", printable(text))
		}
		if session.Messages == nil {
			r.note("only an operator is shown the messages")
		}
		return nil
	})
}

func sessionDetails(out table, s pcepserver.Session) {
	out.row("address", s.Address)
	out.row("state", sessionState(s))
	if !s.Since.IsZero() {
		out.row("name", s.Name)
		out.row("trust", s.Trust)
		out.row("came up", s.Since.Format(time.RFC3339))
		out.row("timers", fmt.Sprintf("keepalive %ds, dead %ds", s.Keepalive, s.DeadTimer))
		out.row("profile", s.Profile)
		out.row("capabilities", cmp.Or(join(s.Capabilities, ", "), absent))
		if s.MSD.Known {
			out.row("msd", s.MSD.Value)
		}
		out.row("lsps", fmt.Sprintf("%d, %d delegated", s.LSPs, s.Delegated))
		out.row("received", messageCounts(s.Received))
		out.row("sent", messageCounts(s.Sent))
	}
	if s.Certificate != nil {
		out.row("certificate", s.Certificate.Subject)
	}
	out.row("connections", s.Connections)
	out.row("last error", eventText(s.LastError))
	out.row("last close", eventText(s.LastClose))
}

func sessionState(s pcepserver.Session) string {
	switch {
	case !s.Up:
		return "down"
	case s.Overloaded:
		return "overloaded"
	case s.Synchronizing:
		return "synchronizing"
	}
	return "up"
}

func trustOf(s pcepserver.Session) string {
	if s.Name == "" { // It was refused before it was known.
		return absent
	}
	return s.Trust.String()
}

func eventText(event *pcepserver.Event) string {
	if event == nil {
		return absent
	}
	return fmt.Sprintf("%v ago: %s", max(time.Since(event.At), 0).Round(time.Second), event.Text)
}

func messageCounts(counts map[string]uint64) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[name], " ", name))
	}
	return strings.Join(parts, ", ")
}
