package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/daemon"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/ted"
)

// carrier is one AS: a PCE, and an agent on each router.
type carrier struct {
	name string
	asn  uint32
	// number is the second byte of its addresses.
	number int
	pceID  netip.Addr
	chart  chart
	// edge is the one destination that the other carrier may ask for.
	edge string

	pce     *daemon.PCE
	routers map[string]*daemon.Agent
}

// network runs carriers until its context ends.
type network struct {
	log      *slog.Logger
	dir      string
	rsvpPort uint16
	running  errgroup.Group
}

// freeUDPPort lets several demos share a host.
func freeUDPPort() (uint16, error) {
	probe, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return 0, err
	}
	defer probe.Close()
	return probe.LocalAddr().(*net.UDPAddr).AddrPort().Port(), nil
}

func (n *network) start(ctx context.Context, c, other *carrier) error {
	if err := n.startPCE(ctx, c, other); err != nil {
		return fmt.Errorf("start the PCE of %s (the demo needs all of 127.0.0.0/8 on loopback, as Linux has it): %w", c.name, err)
	}
	n.simulate(ctx, c.reflect)
	if err := c.nameGroups(ctx); err != nil {
		return err
	}
	c.routers = map[string]*daemon.Agent{}
	for _, node := range c.chart.Nodes {
		if !node.SID.Known { // It is optical, or the other carrier's.
			continue
		}
		if tunnels[node.Name] != nil {
			n.simulate(ctx, func(ctx context.Context) error { return c.runHeadEnd(ctx, node) })
		}
		settings := n.agentConfig(c, node)
		if err := settings.Complete(); err != nil {
			return err
		}
		agent, err := daemon.NewAgent(ctx, settings, n.log.With("router", node.Name))
		if err != nil {
			return fmt.Errorf("start the router %s: %w", node.Name, err)
		}
		c.routers[node.Name] = agent
		n.running.Go(func() error { return agent.Run(ctx) })
	}
	return nil
}

// simulate runs a stand-in for a router, whose errors count only until ctx ends.
func (n *network) simulate(ctx context.Context, run func(context.Context) error) {
	n.running.Go(func() error {
		if err := run(ctx); ctx.Err() == nil {
			return err
		}
		return nil
	})
}

func (n *network) startPCE(ctx context.Context, c, other *carrier) error {
	topology, err := json.Marshal(c.chart)
	if err != nil {
		return err
	}
	file := filepath.Join(n.dir, c.name+".json")
	if err := os.WriteFile(file, topology, 0o600); err != nil {
		return err
	}
	settings := &config.PCE{
		ASN: c.asn, Topology: []string{file}, Store: config.Store{Dir: filepath.Join(n.dir, c.name)},
		HTTP: config.HTTP{Listen: "127.0.0.1:0"},
		PCEP: config.PCEP{
			Listen:  netip.AddrPortFrom(c.pceID, 0).String(),
			Clients: []config.Client{{Prefix: c.block(), Trust: pce.Inside}, {Prefix: other.block(), Trust: pce.Outside, ASN: other.asn}},
		},
		BGP: &config.BGP{
			Listen: netip.AddrPortFrom(c.pceID, 0).String(), RouterID: c.pceID,
			Peers: []config.BGPPeer{{Address: c.reflectorID(), ASN: c.asn, Passive: true}},
		},
		Policies: []config.Policy{{Name: config.DefaultPolicy, Destinations: pce.Places{{Name: c.edge}}}},
	}
	if other.pce != nil {
		remote := config.Remote{PCE: other.pce.PCEP.Addr().String(), Source: c.pceID}
		settings.Neighbors = []config.Neighbor{{Remote: remote, ASN: other.asn, Reaches: []netip.Prefix{other.block()}}}
	}
	if err := settings.Complete(); err != nil {
		return err
	}
	if c.pce, err = daemon.NewPCE(ctx, settings, n.log.With("pce", c.name)); err == nil {
		n.running.Go(func() error { return c.pce.Run(ctx) })
	}
	return err
}

// agentConfig gives a router the links that the TED shows for it.
func (n *network) agentConfig(c *carrier, node ted.NodeAttrs) *config.Agent {
	settings := &config.Agent{
		RouterID: node.RouterID, Transport: signaling.TransportUDP, UDPPort: n.rsvpPort, HTTP: config.HTTP{Listen: "127.0.0.1:0"},
		PCEs: []config.AgentPCE{{ID: netip.PrefixFrom(c.pceID, c.pceID.BitLen()), Address: c.pce.PCEP.Addr().String()}},
	}
	snapshot := c.pce.TED.Snapshot()
	for _, link := range c.chart.Links {
		if link.From != node.Name || link.Switching != nil {
			continue
		}
		far := snapshot.FindNode(link.To)
		settings.Interfaces = append(settings.Interfaces, config.Interface{
			Name: fmt.Sprintf("eth%d-%s", len(settings.Interfaces), far.Name), External: far.ASN != c.asn,
			Address:   netip.PrefixFrom(link.LocalAddress, linkPrefixLength),
			Neighbors: []config.InterfaceNeighbor{{RouterID: far.RouterID, Address: link.RemoteAddress}},
		})
		if far.ASN != c.asn { // A border lists its segments as TE links.
			settings.PCEs[0].API, settings.PCEs[0].Lease = c.pce.URL(), time.Minute
		}
	}
	return settings
}

// block holds all the carrier's own addresses.
func (c *carrier) block() netip.Prefix { return netip.PrefixFrom(loopback(c.number, 0, 0), 16) }

func (c *carrier) reflectorID() netip.Addr { return c.pceID.Next() }

func (c *carrier) routerID(name string) netip.Addr {
	return c.pce.TED.Snapshot().FindNode(name).RouterID
}
