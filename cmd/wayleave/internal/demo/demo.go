// Package demo runs RFC 5553's Figure 1 on loopback: two carriers, each with a
// PCE and routers that talk PCEP and RSVP-TE over real sockets.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"os"
	"time"
)

const patience = 20 * time.Second

// Run tells what happens on out. Unless once is set, the carriers then stay up
// until ctx ends.
func Run(ctx context.Context, out io.Writer, log *slog.Logger, once bool) (err error) {
	n := &network{log: log}
	if n.rsvpPort, err = freeUDPPort(); err != nil {
		return err
	}
	if n.dir, err = os.MkdirTemp("", "wayleave-demo-"); err != nil {
		return err
	}
	defer os.RemoveAll(n.dir)
	ctx, stop := context.WithCancel(ctx)
	defer func() {
		stop()
		err = errors.Join(err, n.running.Wait())
	}()

	west := &carrier{name: "west", edge: head, asn: 65001, block: netip.MustParsePrefix("127.1.0.0/16"), pceID: netip.MustParseAddr("127.1.0.250")}
	east := &carrier{name: "east", edge: tail, asn: 65002, block: netip.MustParsePrefix("127.2.0.0/16"), pceID: netip.MustParseAddr("127.2.0.250")}
	// East comes first, so that west can be told its port.
	if err := n.start(ctx, east, west); err != nil {
		return err
	}
	if err := n.start(ctx, west, east); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := (&story{out: out, west: west, east: east}).tell(limited); err != nil || once {
		return err
	}
	fmt.Fprintf(out, "\nThese stay up until you press Ctrl-C:\n  west's PCE  %s\n  east's PCE  %s\n  %-10s  %s\n",
		west.pce.URL(), east.pce.URL(), border, east.routers[border].URL())
	<-ctx.Done()
	return nil
}
