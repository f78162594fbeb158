package main

import (
	"cmp"
	"fmt"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
)

func lspRows(out table, lsps []signaling.LSP) {
	if len(lsps) > 0 {
		out.row("NAME", "ROLE", "STATE", "FROM", "TO", "BANDWIDTH", "IN", "OUT", "ID")
	}
	for _, l := range lsps {
		out.row(cmp.Or(l.Name, absent), l.Role, l.State, l.From, l.To, ted.Bandwidth(l.Bandwidth), labelText(l.InLabel), labelText(l.OutLabel), l.ID)
	}
}

// lspDetails leaves out the rows that the LSP has no value for.
func lspDetails(out table, l signaling.LSP) {
	row := func(name string, value any) {
		if text := fmt.Sprint(value); text != "" && text != absent {
			out.row(name, text)
		}
	}
	row("name", l.Name)
	row("id", l.ID)
	row("role", l.Role)
	row("state", l.State)
	row("error", l.Error)
	row("from", l.From)
	row("to", l.To)
	row("bandwidth", ted.Bandwidth(l.Bandwidth))
	row("priorities", fmt.Sprintf("setup %d, hold %d", l.SetupPriority, l.HoldPriority))
	row("prefixes", join(l.Prefixes, ", "))
	row("in interface", l.InInterface)
	row("in label", labelText(l.InLabel))
	row("out interface", l.OutInterface)
	row("out label", labelText(l.OutLabel))
	row("reverse in label", labelText(l.ReverseInLabel))
	row("reverse out label", labelText(l.ReverseOutLabel))
	row("route received", hopsText(l.EROReceived))
	if l.PathKey != nil {
		row("path key", l.PathKey)
	}
	row("expansion", hopsText(l.Expansion))
	row("route sent", hopsText(l.EROSent))
	row("recorded upstream", hopsText(l.RecordedUpstream))
	row("recorded downstream", hopsText(l.RecordedRoute))
	for _, mask := range l.Masks {
		row("mask", fmt.Sprintf("%s for %s", mask.Key, hopsText(mask.Hops)))
	}
	if s := l.Segment; s != nil {
		row("segment", fmt.Sprintf("local ID %d, remote ID %d at %s", s.LocalID, s.RemoteID, s.Peer))
		row("ready", s.Ready)
		row("carries", s.Carries)
	}
	row("in segment", l.InSegment)
	row("out segment", l.OutSegment)
}

func labelText(label *uint32) string {
	if label == nil {
		return absent
	}
	return fmt.Sprint(*label)
}

func hopsText(hops []route.Hop) string {
	if len(hops) == 0 {
		return absent
	}
	return route.Format(hops)
}
