package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/ted/bgpls"
	"github.com/wayleave-pce/wayleave/web"
)

func bgpPeersCommand() *cobra.Command {
	list := func(use, summary string) *cobra.Command {
		return lists(newRemote(use, summary, cobra.NoArgs), "/bgp-peers", "BGP-LS peers", bgpPeerRows)
	}
	parent := list("bgp-peers", "Inspect the BGP-LS peers; alone, list them")
	parent.Args = noSubcommand
	parent.AddCommand(list("list", "List the BGP-LS peers"), showBGPPeerCommand())
	return parent
}

func bgpPeerRows(out table, peers []bgpls.PeerStatus) {
	if len(peers) > 0 {
		out.row("ADDRESS", "AS", "STATE", "FOR", "OBJECTS", "UPDATES", "LAST ERROR")
	}
	for _, p := range peers {
		out.row(p.Address, p.ASN, bgpState(p), age(p.Since, time.Now()), p.Objects, p.Updates, cmp.Or(lastBGPError(p), absent))
	}
}

func bgpState(p bgpls.PeerStatus) string {
	if p.State == bgpls.StateEstablished && !p.EndOfRIB {
		return "established, no End-of-RIB yet"
	}
	return string(p.State)
}

func lastBGPError(p bgpls.PeerStatus) string {
	if p.LastError == "" {
		return ""
	}
	return age(p.LastErrorAt, time.Now()) + " ago: " + p.LastError
}

func showBGPPeerCommand() *cobra.Command {
	r := newRemote("show ADDRESS", "Show a peer", cobra.ExactArgs(1))
	withMessages := r.Flags().Bool("messages", false, "add its recent messages, decoded")
	return shows(r, addressRoute("/bgp-peers/"), func(out table, p *web.BGPPeer) {
		out.row("address", p.Address)
		out.row("AS", p.ASN)
		out.row("state", bgpState(p.PeerStatus)+", for "+age(p.Since, time.Now()))
		out.row("passive", p.Passive)
		if p.RouterID.IsValid() {
			out.row("router ID", p.RouterID)
			out.row("hold time", time.Duration(p.HoldSeconds)*time.Second)
		}
		out.row("sessions", p.Sessions)
		out.row("objects", p.Objects)
		out.row("updates", fmt.Sprintf("%d, with %d announced and %d withdrawn", p.Updates, p.Announced, p.Withdrawn))
		out.facts("errors", messageCounts(p.Errors), "last error", lastBGPError(p.PeerStatus))
		if !*withMessages {
			out.row("messages", fmt.Sprintf("%d are kept: --messages shows them", len(p.Messages)))
			return
		}
		for _, m := range p.Messages {
			out.message(m.At, m.Direction, m.Text)
		}
	})
}
