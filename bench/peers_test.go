package bench

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/pce"
)

const noPath = -1

// cpuTime is the processor time that a function takes on its own thread.
func cpuTime(run func()) time.Duration {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var began, ended unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &began)
	run()
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &ended)
	return time.Duration(ended.Nano() - began.Nano())
}

// lemon is lemon/judge.cc, loaded with a network and requests.
type lemon struct {
	b   *testing.B
	in  *bufio.Writer
	out io.Reader
}

func startLemon(b *testing.B, n *network, requests []request) *lemon {
	if _, err := os.Stat("/usr/include/lemon/dijkstra.h"); err != nil {
		lab.Skip(b, "LEMON", "apt-get install liblemon-dev")
	}
	binary := filepath.Join(b.TempDir(), "judge")
	if out, err := exec.Command(lab.Tool(b, "g++", "g++"), "-O3", "-DNDEBUG", "-std=c++14", "-o", binary, "lemon/judge.cc", "-llemon").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	command := exec.Command(binary)
	in, err := command.StdinPipe()
	check(b, err)
	out, err := command.StdoutPipe()
	check(b, err)
	check(b, command.Start())
	b.Cleanup(func() {
		in.Close()
		check(b, command.Wait())
	})
	l := &lemon{b: b, in: bufio.NewWriter(in), out: bufio.NewReader(out)}
	fmt.Fprintln(l.in, n.nodes, 2*len(n.spans))
	for from, exits := range n.exits() {
		for _, e := range exits {
			fmt.Fprintln(l.in, from, e.to, e.igp, e.te, uint64(e.free[e.direction]), e.groups)
		}
	}
	fmt.Fprintln(l.in, len(requests))
	for _, r := range requests {
		fmt.Fprintln(l.in, r.from, r.to, uint64(r.bandwidth), mask(r.excludeAny), mask(r.includeAny))
	}
	return l
}

// run answers some of the requests; kind is "path" or "pair".
func (l *lemon) run(kind string, metric pce.Metric, first, count int) (took time.Duration, costs []int64) {
	fmt.Fprintln(l.in, kind, metric, first, count)
	check(l.b, l.in.Flush())
	costs = make([]int64, count+1)
	for i := range costs {
		_, err := fmt.Fscan(l.out, &costs[i])
		check(l.b, err)
	}
	return time.Duration(costs[0]), costs[1:]
}

type exit struct {
	*span
	direction, to int
}

func (n *network) exits() [][]exit {
	exits := make([][]exit, n.nodes)
	for i := range n.spans {
		s := &n.spans[i]
		exits[s.a], exits[s.b] = append(exits[s.a], exit{s, 0, s.b}), append(exits[s.b], exit{s, 1, s.a})
	}
	return exits
}

// gonumView shows gonum the links that a request may take.
type gonumView struct {
	exits  [][]exit
	metric pce.Metric
	*request
}

func (v gonumView) From(id int64) graph.Nodes {
	var nodes []graph.Node
	for _, e := range v.exits[id] {
		if v.admits(e.span, e.direction) {
			nodes = append(nodes, simple.Node(e.to))
		}
	}
	return iterator.NewOrderedNodes(nodes)
}

func (gonumView) Edge(from, to int64) graph.Edge {
	return simple.Edge{F: simple.Node(from), T: simple.Node(to)}
}

func (v gonumView) Weight(from, to int64) (float64, bool) {
	weight := math.Inf(1)
	for _, e := range v.exits[from] {
		if int64(e.to) == to && v.admits(e.span, e.direction) {
			weight = min(weight, float64([...]uint32{pce.TE: e.te, pce.IGP: e.igp}[v.metric]))
		}
	}
	return weight, true
}

func (v gonumView) cost() int64 {
	if _, cost := path.DijkstraFromTo(simple.Node(v.from), simple.Node(v.to), v); !math.IsInf(cost, 1) {
		return int64(cost)
	}
	return noPath
}
