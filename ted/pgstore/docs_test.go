package pgstore

import (
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/internal/storetest"
)

func TestTheManualsQueries(t *testing.T) {
	t.Parallel()
	store := open(t, lab.Postgres(t))
	paris, unnamed := ted.NodeRef{Key: "isis/1"}, ted.NodeRef{Key: "isis/2", RouterID: netip.MustParseAddr("10.0.0.2")}
	storetest.Check(t, store.Save(t.Context(), ted.Change{Source: ted.Source{Layer: ted.LayerBGPLS}, Records: ted.Records{
		Nodes: []*ted.NodeRecord{{Node: paris, Attrs: ted.NodeAttrs{Name: "r1"}}},
		Links: []*ted.LinkRecord{
			{Key: "a", From: paris, To: unnamed, Attrs: ted.LinkAttrs{SRLGs: []uint32{3, 7}}},
			{Key: "b", From: ted.Named("Lyon"), To: paris, Attrs: ted.LinkAttrs{
				LocalAddress: netip.MustParseAddr("10.1.2.3"), Unreserved: ted.Some(ted.ByPriority{0: 2e9, 7: 5}),
				Switching: []ted.ISCD{{Capability: ted.LSC}},
			}},
		},
	}}, ted.Change{Source: ted.Source{Layer: ted.LayerEdit}, Records: ted.Records{
		Nodes: []*ted.NodeRecord{{Node: paris, Attrs: ted.NodeAttrs{Name: "Paris", DrainWindow: &ted.Window{From: time.Unix(1, 0)}}}},
	}}))
	manual, err := os.ReadFile("../../docs/storage.md")
	storetest.Check(t, err)
	var got []string
	for _, query := range regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllSubmatch(manual, -1) {
		rows, _ := store.pool.Query(t.Context(), string(query[1]))
		values, err := pgx.CollectRows(rows, pgx.CollectableRow.Values)
		storetest.Check(t, err)
		got = append(got, fmt.Sprint(values))
	}
	if want := []string{"[[Paris 10.0.0.2]]", "[[Lyon Paris 5]]", "[[Lyon 10.1.2.3]]", "[[Paris edit]]"}; !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}
