package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/topofile"
)

// eachNetwork runs a benchmark on two real networks and three generated ones.
func eachNetwork(b *testing.B, run func(*testing.B, *network)) {
	b.Run("rocketfuel", func(b *testing.B) { run(b, rocketfuel(b)) })
	b.Run("kdl", func(b *testing.B) { run(b, kdl(b)) })
	for _, nodes := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint("carrier-", nodes), func(b *testing.B) { run(b, carrier(nodes)) })
	}
}

// addReal adds a span of a real network, which states neither load nor owner.
func (n *network) addReal(random *rand.Rand, a, b int, igp, te uint32) {
	s := span{a: a, b: b, igp: igp, te: te, bandwidth: 40e9}
	dress(random, &s)
	n.spans, n.nodes = append(n.spans, s), max(n.nodes, a+1, b+1)
}

// rocketfuel is AS 1239, with ten times the weight as the IGP metric, and the latency as the TE metric.
func rocketfuel(b *testing.B) *network {
	var files [2][]string
	for i, name := range []string{"weights", "latencies"} {
		data, err := os.ReadFile(lab.Data(b, "topologies/rocketfuel/1239."+name+".intra"))
		check(b, err)
		files[i] = strings.Split(strings.TrimSpace(string(data)), "\n")
	}
	n, numbers, random := &network{}, map[string]int{}, rand.New(rand.NewPCG(1239, 0))
	latencies := map[[2]string]float64{}
	read := func(line string) (ends [2]string, value float64) {
		_, err := fmt.Sscan(line, &ends[0], &ends[1], &value)
		check(b, err)
		for _, name := range ends {
			if _, ok := numbers[name]; !ok {
				numbers[name] = len(numbers)
			}
		}
		return ends, value
	}
	for _, line := range files[1] {
		ends, latency := read(line)
		latencies[ends] = latency
	}
	for _, line := range files[0] {
		if ends, weight := read(line); ends[0] < ends[1] {
			n.addReal(random, numbers[ends[0]], numbers[ends[1]], uint32(math.Round(10*weight)), uint32(latencies[ends]))
		}
	}
	return n
}

func kdl(b *testing.B) *network {
	file, err := topofile.ReadFile(lab.Data(b, "topologies/zoo/Kdl.graphml"), topofile.Options{})
	check(b, err)
	db := ted.New(ted.Config{})
	db.SetFiles(file.File)
	n, random := &network{}, rand.New(rand.NewPCG(754, 0))
	for link := range db.Snapshot().Links() {
		if igp, _ := link.IGP(); link.From < link.To {
			n.addReal(random, int(link.From), int(link.To), igp, link.TE())
		}
	}
	return n
}

// request is what every contender is asked.
type request struct {
	from, to               int
	bandwidth              ted.Bandwidth
	excludeAny, includeAny []uint32
}

// requests go between random routers. A quarter each want no bandwidth, 100M, 1G
// and 2.5G, and a third avoid leased links, by one affinity or the other.
func (n *network) requests(count int) []request {
	random := rand.New(rand.NewPCG(5440, uint64(n.nodes)))
	requests := make([]request, count)
	for i := range requests {
		r := &requests[i]
		r.from, r.bandwidth = random.IntN(n.nodes), []ted.Bandwidth{0, 100e6, 1e9, 2.5e9}[random.IntN(4)]
		r.to = (r.from + 1 + random.IntN(n.nodes-1)) % n.nodes
		switch random.IntN(6) {
		case 0:
			r.excludeAny = []uint32{groupLeased}
		case 1:
			r.includeAny = []uint32{groupOwned, groupExpress}
		}
	}
	return requests
}

func mask(groups []uint32) (mask uint32) {
	for _, group := range groups {
		mask |= 1 << group
	}
	return mask
}

func (r *request) admits(s *span, direction int) bool {
	return s.free[direction] >= r.bandwidth && s.groups&mask(r.excludeAny) == 0 && (r.includeAny == nil || s.groups&mask(r.includeAny) != 0)
}
