package dataplane

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink"

	of "github.com/wayleave-pce/wayleave/signaling/internal/dataplane/openflow"
)

const resolvePatience, resolvePoll = time.Second, 5 * time.Millisecond

type nextHop struct {
	link string
	addr netip.Addr
}

func (e Entry) nextHop() nextHop { return nextHop{e.Next.Link.Name, e.Next.Addr.WithZone("")} }

// neighbors has the host's ARP and neighbour discovery find MAC addresses.
type neighbors struct {
	handle *netlink.Handle
	// macs holds the last address of each hop in use, or zero if it never answered.
	macs map[nextHop]of.MAC
	// changed is set when an address is learnt, until the flows have caught up.
	changed bool
	swept   time.Time
}

// resolve waits a while for the next hops that are new. One that has already
// failed to answer delays no further batch.
func (n *neighbors) resolve(ctx context.Context, entries []Entry) {
	fresh, unknown := map[nextHop]of.MAC{}, false
	for _, e := range entries {
		if e.endsHere() {
			continue
		}
		mac, seen := n.macs[e.nextHop()]
		unknown = unknown || mac == of.MAC{}
		if !seen {
			fresh[e.nextHop()] = mac
		}
	}
	maps.Copy(n.macs, fresh)
	for deadline := time.Now().Add(resolvePatience); unknown; time.Sleep(resolvePoll) {
		n.refresh()
		maps.DeleteFunc(fresh, func(hop nextHop, _ of.MAC) bool { return n.macs[hop] != of.MAC{} })
		if len(fresh) == 0 || ctx.Err() != nil || time.Now().After(deadline) {
			return
		}
	}
}

// refresh reads the tables of the host.
// The host does not see switched traffic, so it is told that the hops are in use.
func (n *neighbors) refresh() {
	tables := map[string]neighborTable{}
	for hop, old := range n.macs {
		table, ok := tables[hop.link]
		if !ok {
			table = n.read(hop.link)
			tables[hop.link] = table
		}
		found := table.entries[hop.addr]
		if len(found.HardwareAddr) == len(old) && of.MAC(found.HardwareAddr) != old {
			n.macs[hop], n.changed = of.MAC(found.HardwareAddr), true
		}
		if table.index != 0 && found.State&(netlink.NUD_PERMANENT|netlink.NUD_NOARP|netlink.NUD_REACHABLE) == 0 {
			// If this fails the hop stays unknown, which its entries report.
			_ = n.handle.NeighSet(&netlink.Neigh{LinkIndex: table.index, IP: hop.addr.AsSlice(), Flags: netlink.NTF_USE})
		}
	}
}

type neighborTable struct {
	index   int // zero if the table cannot be read just now
	entries map[netip.Addr]netlink.Neigh
}

func (n *neighbors) read(name string) neighborTable {
	link, err := n.handle.LinkByName(name)
	if err != nil {
		return neighborTable{}
	}
	table := neighborTable{link.Attrs().Index, map[netip.Addr]netlink.Neigh{}}
	list, err := n.handle.NeighList(table.index, netlink.FAMILY_ALL)
	if errors.Is(err, netlink.ErrDumpInterrupted) {
		table.index = 0 // What was read is good, but may lack a static entry.
	} else if err != nil {
		return neighborTable{}
	}
	for _, neighbor := range list {
		addr, _ := netip.AddrFromSlice(neighbor.IP)
		table.entries[addr.Unmap()] = neighbor
	}
	return table
}

// retain forgets the hops that no entry uses. It does so seldom, since a silent
// hop that is forgotten can delay a batch again.
func (n *neighbors) retain(entries map[Match]Entry) {
	if time.Since(n.swept) < time.Minute {
		return
	}
	n.swept = time.Now()
	used := map[nextHop]bool{}
	for _, e := range entries {
		if !e.endsHere() {
			used[e.nextHop()] = true
		}
	}
	maps.DeleteFunc(n.macs, func(hop nextHop, _ of.MAC) bool { return !used[hop] })
}
