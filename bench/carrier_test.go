package bench

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/ted"
)

// network is what every contender is given. Each span is a link in both directions.
type network struct {
	nodes int
	spans []span
	// hasSIDs gives each node and link of its BGP-LS feed a SID.
	hasSIDs bool
}

type span struct {
	a, b      int
	igp, te   uint32
	bandwidth ted.Bandwidth
	// free is the bandwidth from a to b, and from b to a.
	free   [2]ted.Bandwidth
	groups uint32
	srlgs  []uint32
}

// The admin groups, as bit numbers.
const (
	groupLeased  = 0 // a twentieth of the links
	groupOwned   = 1 // the others
	groupExpress = 2
)

const (
	routersPerSite      = 25
	nearestSites        = 3
	sitesPerExpressLink = 20
	siteSpacingKm       = 100
)

// generator makes a carrier's network: sites of two core routers and dual-homed
// chains, joined to their nearest sites and by a few express links.
type generator struct {
	*rand.Rand
	network
	sites [][2]float64
	srlgs uint32
}

func carrier(nodes int) *network {
	g := generator{Rand: rand.New(rand.NewPCG(uint64(nodes), 4202))}
	g.nodes = nodes
	side := siteSpacingKm * math.Sqrt(float64(nodes/routersPerSite))
	for site := range nodes / routersPerSite {
		g.sites = append(g.sites, [2]float64{g.Float64() * side, g.Float64() * side})
		g.buildSite(site * routersPerSite)
	}
	joined := map[[2]int]bool{}
	join := func(a, b int, groups uint32) {
		if ends := [2]int{min(a, b), max(a, b)}; a != b && !joined[ends] {
			joined[ends] = true
			g.joinSites(a, b, groups)
		}
	}
	for site := range g.sites {
		// The nearest earlier site keeps the network in one piece.
		for _, other := range append(g.nearest(site, len(g.sites), nearestSites), g.nearest(site, site, 1)...) {
			join(site, other, 0)
		}
	}
	for range len(g.sites)/sitesPerExpressLink + 1 {
		join(g.IntN(len(g.sites)), g.IntN(len(g.sites)), 1<<groupExpress)
	}
	return &g.network
}

func (g *generator) distance(a, b int) float64 {
	dx, dy := g.sites[a][0]-g.sites[b][0], g.sites[a][1]-g.sites[b][1]
	return math.Sqrt(dx*dx + dy*dy)
}

// nearest returns the few sites below a number that are closest to one.
func (g *generator) nearest(site, below, few int) (found []int) {
	closer := func(a, b int) int { return cmp.Compare(g.distance(site, a), g.distance(site, b)) }
	for other := range below {
		if other != site && (len(found) < few || closer(other, found[few-1]) < 0) {
			found = append(found, other)
			slices.SortFunc(found, closer)
			found = found[:min(len(found), few)]
		}
	}
	return found
}

func (g *generator) newSRLG() uint32 {
	g.srlgs++
	return g.srlgs
}

func (g *generator) buildSite(core int) {
	g.add(span{a: core, b: core + 1, igp: 1, te: 1, bandwidth: 400e9, srlgs: []uint32{g.newSRLG()}})
	for first := core + 2; first < core+routersPerSite; {
		last := min(first+2+g.IntN(5), core+routersPerSite-1)
		previous, duct := core, g.newSRLG()
		for router := first; router <= last+1; router++ {
			next, risks := router, []uint32{g.newSRLG()}
			if router > last {
				next = core + 1
			}
			// One chain in fifty leaves and returns through the same duct.
			if (previous == core || next == core+1) && duct%50 == 0 {
				risks = append(risks, duct)
			}
			g.add(span{a: previous, b: next, igp: 100, te: uint32(2 + g.IntN(20)), bandwidth: 10e9, srlgs: risks})
			previous = next
		}
		first = last + 1
	}
}

// joinSites links each core router with its twin at the other site. A third of
// such pairs share a duct, and all that leave a site in one direction share its exit.
func (g *generator) joinSites(a, b int, groups uint32) {
	km, duct, shared := g.distance(a, b), g.newSRLG(), g.IntN(3) == 0
	exit := func(from, to, plane int) uint32 {
		eastward := 0
		if g.sites[to][0] > g.sites[from][0] {
			eastward = 1
		}
		return 1<<30 + uint32(from*4+eastward*2+plane)
	}
	for plane := range 2 {
		if !shared {
			duct = g.newSRLG()
		}
		g.add(span{
			a: a*routersPerSite + plane, b: b*routersPerSite + plane, igp: 10 + 10*uint32(km/200), te: 1 + uint32(km*(1+g.Float64()/4)),
			bandwidth: 100e9, groups: groups, srlgs: []uint32{duct, exit(a, b, plane), exit(b, a, plane)},
		})
	}
}

func (g *generator) add(s span) {
	dress(g.Rand, &s)
	g.spans = append(g.spans, s)
}

// dress gives a span its load and its owner.
func dress(random *rand.Rand, s *span) {
	for i := range s.free {
		s.free[i] = s.bandwidth / 100 * ted.Bandwidth(5+random.IntN(96))
	}
	if random.IntN(20) == 0 {
		s.groups |= 1 << groupLeased
	} else {
		s.groups |= 1 << groupOwned
	}
}

func address(first byte, n int) netip.Addr {
	return netip.AddrFrom4([4]byte{first, byte(n >> 16), byte(n >> 8), byte(n)})
}

func routerID(node int) netip.Addr { return address(10, node+1) }

// linkAddress is that of one end of a span.
func linkAddress(span, end int) netip.Addr { return address(100, 2*span+end) }

var source = ted.Source{Layer: ted.LayerBGPLS, Name: "bench"}

func (n *network) linkRecord(i, direction int) *ted.LinkRecord {
	s := &n.spans[i]
	ref := func(end int) ted.NodeRef {
		node := [...]int{s.a, s.b}[end]
		return ted.NodeRef{Key: fmt.Sprint("isis/", node), RouterID: routerID(node)}
	}
	record := &ted.LinkRecord{Key: fmt.Sprint(i, "/", direction), From: ref(direction), To: ref(1 - direction), Attrs: ted.LinkAttrs{
		LocalAddress: linkAddress(i, direction), RemoteAddress: linkAddress(i, 1-direction),
		IGPMetric: ted.Some(s.igp), TEMetric: ted.Some(s.te), Bandwidth: ted.Some(s.bandwidth),
		Unreserved: ted.Some(ted.AtEveryPriority(s.free[direction])), SRLGs: s.srlgs,
	}}
	for group := range uint32(32) {
		if s.groups&(1<<group) != 0 {
			record.Attrs.AdminGroups = append(record.Attrs.AdminGroups, group)
		}
	}
	return record
}

func (n *network) load() *ted.DB {
	change := ted.Change{Source: source}
	for i := range n.spans {
		change.Links = append(change.Links, n.linkRecord(i, 0), n.linkRecord(i, 1))
	}
	db := ted.New(ted.Config{})
	db.Apply(change)
	return db
}

// withLinks returns a carrier with about so many directed links.
func withLinks(links int) *network {
	const linksPerSite = 67
	return carrier(links / linksPerSite * routersPerSite)
}
