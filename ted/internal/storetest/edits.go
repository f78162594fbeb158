package storetest

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/wayleave-pce/wayleave/ted"
)

var operators = ted.Source{Layer: ted.LayerEdit}

func checkGroups(t *testing.T, store Store) {
	noon := time.Date(2030, 1, 2, 12, 0, 0, 0, time.UTC)
	groups := []ted.Group{
		{GroupID: ted.GroupID{Kind: ted.SRLG, Number: 1}, GroupAttrs: ted.GroupAttrs{Drained: ted.Some(false), DrainWindow: &ted.Window{Until: noon}}},
		{GroupID: ted.GroupID{Kind: ted.SRLG, Number: 1<<32 - 1}, GroupAttrs: ted.GroupAttrs{Name: "'; duct --"}},
		{GroupID: ted.GroupID{Kind: ted.AdminGroup, Number: 1}, GroupAttrs: ted.GroupAttrs{Name: "red"}},
	}
	require := func(change ted.Change, want []ted.Group) {
		t.Helper()
		Check(t, store.Save(t.Context(), change))
		changes, err := store.Load(t.Context())
		Check(t, err)
		var got []ted.Group
		if i := slices.IndexFunc(changes, func(c ted.Change) bool { return c.Source == operators }); i >= 0 {
			got = changes[i].Groups
		}
		byID := cmpopts.SortSlices(func(a, b ted.Group) bool { return a.String() < b.String() })
		if diff := cmp.Diff(want, got, byID, cmpopts.EquateEmpty()); diff != "" {
			t.Fatal(diff)
		}
	}
	require(ted.Change{Source: operators, Groups: groups}, groups)
	require(ted.Change{Source: benchmarkSource, Clear: true}, groups)
	require(ted.Change{Source: operators, Groups: []ted.Group{{GroupID: groups[0].GroupID}}}, groups[1:])
	require(ted.Change{Source: operators, Clear: true}, nil)
}

func checkHistory(t *testing.T, store Store) {
	var events []ted.Event
	for i, object := range []string{"node/a", "node/ab", "node/a", "link/1", "node/a"} {
		events = append(events, ted.Event{
			Time: time.Date(2030, 1, 2, 12, i, 0, 1000, time.UTC), Actor: "noc", Action: ted.ActionEdit, Object: object, Label: "a → b",
			Changes: []ted.FieldChange{{Field: "te_metric", Before: json.RawMessage("10"), WasEdited: true}},
		})
	}
	Check(t, store.Save(t.Context(), ted.Change{Source: operators, Events: events}, ted.Change{Source: operators, Clear: true}))
	require := func(query ted.HistoryQuery, positions ...int) []ted.Event {
		t.Helper()
		got, err := store.History(t.Context(), query)
		Check(t, err)
		var want []ted.Event
		for _, position := range positions {
			want = append(want, events[position])
		}
		if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(ted.Event{}, "ID"), cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("%+v:\n%s", query, diff)
		}
		return got
	}
	require(ted.HistoryQuery{Before: require(ted.HistoryQuery{Limit: 2}, 4, 3)[1].ID, Limit: 9}, 2, 1, 0)
	require(ted.HistoryQuery{Object: "node/a", Before: require(ted.HistoryQuery{Object: "node/a", Limit: 1}, 4)[0].ID, Limit: 9}, 2, 0)
	require(ted.HistoryQuery{Object: "node/ab", Limit: 9}, 1)
	require(ted.HistoryQuery{Object: "node/z", Limit: 9})
}
