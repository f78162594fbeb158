package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web"
)

func agentTableCommands() []*cobra.Command {
	return []*cobra.Command{
		lists(theAgent.remote("segments", "List the segments that start or end at the agent", cobra.NoArgs), "/segments", "segments", segmentRows),
		lists(theAgent.remote("labels", "List the labels in use", cobra.NoArgs), "/labels", "labels", labelRows),
		lists(theAgent.remote("neighbors", "List the RSVP neighbours", cobra.NoArgs), "/neighbors", "neighbours", neighborRows),
	}
}

func segmentRows(out table, lsps []signaling.LSP) {
	if len(lsps) > 0 {
		out.row("NAME", "ROLE", "STATE", "PEER", "BANDWIDTH", "READY", "CARRIES")
	}
	for _, l := range lsps {
		s := cmp.Or(l.Segment, &signaling.Segment{})
		out.row(cmp.Or(l.Name, l.ID), l.Role, l.State, s.Peer, ted.Bandwidth(l.Bandwidth), s.Ready, cmp.Or(s.Carries, absent))
	}
}

func labelRows(out table, labels []web.Label) {
	if len(labels) > 0 {
		out.row("LSP", "IN", "LABEL", "OUT", "LABEL", "NEXT HOP")
	}
	for _, l := range labels {
		name, nextHop := cmp.Or(l.Name, l.LSP), absent
		if l.Reverse {
			name += " (reverse)"
		}
		if l.NextHop.IsValid() {
			nextHop = l.NextHop.String()
		}
		out.row(name, cmp.Or(l.InInterface, absent), labelText(l.InLabel), cmp.Or(l.OutInterface, absent), labelText(l.OutLabel), nextHop)
	}
}

func neighborRows(out table, neighbors []signaling.NeighborStatus) {
	if len(neighbors) > 0 {
		out.row("ADDRESS", "INTERFACE", "EXTERNAL", "HELLO", "HEARD", "REFRESH REDUCTION", "INTEGRITY")
	}
	for _, n := range neighbors {
		heard := "never"
		if !n.Heard.IsZero() {
			heard = age(n.Heard, time.Now()) + " ago"
		}
		out.row(n.Address, n.Interface, n.External, cmp.Or(n.Hello, absent), heard, n.RefreshReduction, n.Integrity)
	}
}
