package ted

import (
	"fmt"
	"testing"
)

// fileOfTwo states r1 and r2 with their router IDs, the first under this name, and one link.
func fileOfTwo(name string, attrs LinkAttrs) Change {
	change := Change{Source: file, Clear: true, Records: Records{Links: []*LinkRecord{{Key: "1", From: Named(name), To: Named("r2"), Attrs: attrs}}}}
	for i, name := range []string{name, "r2"} {
		change.Nodes = append(change.Nodes, &NodeRecord{Key: name, Node: Named(name), Attrs: NodeAttrs{Name: name, RouterID: ip(fmt.Sprint("10.255.0.", i+1))}})
	}
	return change
}

func wantUnusable(t *testing.T, db *DB, from, to string) {
	t.Helper()
	restarted := New(Config{})
	restarted.Apply(everything(db)...)
	for _, s := range []*Snapshot{db.Snapshot(), restarted.Snapshot()} {
		if links := linksBetween(s, from, to); len(links) != 1 || links[0].Usable() {
			t.Error(dump(s))
		}
	}
}

func TestDrainFollowsANodeThatAFileRenames(t *testing.T) {
	db := New(Config{})
	db.Apply(fileOfTwo("r1", LinkAttrs{}))
	must(db.EditLink(t.Context(), theLink(db, "r1", "r2").ID, OneDirection, drain))
	db.Apply(fileOfTwo("paris", LinkAttrs{}))
	wantUnusable(t, db, "paris", "r2")

	must(db.CreateNode(t.Context(), "noc", NodeAttrs{Name: "new"}))
	if _, _, err := db.CreateLink(t.Context(), "noc", "paris", "new", OneDirection, drain.Set); err != nil {
		t.Fatal(err)
	}
	db.Apply(fileOfTwo("lyon", LinkAttrs{}))
	wantUnusable(t, db, "lyon", "r2")
	wantUnusable(t, db, "lyon", "new")
}

func TestDrainStaysOnALinkThatAFileKnowsByItsID(t *testing.T) {
	db := New(Config{})
	db.Apply(fileOfTwo("r1", LinkAttrs{LocalID: 9}), twoRouters(peerA, LinkAttrs{LocalID: 9}))
	must(db.EditLink(t.Context(), theLink(db, "r1", "r2").ID, OneDirection, drain))
	db.Apply(Change{Source: peerA, Clear: true})
	wantUnusable(t, db, "r1", "r2")
}

func TestOverlayFollowsAReplacedRouter(t *testing.T) {
	db := New(Config{})
	db.Apply(twoRouters(peerA, LinkAttrs{}), Change{Source: file, Records: Records{Links: []*LinkRecord{
		{Key: "1", From: Named("r1"), To: Named("r2"), Overlay: true, Attrs: drain.Set},
	}}})
	must(db.EditLink(t.Context(), theLink(db, "r1", "r2").ID, OneDirection, setMetric(5)))
	successor := learnedNode(3)
	successor.Attrs.Name = "r1"
	db.Apply(Change{Source: peerA, Clear: true, Records: Records{Nodes: []*NodeRecord{successor, learnedNode(2)}, Links: learnedLinks(1, 3, 2, LinkAttrs{})}})
	wantUnusable(t, db, "r1", "r2")
}

func TestAnotherTopologyIsNoWayBack(t *testing.T) {
	db, change := New(Config{}), twoRouters(peerA, LinkAttrs{})
	change.Links[1].MultiTopology = 2
	db.Apply(change)
	wantUnusable(t, db, "r1", "r2")
}

func TestLosingThePeerDoesNotMendAMalformedLink(t *testing.T) {
	db, change := New(Config{}), twoRouters(peerA, LinkAttrs{})
	change.Links[0].Malformed = true
	db.Apply(change, fileOfTwo("r1", LinkAttrs{}))
	db.MarkStale(peerA)
	wantUnusable(t, db, "r1", "r2")
}

func TestAddedSRLGsHideNone(t *testing.T) {
	db := New(Config{})
	db.Apply(twoRouters(peerA, LinkAttrs{SRLGs: []uint32{1}}))
	for _, srlg := range []uint32{8, 9} {
		fibre := &LinkRecord{From: Named("r1"), To: Named("r2"), Attrs: LinkAttrs{SRLGs: []uint32{srlg}}}
		must(db.Import(t.Context(), Records{Links: []*LinkRecord{fibre}}, ImportOptions{AddSRLGs: true}))
	}
	db.Apply(twoRouters(peerA, LinkAttrs{SRLGs: []uint32{2}}))
	if got := fmt.Sprint(theLink(db, "r1", "r2").SRLGs); got != "[2 8 9]" {
		t.Error(got)
	}
}

func TestABundlesOwnSRLG(t *testing.T) {
	db := New(Config{})
	change := fileOfTwo("r1", LinkAttrs{Kind: KindBundle, Bundle: "ae1", SRLGs: []uint32{9}})
	for _, id := range []uint32{1, 2} {
		change.Links = append(change.Links, &LinkRecord{Key: fmt.Sprint("c", id), From: Named("r1"), To: Named("r2"),
			Attrs: LinkAttrs{Bundle: "ae1", LocalID: id, SRLGs: []uint32{id}}})
	}
	db.Apply(change)
	for _, step := range []struct {
		srlg            uint32
		drained, usable bool
	}{{1, true, true}, {9, true, false}, {9, false, true}} {
		must(db.EditGroup(t.Context(), GroupID{SRLG, step.srlg}, Edit[GroupAttrs]{Set: GroupAttrs{Drained: Some(step.drained)}}))
		if bundle := theLink(db, "r1", "r2"); bundle.Usable() != step.usable || fmt.Sprint(bundle.SRLGs) != "[1 2 9]" {
			t.Errorf("%+v\n%s", step, dump(db.Snapshot()))
		}
	}
}

func TestDrainStaysOnAFilesLinkWhenItsRoutersAreForgotten(t *testing.T) {
	db := New(Config{})
	db.Apply(twoRouters(peerA, LinkAttrs{}), Change{Source: file, Records: Records{Links: []*LinkRecord{{Key: "1", From: Named("r1"), To: Named("r2")}}}})
	must(db.EditLink(t.Context(), theLink(db, "r1", "r2").ID, OneDirection, drain))
	db.Apply(Change{Source: peerA, Clear: true}, Change{Source: file, Records: Records{Nodes: []*NodeRecord{
		{Key: "r1", Node: Named("r1"), Attrs: NodeAttrs{Name: "r1"}}, {Key: "r2", Node: Named("r2"), Attrs: NodeAttrs{Name: "r2"}},
	}}})
	wantUnusable(t, db, "r1", "r2")
}

func TestDrainOfBothDirectionsWaitsForAWithdrawnOne(t *testing.T) {
	db, up := New(Config{}), twoRouters(peerA, LinkAttrs{})
	db.Apply(up)
	must(db.EditLink(t.Context(), theLink(db, "r2", "r1").ID, OneDirection, setMetric(50)))
	db.Apply(Change{Source: peerA, RemoveLinks: []string{"l1back"}})
	must(db.EditLink(t.Context(), theLink(db, "r1", "r2").ID, BothDirections, drain))
	db.Apply(up)
	wantUnusable(t, db, "r2", "r1")
	if te := theLink(db, "r2", "r1").TE(); te != 50 {
		t.Errorf("the earlier edit is lost: TE metric %d", te)
	}
}
