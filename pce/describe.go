package pce

import (
	"slices"

	"github.com/wayleave-pce/wayleave/pce/cspf"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// describe returns a path as an inside requester sees it.
func describe(snapshot *ted.Snapshot, from *ted.Node, found cspf.Path, brief bool) Path {
	path := Path{Cost: found.Cost, ERO: explicitHops(snapshot, found), Metrics: measure(snapshot, found)}
	// Routers read an empty ERO as "choose for yourself", or as "down".
	if len(found.Links) == 0 && from.RouterID.IsValid() {
		path.ERO = append(path.ERO, route.Address(from.RouterID))
	}
	if brief {
		return path
	}
	path.Nodes, path.Links, path.SRLGs = []string{from.Name}, []ted.LinkID{}, []uint32{}
	for _, index := range found.Links {
		link := snapshot.Link(index)
		path.Links = append(path.Links, link.ID)
		path.SRLGs = append(path.SRLGs, cspf.Risks(snapshot, link)...)
		if !link.ToLAN {
			path.Nodes = append(path.Nodes, snapshot.Node(link.To).Name)
		}
	}
	slices.Sort(path.SRLGs)
	path.SRLGs = slices.Compact(path.SRLGs)
	return path
}

func explicitHops(snapshot *ted.Snapshot, path cspf.Path) []route.Hop {
	hops := make([]route.Hop, 0, len(path.Links))
	for _, index := range path.Links {
		if link := snapshot.Link(index); !link.ToLAN {
			hop, _ := snapshot.Hop(link) // The search takes no link that lacks one.
			hops = append(hops, hop)
		}
	}
	return hops
}

func measure(snapshot *ted.Snapshot, path cspf.Path) Metrics {
	var te, igp, delay, hops uint64
	hasIGP, hasDelay := true, true
	for _, index := range path.Links {
		link := snapshot.Link(index)
		metric, ok := link.IGP()
		te, igp, delay = te+uint64(link.TE()), igp+uint64(metric), delay+uint64(link.Delay.Value)
		hasIGP, hasDelay = hasIGP && ok, hasDelay && (link.Delay.Known || link.FromLAN)
		if !link.FromLAN {
			hops++
		}
	}
	metrics := Metrics{TE: ted.Some(te), Hops: ted.Some(hops)}
	if hasIGP {
		metrics.IGP = ted.Some(igp)
	}
	if hasDelay {
		metrics.Delay = ted.Some(delay)
	}
	return metrics
}
