// Package demo runs two invented carriers on loopback, each with a
// PCE and routers that talk PCEP and RSVP-TE over real sockets.
package demo

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"time"
)

const patience = 30 * time.Second

const invitation = `
These dashboards stay up until you press Ctrl-C:
  west's PCE  %[1]s
  east's PCE  %[2]s
  %-10[3]s  %[4]s

Try this in west's dashboard:
  Map    highlight the SRLG channel-tunnel, or colour the links by protection
  Paths  ask for an SRLG-diverse pair from lisbon to amsterdam
  Links  drain bordeaux–paris, see which LSPs move, and undo it in the history

Or in another terminal:
  export WAYLEAVE_SERVER=%[1]s WAYLEAVE_AGENT=%[4]s
  wayleave lsps list
  wayleave links drain bordeaux paris`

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

	carriers, err := readCarriers()
	if err != nil {
		return err
	}
	west, east := carriers[0], carriers[1]
	// East comes first, so that west can be told its port.
	if err := n.start(ctx, east, west); err != nil {
		return err
	}
	if err := n.start(ctx, west, east); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	s := &story{out: out, west: west, east: east}
	if err := s.tell(limited); err != nil {
		return err
	} else if once {
		s.say("\nWithout --once, the carriers stay up for you to explore in their dashboards.")
		return nil
	}
	if err := s.furnish(limited); err != nil {
		return err
	}
	s.say(invitation, west.pce.URL(), east.pce.URL(), border, east.routers[border].URL())
	<-ctx.Done()
	return nil
}
