package topofile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
)

const nativeSample = `
nodes:
  - {name: asbr2, router_id: 192.0.2.21, lat: 48.86, lon: 2.35, sid: 21}
  - {name: c, router_id: 192.0.2.22}
  - {name: asbr1, router_id: 198.51.100.4, asn: 65001}
links:
  - from: asbr2
    to: c
    local_address: 10.2.0.0
    remote_address: 10.2.0.1
    igp_metric: 10
    te_metric: 25
    delay: 2ms
    bandwidth: 10G
    unreserved: [10G, 10G, 10G, 10G, 8G, 8G, 8G, 5G]
    admin_groups: [5, 0]
    srlgs: []
    protection: dedicated-1+1
    switching:
      - {capability: psc-1, encoding: packet, max_lsp_bandwidth: 1k, mtu: 9000}
  - {from: asbr1, to: 192.0.2.21, te_metric: 0, one_way: true}
`

const graphMLSample = `<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml>
  <key id="l" for="node" attr.name="label"/><key id="y" for="node" attr.name="Latitude"/><key id="x" for="node" attr.name="Longitude"/>
  <key id="s" for="edge" attr.name="LinkSpeedRaw"><default>1000.0</default></key><key id="r" for="edge" attr.name="srlgs"/>
  <graph edgedefault="undirected">
    <node id="0"><data key="l">K` + "\xf6" + `ln</data><data key="y">0</data><data key="x">0</data></node>
    <node id="1"><data key="l">Twin</data><data key="y">0</data><data key="x">1</data></node>
    <node id="2"><data key="l">Twin</data></node>
    <edge source="0" target="1" directed="true"><data key="r">7, 8</data></edge>
    <edge source="2" target="2"/>
  </graph>
</graphml>`

func load(t testing.TB, text string) (*ted.Snapshot, []string) {
	t.Helper()
	topology, err := Read("net", strings.NewReader(text), Options{})
	if err != nil {
		t.Fatal(err)
	}
	db := ted.New(ted.Config{})
	db.SetFiles(topology.File)
	return db.Snapshot(), topology.Warnings
}

func asJSON(t testing.TB, snapshot *ted.Snapshot) string {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, snapshot, JSON); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func requireAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("missing %s in\n%s", part, text)
		}
	}
}

func TestNative(t *testing.T) {
	snapshot, _ := load(t, nativeSample)
	if snapshot.LinkCount() != 3 {
		t.Errorf("%d links, want 3", snapshot.LinkCount())
	}
	requireAll(t, asJSON(t, snapshot),
		`{"name":"asbr2","router_id":"192.0.2.21","border":true,"lat":48.86,"lon":2.35,"sid":21}`,
		`"from":"asbr1","to":"asbr2","te_metric":0,"one_way":true}`,
		`"from":"c","to":"asbr2","local_address":"10.2.0.1","remote_address":"10.2.0.0","igp_metric":10,"te_metric":25,"delay":2000,`+
			`"bandwidth":10000000000,"reservable":10000000000,"unreserved":[10000000000,10000000000,10000000000,10000000000,8000000000,`+
			`8000000000,8000000000,5000000000],"admin_groups":[0,5],"srlgs":[],"switching":[{"capability":"psc-1","encoding":"packet",`+
			`"max_lsp_bandwidth":[1000,1000,1000,1000,1000,1000,1000,1000],"mtu":9000}],"protection":"dedicated-1+1"`)
}

func TestGraphML(t *testing.T) {
	snapshot, warnings := load(t, graphMLSample)
	// One degree along the equator is 111.19 km.
	requireAll(t, asJSON(t, snapshot), `"from":"Köln","to":"Twin-1","igp_metric":10,"te_metric":111,"delay":556,"bandwidth":1000,`,
		`"srlgs":[7,8]`, `"name":"Twin-2"`)
	requireAll(t, strings.Join(warnings, "\n"), "2 nodes share their label", `net:10: dropped a link from "Twin-2" to itself`)
	if snapshot.LinkCount() != 1 {
		t.Errorf("%d links, want 1", snapshot.LinkCount())
	}
}

