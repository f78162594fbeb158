package web

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/ted"
)

const mixed = `
nodes: [{name: Paris, router_id: 192.0.2.10}, {name: rome, router_id: 192.0.2.9, drained: true}, {name: oslo, router_id: 192.0.2.11, asn: 7, areas: [l2]}]
links:
  - {from: Paris, to: rome, one_way: true, local_address: 10.9.8.7, bandwidth: 10G, unreserved: [9G, 1G, 1G, 1G, 1G, 1G, 1G, 1G], srlgs: [5], protection: shared}
  - {from: rome, to: oslo, one_way: true, bandwidth: 4G, admin_groups: [2], switching: {capability: lsc}}
  - {from: oslo, to: Paris, one_way: true, kind: control-channel}
`

func TestFiltersAndSorting(t *testing.T) {
	r := newRig(t, mixed)
	for query, want := range map[string]string{
		"links?": "Paris oslo rome", "links?node=192.0.2.9": "Paris rome", "links?from=rome": "rome", "links?to=rome": "Paris",
		"links?srlg=5": "Paris", "links?admin_group=2": "rome", "links?protection=unknown": "oslo rome", "links?switching=lsc": "rome",
		"links?kind=physical": "Paris rome", "links?state=unusable": "oslo", "links?state=usable,stale": "", "links?layer=edit": "",
		"links?q=paris+ROM": "Paris", "links?q=10.9.8": "Paris", "links?min_free=4G": "rome", "links?max_free=1G": "Paris",
		"links?min_free=5G&priority=0": "Paris", "links?sort=free": "Paris rome oslo", "links?sort=-free": "rome Paris oslo",
		"links?sort=utilization": "rome Paris oslo", "links?sort=-to": "Paris rome oslo",
		"nodes?sort=router_id": "rome Paris oslo", "nodes?sort=-name": "rome oslo Paris", "nodes?asn=7": "oslo", "nodes?area=l2": "oslo",
		"nodes?state=drained": "rome", "nodes?q=2.1": "Paris oslo", "nodes?layer=bgp-ls": "",
	} {
		page := decode[CountedPage[struct{ From, Name string }]](t, r.call("GET /"+query, ""))
		var got []string
		for _, item := range page.Items {
			got = append(got, item.From+item.Name)
		}
		if strings.Join(got, " ") != want || page.Total != len(got) {
			t.Errorf("%s gives %v of %d, want %s", query, got, page.Total, want)
		}
	}
	byDelay := decode[Page[Link]](t, r.call("GET /links?sort=delay&limit=1", "")).Next
	for query, cause := range map[string]string{
		"links?node=rom": "did you mean", "links?state=up": "not one of", "links?sort=age": "not one of", "links?min_free=lots": "min_free",
		"links?srlg=duct": "no srlg", "links?priority=8": "priority", "links?slrg=5": "slrg", "links?cursor=" + byDelay: "cursor",
		"links?q=1+2+3+4+5+6+7+8+9": "at most", "nodes?sort=age": "not one of", "nodes?state=up": "not one of",
	} {
		r.want("GET /"+query, "", 422, cause)
	}
	rows := strings.Split(r.want("GET /links?format=csv&state=usable&sort=-from&limit=1", "", 200).Body.String(), "\n")
	if len(rows) != 4 || !strings.Contains(rows[1], ",rome,oslo,") || !strings.Contains(rows[2], ",Paris,rome,") {
		t.Errorf("CSV: %q", rows)
	}
	r.want("PATCH /nodes/oslo", `{"name": "=1;+2", "lat": -3.5}`, 200)
	r.want("GET /nodes?format=csv&asn=7", "", 200, "links,states\n'=1;'+2,192.0.2.11,7,-3.5,,,1,")
}

func randomLinks(count int) *ted.DB {
	random, db, nodes := rand.New(rand.NewPCG(1, 2)), ted.New(ted.Config{}), count/5
	var file ted.File
	for i := range count {
		from := i % nodes
		file.Links = append(file.Links, &ted.LinkRecord{
			Key: fmt.Sprint(i), From: ted.Named(fmt.Sprint("n", from)), To: ted.Named(fmt.Sprint("n", (from+1+i/nodes)%nodes)),
			Attrs: ted.LinkAttrs{TEMetric: ted.Some(random.Uint32N(20))},
		})
	}
	db.SetFiles(file)
	return db
}

func TestPagesAddUpToAFullSort(t *testing.T) {
	db := randomLinks(300)
	handler := serveTED(db, Config{})
	var want, got []string
	for _, link := range slices.SortedFunc(db.Snapshot().Links(), func(a, b *ted.Link) int {
		return cmp.Or(cmp.Compare(b.TE(), a.TE()), cmp.Compare(b.ID, a.ID))
	}) {
		want = append(want, link.ID.String())
	}
	for cursor := ""; len(got) < 400; {
		page := decode[Page[Link]](t, call(handler, "GET /api/v1/links?sort=-te_metric&limit=7&cursor="+cursor, ""))
		for _, link := range page.Items {
			got = append(got, link.ID)
		}
		if cursor = page.Next; cursor == "" {
			break
		}
	}
	if len(want) != 300 || !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func BenchmarkPageOf500000Links(b *testing.B) {
	handler := serveTED(randomLinks(500_000), Config{})
	for _, query := range []string{"sort=from", "sort=-from", "sort=-te_metric", "q=n4711", "node=n7"} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				if response := call(handler, "GET /api/v1/links?"+query, ""); response.Code != 200 {
					b.Fatal(response.Body)
				}
			}
		})
	}
}
