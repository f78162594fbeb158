package pce_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

// backbone is a network with SRLGs, whose fibres cost their length.
type backbone struct {
	nodes  int
	fibres []fibre
	groups [][]int
}

type fibre struct {
	ends   [2]int
	length uint32
	srlgs  []uint32
}

func readBackbone(t *testing.T, file string) (b backbone) {
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	section, places, labels := "", map[int][2]float64{}, map[string]int{}
	for line := range strings.Lines(string(data)) {
		var f fibre
		var node int
		var x, y float64
		switch fields := strings.Fields(strings.NewReplacer("(", " ", ",", " ", ")", " ").Replace(line)); {
		case len(fields) == 0 || fields[0] == "label":
		case fields[0][0] == '@':
			section = fields[0]
		case section == "@nodes":
			_, err = fmt.Sscan(strings.Join(fields, " "), &node, &x, &y)
			places[node], b.nodes = [2]float64{x, y}, max(b.nodes, node+1)
		case section == "@edges":
			_, err = fmt.Sscan(line, &f.ends[0], &f.ends[1])
			from, to := places[f.ends[0]], places[f.ends[1]]
			f.length = uint32(math.Hypot(from[0]-to[0], from[1]-to[1]))
			labels[fields[2]], b.fibres = len(b.fibres), append(b.fibres, f)
		default:
			var group []int
			for _, label := range fields {
				group = append(group, labels[label])
			}
			b.groups = append(b.groups, group)
		}
		if err != nil {
			t.Fatalf("%q: %v", line, err)
		}
	}
	return b
}

// keepGroups gives the fibres the SRLGs that keep accepts.
func (b backbone) keepGroups(keep func(group []int) bool) backbone {
	b.fibres = slices.Clone(b.fibres)
	for number, group := range b.groups {
		if keep(group) {
			for _, i := range group {
				b.fibres[i].srlgs = append(b.fibres[i].srlgs, uint32(number))
			}
		}
	}
	return b
}

func (b backbone) load() *pce.PCE {
	var file ted.File
	for node := range b.nodes {
		name := fmt.Sprint(node)
		file.Nodes = append(file.Nodes, &ted.NodeRecord{Key: name, Node: ted.Named(name), Attrs: ted.NodeAttrs{Name: name, RouterID: netip.AddrFrom4([4]byte{192, 0, 2, byte(node + 1)})}})
	}
	for i, f := range b.fibres {
		for side := range 2 {
			file.Links = append(file.Links, &ted.LinkRecord{
				Key: fmt.Sprint(i, side), From: ted.Named(fmt.Sprint(f.ends[side])), To: ted.Named(fmt.Sprint(f.ends[1-side])),
				Attrs: ted.LinkAttrs{TEMetric: ted.Some(f.length), SRLGs: f.srlgs, LocalID: uint32(i + 1), RemoteID: uint32(i + 1)},
			})
		}
	}
	db := ted.New(ted.Config{})
	db.SetFiles(file)
	return pce.New(pce.Config{TED: db, SearchBudget: ample})
}

func (b backbone) clash(i, j int) bool {
	return i == j || slices.ContainsFunc(b.fibres[i].srlgs, func(srlg uint32) bool { return slices.Contains(b.fibres[j].srlgs, srlg) })
}

// distances is gonum's tree over the fibres that clash with none that are taken.
func (b backbone) distances(to int, taken []int) path.Shortest {
	g := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	for i, f := range b.fibres {
		known, _ := g.Weight(int64(f.ends[0]), int64(f.ends[1]))
		if float64(f.length) < known && !slices.ContainsFunc(taken, func(j int) bool { return b.clash(i, j) }) {
			g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(f.ends[0]), T: simple.Node(f.ends[1]), W: float64(f.length)})
		}
	}
	return path.DijkstraFrom(simple.Node(to), g)
}

// cheapestPair tries every path as the shorter of the two, for as long as that
// could beat the best pair so far.
func (b backbone) cheapestPair(from, to int, best float64) float64 {
	ahead, seen := b.distances(to, nil), map[int]bool{}
	var extend func(at int, cost float64, taken []int)
	extend = func(at int, cost float64, taken []int) {
		least := cost + ahead.WeightTo(int64(at))
		if seen[at] || 2*least >= best {
			return
		}
		if total := least + b.distances(to, taken).WeightTo(int64(from)); total >= best {
			return
		} else if at == to {
			best = total
			return
		}
		seen[at] = true
		for i, f := range b.fibres {
			if side := slices.Index(f.ends[:], at); side >= 0 {
				extend(f.ends[1-side], cost+float64(f.length), append(taken, i))
			}
		}
		seen[at] = false
	}
	extend(from, 0, nil)
	return best
}

// pairCost is infinite if the PCE finds no pair.
func (b backbone) pairCost(t *testing.T, from, to int) float64 {
	p := b.load()
	answer := compute(t, p, insider, fmt.Sprintf(`from: "%d", to: "%d", diverse: srlg`, from, to))
	if answer.NoPath != nil && answer.NoPath.Reason == pce.ReasonDiversity && asJSON(answer.NoPath.Shared) != "{}" {
		return math.Inf(1)
	} else if len(answer.Paths) != 2 || !answer.Optimal.Value {
		t.Fatalf("%d to %d: %s", from, to, asJSON(answer))
	}
	var taken [2][]int
	var cost float64
	for side, found := range answer.Paths {
		at := from
		for _, id := range found.Links {
			i := int(p.Snapshot().FindLink(id).LocalID - 1)
			f := b.fibres[i]
			if !slices.Contains(f.ends[:], at) || slices.ContainsFunc(taken[1-side], func(j int) bool { return b.clash(i, j) }) {
				t.Fatalf("%d to %d: fibre %d is adrift, or shares a risk: %s", from, to, i, asJSON(answer))
			}
			at, cost, taken[side] = f.ends[0]+f.ends[1]-at, cost+float64(f.length), append(taken[side], i)
		}
		if at != to {
			t.Fatalf("%d to %d: a path ends at %d", from, to, at)
		}
	}
	return cost
}

// Nearly every node of these networks lies within some disaster, which rules out
// any pair. So each is also tried without the groups that touch the ends.
func TestSRLGPairsOnBackbonesAreTheCheapest(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(lab.Data(t, "topologies/srlg"), "*.lgf"))
	pairs := 0
	for _, file := range files {
		whole, random := readBackbone(t, file), rand.New(rand.NewPCG(4202, 0))
		for range *seeds / 5 {
			ends := random.Perm(whole.nodes)[:2]
			for _, b := range []backbone{
				whole.keepGroups(func([]int) bool { return true }),
				whole.keepGroups(func(group []int) bool {
					return !slices.ContainsFunc(group, func(i int) bool {
						return slices.Contains(ends, whole.fibres[i].ends[0]) || slices.Contains(ends, whole.fibres[i].ends[1])
					})
				}),
			} {
				got := b.pairCost(t, ends[0], ends[1])
				if want := b.cheapestPair(ends[0], ends[1], got+1); got != want {
					t.Errorf("%s, %v: the pair costs %v, want %v", filepath.Base(file), ends, got, want)
				} else if !math.IsInf(got, 1) {
					pairs++
				}
			}
		}
	}
	if pairs == 0 {
		t.Errorf("no pair was found in %d files", len(files))
	}
}
