package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/ted"
)

// actor is who the history says made the demo's edits.
const actor = "demo"

// await returns when check passes, or its last error when ctx ends.
func await(ctx context.Context, check func() error) error {
	for {
		err := check()
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func (c *carrier) nameGroups(ctx context.Context) error {
	name := func(kind ted.GroupKind, first int, names []string) error {
		for i, name := range names {
			edit := ted.Edit[ted.GroupAttrs]{Actor: actor, Set: ted.GroupAttrs{Name: name}}
			if _, err := c.pce.TED.EditGroup(ctx, ted.GroupID{Kind: kind, Number: uint32(first + i)}, edit); err != nil {
				return err
			}
		}
		return nil
	}
	return errors.Join(name(ted.AdminGroup, 0, adminGroups), name(ted.SRLG, firstSRLG, c.chart.srlgs))
}

func (c *carrier) editLink(ctx context.Context, from, to string, set ted.LinkAttrs) error {
	snapshot := c.pce.TED.Snapshot()
	for _, index := range snapshot.FindNode(from).Out {
		if link := snapshot.Link(index); snapshot.Node(link.To).Name == to {
			_, err := c.pce.TED.EditLink(ctx, link.ID, ted.BothDirections, ted.Edit[ted.LinkAttrs]{Actor: actor, Set: set})
			return err
		}
	}
	return fmt.Errorf("%s has no link from %s to %s", c.name, from, to)
}

// settled returns the paths of the head ends' LSPs by name, once all are up.
func (c *carrier) settled() (map[string][]string, error) {
	lsps, _, _ := c.pce.LSPs.LSPs(stateful.Query{Limit: 100})
	paths := map[string][]string{}
	for _, lsp := range lsps {
		if lsp.State == stateful.Up && lsp.MovingTo == nil {
			paths[lsp.Name] = lsp.Nodes
		}
	}
	for _, node := range c.chart.Nodes {
		for _, t := range tunnels[node.Name] {
			if node.ASN == c.asn && len(paths[t.name]) == 0 {
				return nil, fmt.Errorf("%s's LSP %s is not up", node.Name, t.name)
			}
		}
	}
	return paths, nil
}

// steer drains a link under a delegated LSP, and checks that the LSP leaves it.
func (s *story) steer(ctx context.Context) error {
	const name, from, to = "cloud-marseille", "bristol", "dublin"
	var before, after map[string][]string
	err := await(ctx, func() (err error) {
		if _, err = s.east.settled(); err == nil {
			before, err = s.west.settled()
		}
		return err
	})
	if err != nil {
		return err
	}
	s.say("\n7. Head ends have delegated RSVP and SR LSPs to the PCEs. These two share no SRLG:")
	for _, member := range []string{"bank-primary", "bank-backup"} {
		s.say("   %-13s %s", member, strings.Join(before[member], " → "))
	}
	s.say("\n8. West drains %s–%s, and its PCE moves %s.", from, to, name)
	if !slices.Contains(before[name], from) {
		return fmt.Errorf("%s does not go by %s", name, from)
	}
	if err := s.west.editLink(ctx, from, to, ted.LinkAttrs{Drained: ted.Some(true)}); err != nil {
		return err
	}
	err = await(ctx, func() (err error) {
		if after, err = s.west.settled(); err == nil && slices.Contains(after[name], from) {
			return fmt.Errorf("%s is still on the drained link", name)
		}
		return err
	})
	if err == nil {
		s.say("   before  %s\n   after   %s", strings.Join(before[name], " → "), strings.Join(after[name], " → "))
	}
	return err
}

// furnish gives the dashboards' other pages something to show.
func (s *story) furnish(ctx context.Context) error {
	tonight := time.Now().UTC().Truncate(time.Hour).Add(6 * time.Hour)
	maintenance := ted.LinkAttrs{DrainWindow: &ted.Window{From: tonight, Until: tonight.Add(4 * time.Hour)}}
	return errors.Join(
		s.west.editLink(ctx, "zaragoza", "toulouse", ted.LinkAttrs{TEMetric: ted.Some[uint32](200)}),
		s.west.editLink(ctx, "nantes", "paris", maintenance),
		s.east.editLink(ctx, "budapest", "krakow", ted.LinkAttrs{Drained: ted.Some(true)}),
		s.east.editLink(ctx, "riga", "stockholm", maintenance),
		s.west.initiate(ctx, "research-edinburgh", "madrid", "edinburgh"),
		s.east.initiate(ctx, "research-vilnius", "milan", "vilnius"),
		s.west.issueKeys(ctx, s.east, "strasbourg", "amsterdam", "marseille"),
		s.east.issueKeys(ctx, s.west, "hamburg", "frankfurt"),
	)
}

func (c *carrier) initiate(ctx context.Context, name, from, to string) error {
	path := pce.Request{From: pce.NodeNamed(from), To: pce.NodeNamed(to), Bandwidth: bandwidth, Setup: pce.SR}
	_, err := c.pce.LSPs.Initiate(ctx, actor, stateful.Intent{Name: name, Path: path, Policy: stateful.Policy{Color: 100}})
	return err
}

// issueKeys has the other carrier ask for paths from some borders to the edge.
func (c *carrier) issueKeys(ctx context.Context, other *carrier, borders ...string) error {
	client := pcep.NewClient(pcep.ClientConfig{Address: c.pce.PCEP.Addr().String(), Source: other.reflectorID()})
	defer client.Close()
	for _, border := range borders {
		if _, err := client.Request(ctx, pcep.Request{Source: c.routerID(border), Destination: c.routerID(c.edge)}); err != nil {
			return err
		}
	}
	return nil
}
