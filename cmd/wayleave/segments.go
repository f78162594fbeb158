package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web"
)

func segmentsCommand() *cobra.Command {
	list := newRemote("list", "List the segments that are TE links", cobra.NoArgs)
	list.query.Set("kind", ted.KindStitchingSegment.String())
	list.parameter("node", "segments to or from this `node`")

	withdraw := newRemote("withdraw ROUTER-ID", "End a router's lease; its agent, if it runs, will make another", cobra.ExactArgs(1))
	withdraw.does(func(args []string) error {
		route, err := addressRoute("/segments/")(args)
		if err != nil {
			return err
		}
		return withdraw.order(http.MethodDelete, route, "withdrawn", "the segments of "+args[0])
	})
	return group("segments", "List, lease and withdraw stitching segments", lists(list, "/links", "segments", linkRows), leaseCommand(), withdraw.Command)
}

func leaseCommand() *cobra.Command {
	r := newRemote("lease ROUTER-ID FILE", "Register the segments of a router that has no agent", cobra.ExactArgs(2))
	r.Long = r.Short + ".\nFILE is YAML or JSON, with the lease's seconds and its segments. Run it again to renew."
	return r.does(func(args []string) error {
		route, err := addressRoute("/segments/")(args)
		if err != nil {
			return err
		}
		text, err := os.ReadFile(args[1])
		if err != nil {
			return err
		}
		lease, err := document.ParseYAML(text)
		if err != nil {
			return document.InFile(args[1], err)
		}
		var receipt web.SegmentReceipt
		if err := r.call(http.MethodPut, route, json.RawMessage(lease.AppendJSON(nil)), &receipt); err != nil {
			return err
		}
		return r.print(receipt, func(out table) {
			out.row("leased the segments of " + args[0])
			for _, segment := range receipt.Unlisted {
				out.row(fmt.Sprintf("segment %d is no link for now: %s", segment.LocalID, segment.Reason))
			}
		})
	})
}