func TestBadFilesGetFileLineAndCause(t *testing.T) {
	const nodes = "nodes:\n- {name: paris}\n- {name: rome}\nlinks:\n"
	for text, want := range map[string]string{
		"":                                      `net:1: expected a topology`,
		"node: []":                              `net:1: unknown key "node" (did you mean "nodes"?)`,
		"nodes:\n- {router_id: 192.0.2.1}":      "net:2: a node needs a name",
		"nodes:\n- name: a\n- name: a":          `net:3: node "a" is already on line 2`,
		"nodes:\n- name: a\n  lat: 91":          "net:3: lat: 91 is not between -90 and 90",
		"nodes:\n- name: \"a\\e[2J\"":           "net:2: name: ",
		"nodes:\n- {name: a, router_id: 1.2.3}": `net:2: router_id: "1.2.3" is not an IP address`,
		"nodes:\n- {name: a, router_id: 1.2.3.4}\n- {name: b, router_id: 1.2.3.4}": `net:3: router_id 1.2.3.4 already belongs to "a"`,
		nodes + "- {from: paris}":                                                         `net:5: a link needs "to"`,
		nodes + "- from: paris\n  to: roma":                                               `net:6: to: no node is named "roma" (did you mean "rome"?)`,
		nodes + "- from: paris\n  to: rome\n  bandwidth: 10X":                             `net:7: bandwidth: bandwidth "10X" has an unknown unit`,
		nodes + "- {from: paris, to: rome, protection: gold}":                             `net:5: protection: unknown protection type "gold": use one of`,
		nodes + "- {from: paris, to: rome, unreserved: [1G, 2G]}":                         "net:5: unreserved: give one value or 8, not 2",
		nodes + "- {from: paris, to: rome, admin_groups: [65536]}":                        "net:5: admin_groups: these are bit numbers",
		nodes + strings.Repeat("- {from: paris, to: rome, local_id: 1}\n", 2):             "net:6: this link has the same ends",
		"<graphml>\n<graph>\n<node id='a'>\n</graph>":                                     "net:4: not valid XML",
		"<graphml><graph><node id='a'/>\n<edge source='a' target='b'/></graph></graphml>": `net:2: target: no node has the id "b"`,
		"<svg/>": "net:1: this XML is <svg>",
		"<graphml>" + strings.Repeat("<a>", 1000): "net:1: nested deeper",
	} {
		if _, err := Read("net", strings.NewReader(text), Options{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.60q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestZooGraphMLLoadsWhole(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(lab.Data(t, "topologies/zoo"), "*.graphml"))
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		snapshot, warnings := load(t, string(data))
		edges := bytes.Count(data, []byte("<edge ")) - strings.Count(strings.Join(warnings, ""), "to itself")
		if nodes := bytes.Count(data, []byte("<node ")); snapshot.NodeCount() != nodes || snapshot.LinkCount() != 2*edges {
			t.Errorf("%s: %d nodes and %d links, want %d and %d", path, snapshot.NodeCount(), snapshot.LinkCount(), nodes, 2*edges)
		}
		requireRoundTrip(t, snapshot)
	}
}

// requireRoundTrip checks that the output reads back as itself, link IDs included.
func requireRoundTrip(t *testing.T, snapshot *ted.Snapshot) {
	first := asJSON(t, snapshot)
	again, _ := load(t, first)
	if second := asJSON(t, again); second != first {
		t.Fatal(cmp.Diff(first, second))
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{nativeSample, graphMLSample, `{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"from": "a", "to": "b"}]}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := Read("net", strings.NewReader(text), Options{}); err == nil {
			snapshot, _ := load(t, text)
			requireRoundTrip(t, snapshot)
		} else if !strings.HasPrefix(err.Error(), "net:") {
			t.Fatalf("no file in %v", err)
		}
	})
}
