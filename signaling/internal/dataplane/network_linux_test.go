package dataplane

import (
	"cmp"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// backEnd is what the contract needs to know of a switch, through its own tools.
type backEnd struct {
	config Config
	// list shows every entry.
	list func() string
	// addForeign adds, as someone else, entries for foreignLabel and foreignPrefix.
	addForeign func()
	// watch returns a function that reports whether an entry has been rewritten since.
	watch func() (rewritten func() bool)
}

const foreignLabel, foreignPrefix = 999, "203.0.113.0/24"

type router struct {
	*lab.Namespace
	backEnd
	Plane
}

// network is head - transit - tail - host. The transit has no route to the
// targets, so a ping reaches them only by an LSP. Replies return by plain IP.
type network struct {
	head, transit, tail *router
	// first and second watch the links from the head and to the tail.
	first, second func() [][]uint32
}

type family struct {
	name, source, atTail, atHost string
	explicitNull                 uint32
	// link holds the start of the addresses on each link. West ends in 1, east in 2.
	link [3]string
	bits string
}

var (
	v4 = family{"IPv4", "10.0.1.1", "192.0.2.3", "10.0.3.2", 0, [3]string{"10.0.1.", "10.0.2.", "10.0.3."}, "/24"}
	v6 = family{"IPv6", "fd00:1::1", "2001:db8::3", "fd00:3::2", 2, [3]string{"fd00:1::", "fd00:2::", "fd00:3::"}, "/64"}
)

func (f family) east(link int) links.Neighbor { return neighbor("east", f.link[link]+"2") }

func neighbor(link, addr string) links.Neighbor {
	return links.Neighbor{Link: &links.Link{Name: link}, Addr: netip.MustParseAddr(addr)}
}

func to(addr string) Match {
	a := netip.MustParseAddr(addr)
	return Match{Destination: netip.PrefixFrom(a, a.BitLen())}
}

func label(l uint32) Match { return Match{Label: l} }

func newNetwork(t *testing.T, equip func(*lab.Namespace, ...string) backEnd) *network {
	var nodes [4]*lab.Namespace
	for i := range nodes {
		nodes[i] = lab.NewNamespace(t)
		nodes[i].EnableForwarding()
		nodes[i].Sysctl("net/ipv6/conf/all/forwarding", "1")
		nodes[i].Sysctl("net/ipv6/conf/default/accept_dad", "0")
	}
	for i := range 3 {
		lab.Join(lab.End{In: nodes[i], Name: "east", Address: v4.link[i] + "1" + v4.bits},
			lab.End{In: nodes[i+1], Name: "west", Address: v4.link[i] + "2" + v4.bits})
		nodes[i].IP("address", "add", v6.link[i]+"1"+v6.bits, "dev", "east", "nodad")
		nodes[i+1].IP("address", "add", v6.link[i]+"2"+v6.bits, "dev", "west", "nodad")
	}
	newRouter := func(ns *lab.Namespace, interfaces ...string) *router {
		r := &router{Namespace: ns, backEnd: equip(ns, interfaces...)}
		r.open(t)
		t.Cleanup(func() { _ = r.Close() })
		return r
	}
	n := &network{head: newRouter(nodes[0], "east"), transit: newRouter(nodes[1], "west", "east"), tail: newRouter(nodes[2], "west", "east")}
	for _, f := range []family{v4, v6} {
		nodes[2].AddLoopback(f.atTail)
		nodes[0].AddRoute("default", f.link[0]+"2")
		nodes[2].AddRoute("default", f.link[1]+"1")
		nodes[3].AddRoute("default", f.link[2]+"1")
	}
	wire := func(name string) string { return cmp.Or(n.transit.wires()[name], name) }
	n.first, n.second = n.transit.WatchLabels(wire("west")), n.transit.WatchLabels(wire("east"))
	return n
}

func (b backEnd) wires() map[string]string {
	if b.config.OVS == nil {
		return nil
	}
	return b.config.OVS.Ports
}

func (r *router) open(t *testing.T) {
	t.Helper()
	if err := r.Do(func() (err error) { r.Plane, err = Open(r.config); return err }); err != nil {
		t.Fatal(err)
	}
}

func (r *router) install(t *testing.T, entries ...Entry) {
	t.Helper()
	if errs := r.Apply(t.Context(), entries, nil); errs != nil {
		t.Fatal(errs)
	}
}

func (r *router) reconcile(t *testing.T, entries ...Entry) {
	t.Helper()
	if err := r.Reconcile(t.Context(), entries); err != nil {
		t.Fatal(err)
	}
}

// signal sets up a plain IPv4 LSP, and returns the transit's entry.
func (n *network) signal(t *testing.T) Entry {
	t.Helper()
	swap := Entry{Match: label(100), Out: []uint32{200}, Next: v4.east(1)}
	n.head.reconcile(t, Entry{Match: to(v4.atTail), Out: []uint32{100}, Next: v4.east(0)})
	n.transit.reconcile(t, swap)
	n.tail.reconcile(t, Entry{Match: label(200)})
	n.wantPing(t, v4, v4.atTail, []uint32{100}, []uint32{200})
	return swap
}

// wantPing allows for the moment that Open vSwitch takes to revise its cache.
func (n *network) wantPing(t *testing.T, f family, target string, first, second []uint32) {
	t.Helper()
	eventually(t, func() bool {
		n.first()
		n.second()
		answered := n.head.Ping(f.source, target)
		gotFirst, gotSecond := slices.Concat(n.first()...), slices.Concat(n.second()...)
		ok := answered && slices.Equal(gotFirst, first) && slices.Equal(gotSecond, second)
		if !ok {
			t.Logf("answered: %v, with labels %v then %v; want %v then %v", answered, gotFirst, gotSecond, first, second)
		}
		return ok
	})
}

func eventually(t *testing.T, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(15 * time.Second); !ok(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting")
		}
	}
}
