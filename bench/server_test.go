package bench

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

const asn = 65002

func check(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

// await polls for at most five minutes.
func await(b *testing.B, what string, every time.Duration, done func() bool) {
	b.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !done(); time.Sleep(every) {
		if time.Now().After(deadline) {
			b.Fatal("timed out waiting for ", what)
		}
	}
}

// server is a real "wayleave serve" or "wayleave agent".
type server struct {
	b               *testing.B
	line            []string
	process         *os.Process
	bgp, pcep, http string
}

// serve starts a PCE with a passive BGP-LS peer.
func serve(b *testing.B, store string) *server {
	return launch(b, "serve", fmt.Sprintf(`
asn: %d
store: {%s}
pcep: {listen: "127.0.0.1:0"}
bgp: {listen: "127.0.0.1:0", router_id: 192.0.2.250, peers: [{address: 127.0.0.1, passive: true}]}
`, asn, store))
}

func launch(b *testing.B, subcommand, settings string) *server {
	dir := b.TempDir()
	binary, config := filepath.Join(dir, "wayleave"), filepath.Join(dir, "config.yaml")
	if out, err := exec.Command("go", "build", "-o", binary, "../cmd/wayleave").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	check(b, os.WriteFile(config, []byte(settings+"\nhttp: {listen: '127.0.0.1:0'}\n"), 0o600))
	s := &server{b: b, line: []string{binary, subcommand, "--config", config, "--log-format", "json"}}
	s.start()
	return s
}

// start starts the server, or starts it again after stop. Its ports are new.
func (s *server) start() {
	command := exec.Command(s.line[0], s.line[1:]...)
	log, err := command.StderrPipe()
	check(s.b, err)
	check(s.b, command.Start())
	s.b.Cleanup(func() {
		_ = command.Process.Signal(syscall.SIGKILL)
		_ = command.Wait()
	})
	var listening struct{ BGP, PCEP, HTTP string }
	for lines := bufio.NewScanner(log); listening.HTTP == ""; {
		if !lines.Scan() || json.Unmarshal(lines.Bytes(), &listening) != nil {
			s.b.Fatalf("the server did not start: %s", lines.Text())
		}
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	s.process, s.bgp, s.pcep, s.http = command.Process, listening.BGP, listening.PCEP, listening.HTTP
}

func (s *server) stop() {
	check(s.b, s.process.Signal(syscall.SIGTERM))
	state, err := s.process.Wait()
	if check(s.b, err); !state.Success() {
		s.b.Fatal("the server ended with ", state)
	}
}

func (s *server) speaker() *lab.BGPSpeaker {
	speaker := lab.DialBGP(s.b, "127.0.0.1", s.bgp)
	speaker.Establish(lab.BGPOpen{ASN: asn})
	return speaker
}

// says reports whether a route's answer holds some text. With a body it is a POST.
func (s *server) says(route, body, text string) bool {
	return strings.Contains(string(s.call(route, body)), text)
}

func (s *server) get(route string, answer any) { check(s.b, json.Unmarshal(s.call(route, ""), answer)) }

func (s *server) call(route, body string) []byte {
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequest(method, s.http+"/api/v1"+route, strings.NewReader(body))
	check(s.b, err)
	response, err := http.DefaultClient.Do(request)
	check(s.b, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	check(s.b, err)
	return answer
}

// awaitFeed waits for End-of-RIB, and then for a path across the network.
func (s *server) awaitFeed(n *network) {
	await(s.b, "End-of-RIB", 10*time.Millisecond, func() bool { return s.says("/bgp-peers", "", `"end_of_rib":true`) })
	if !s.says("/paths", fmt.Sprintf(`{"from": "%s", "to": "%s"}`, routerID(0), routerID(n.nodes-1)), `"cost"`) {
		s.b.Fatal("no path after End-of-RIB")
	}
}

func (s *server) proc(file string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", s.process.Pid, file))
	if err != nil {
		lab.Skip(s.b, "Linux's /proc", "run on Linux")
	}
	return string(text)
}

// peakMiB is the most memory that the process has had resident.
func (s *server) peakMiB() (peak float64) {
	_, rest, _ := strings.Cut(s.proc("status"), "VmHWM:")
	_, err := fmt.Sscan(rest, &peak)
	check(s.b, err)
	return peak / 1024
}

func (n *network) bgpNode(i int) lab.BGPNode {
	node := lab.BGPNode{ASN: asn, SystemID: uint64(i + 1), Name: fmt.Sprint("r", i), RouterID: routerID(i)}
	if n.hasSIDs {
		node.SID = nodeSID(node.RouterID)
	}
	return node
}

func (n *network) bgpLink(i int) lab.BGPLink {
	s := &n.spans[i]
	link := lab.BGPLink{
		From: n.bgpNode(s.a), To: n.bgpNode(s.b), LocalAddress: linkAddress(i, 0), RemoteAddress: linkAddress(i, 1), IGPMetric: s.igp, TEMetric: s.te,
		Bandwidth: float64(s.bandwidth), Reservable: float64(s.bandwidth), Unreserved: float64(s.free[0]), AdminGroup: s.groups, SRLGs: s.srlgs,
	}
	if n.hasSIDs {
		link.AdjacencySID = adjacencyLabel(i, 0)
	}
	return link
}

// feed is the network as a router would send it.
func (n *network) feed() (feed []byte) {
	for i := range n.nodes {
		feed = append(feed, n.bgpNode(i).Announce()...)
	}
	for i, s := range n.spans {
		link := n.bgpLink(i)
		back := link.Reversed()
		back.Unreserved = float64(s.free[1])
		if n.hasSIDs {
			back.AdjacencySID = adjacencyLabel(i, 1)
		}
		feed = append(append(feed, link.Announce()...), back.Announce()...)
	}
	return append(feed, lab.BGPEndOfRIB()...)
}
