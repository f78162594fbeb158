package demo

import (
	"cmp"
	_ "embed"
	"math"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

//go:embed europe.yaml
var europe []byte

const (
	linkPrefixLength = 30
	// fibreDetour is how much longer a cable is than the straight line.
	fibreDetour         = 1.3
	microsPerKilometre  = 5
	firstSRLG           = 101
	firstAdjacencyLabel = 24000
	labelDepth          = 10
)

// adminGroups are in the order of their bits.
var adminGroups = []string{"low-latency", "subsea", "leased"}

// atlas is both carriers' networks, without the numbers that can be worked out.
type atlas struct {
	Carriers      []territory `json:"carriers"`
	Interconnects []span      `json:"interconnects"`
}

type territory struct {
	Name string `json:"name"`
	ASN  uint32 `json:"asn"`
	// Edge is the one destination that the other carrier may ask for.
	Edge         string          `json:"edge"`
	Sites        []ted.NodeAttrs `json:"sites"`
	OpticalSites []ted.NodeAttrs `json:"optical_sites"`
	Spans        []span          `json:"spans"`
}

type span struct {
	Ends       []string       `json:"ends"`
	Rate       ted.Bandwidth  `json:"rate"`
	Load       int            `json:"load"`
	Protection ted.Protection `json:"protection"`
	SRLGs      []string       `json:"srlgs"`
	Groups     []string       `json:"groups"`
	Bundle     string         `json:"bundle"`
	Layer      string         `json:"layer"`
}

// chart is what one carrier knows, in the shape of a topology file.
type chart struct {
	Nodes []ted.NodeAttrs `json:"nodes"`
	Links []chartLink     `json:"links"`
	// srlgs are the names of the SRLGs from firstSRLG.
	srlgs []string
}

type chartLink struct {
	From   string `json:"from"`
	To     string `json:"to"`
	OneWay bool   `json:"one_way"`
	ted.LinkAttrs
	// flooded is the unreserved bandwidth, if BGP-LS brings that and the file does not.
	flooded ted.Opt[ted.ByPriority]
}

// loopback gives each carrier, counted from 1, a /16.
func loopback(carrier, third, fourth int) netip.Addr {
	return netip.AddrFrom4([4]byte{127, byte(carrier), byte(third), byte(fourth)})
}

// The third bytes of a carrier's addresses that are on no link.
const (
	routerIDs  = 0
	management = 255
	// interconnects is in place of a carrier's number.
	interconnects = 12
)

func readCarriers() ([]*carrier, error) {
	var a atlas
	value, err := document.ParseYAML(europe)
	if err == nil {
		err = document.Decode(&value, &a)
	}
	if err != nil {
		return nil, err
	}
	nodes := map[string]ted.NodeAttrs{}
	var carriers []*carrier
	for i, t := range a.Carriers {
		c := &carrier{name: t.Name, asn: t.ASN, edge: t.Edge, number: i + 1, pceID: loopback(i+1, routerIDs, 250)}
		c.chart.Nodes = t.nodes(c.number)
		for _, node := range c.chart.Nodes {
			nodes[node.Name] = node
		}
		carriers = append(carriers, c)
	}
	for i, c := range carriers {
		for j, s := range a.Carriers[i].Spans {
			c.chart.add(s, nodes, loopback(c.number, j+1, 1), c.asn)
		}
		for j, s := range a.Interconnects {
			c.chart.add(s, nodes, loopback(interconnects, j+1, 1), c.asn)
		}
	}
	return carriers, nil
}

func (t territory) nodes(carrier int) []ted.NodeAttrs {
	nodes := slices.Concat(t.Sites, t.OpticalSites)
	for i := range nodes {
		node := &nodes[i]
		if node.ASN, node.RouterID = t.ASN, loopback(carrier, routerIDs, i+1); i < len(t.Sites) {
			node.SID, node.MSD = ted.Some(uint32(i+1)), ted.Some[uint8](labelDepth)
			node.Addresses = []netip.Addr{loopback(carrier, management, i+1)}
		}
	}
	return nodes
}

// add adds both directions of a span, and an end that is in another AS.
func (c *chart) add(s span, nodes map[string]ted.NodeAttrs, address netip.Addr, asn uint32) {
	a, z := nodes[s.Ends[0]], nodes[s.Ends[1]]
	for _, end := range []ted.NodeAttrs{a, z} {
		if end.ASN != asn {
			c.Nodes = append(c.Nodes, ted.NodeAttrs{Name: end.Name, ASN: end.ASN, RouterID: end.RouterID, Lat: end.Lat, Lon: end.Lon})
		}
	}
	attrs := c.attributes(s, fibreDetour*kilometres(a, z))
	attrs.LocalAddress, attrs.RemoteAddress = address, address.Next()
	for back, link := range []chartLink{{From: a.Name, To: z.Name, LinkAttrs: attrs}, {From: z.Name, To: a.Name, LinkAttrs: attrs.Reversed()}} {
		link.OneWay = true
		if s.Layer != "" {
			link.Unreserved = unreserved(s.Rate, s.Load)
		} else if load := s.Load - back*s.Load/5; a.ASN != z.ASN {
			link.Unreserved = unreserved(s.Rate, load)
		} else {
			link.flooded = unreserved(s.Rate, load)
			link.AdjacencySIDs = []ted.AdjacencySID{{Label: uint32(firstAdjacencyLabel + len(c.Links))}}
		}
		c.Links = append(c.Links, link)
	}
}

func (c *chart) attributes(s span, length float64) ted.LinkAttrs {
	attrs := ted.LinkAttrs{
		IGPMetric: ted.Some(uint32(10 * math.Ceil(math.Sqrt(400e9/float64(s.Rate))))), TEMetric: ted.Some(uint32(length / 10)),
		Delay: ted.Some(ted.Delay(length * microsPerKilometre)), Bandwidth: ted.Some(s.Rate),
		Protection: cmp.Or(s.Protection, ted.Unprotected), Bundle: s.Bundle, SRLGs: []uint32{},
	}
	for _, name := range s.SRLGs {
		if !slices.Contains(c.srlgs, name) {
			c.srlgs = append(c.srlgs, name)
		}
		attrs.SRLGs = append(attrs.SRLGs, uint32(firstSRLG+slices.Index(c.srlgs, name)))
	}
	for _, name := range s.Groups {
		attrs.AdminGroups = append(attrs.AdminGroups, uint32(slices.Index(adminGroups, name)))
	}
	switch s.Layer {
	case "lsc":
		attrs.Switching = []ted.ISCD{{Capability: ted.LSC, Encoding: ted.EncodingLambda}}
	case "tdm":
		attrs.Switching = []ted.ISCD{{Capability: ted.TDM, Encoding: ted.EncodingSDH}}
	}
	return attrs
}

// unreserved spreads a load over the priorities, with most of it at the low ones.
func unreserved(rate ted.Bandwidth, load int) ted.Opt[ted.ByPriority] {
	var free ted.ByPriority
	for priority, share := range [...]int{0, 10, 10, 30, 50, 50, 80, 100} {
		free[priority] = rate / 100 * ted.Bandwidth(100-load*share/100)
	}
	return ted.Some(free)
}

// kilometres treats the ground as flat, which will do between neighbouring cities.
func kilometres(a, z ted.NodeAttrs) float64 {
	const perDegree = 111.2
	shrink := math.Cos((a.Lat.Value + z.Lat.Value) / 2 * math.Pi / 180)
	return perDegree * math.Hypot(a.Lat.Value-z.Lat.Value, shrink*(a.Lon.Value-z.Lon.Value))
}
