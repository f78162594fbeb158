package pcepserver

import (
	"testing"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/route"
)

func TestMakeBeforeBreakKeepsTheColourAndTheBinding(t *testing.T) {
	onSquare(t, Config{}, func(r *rig) {
		old := delegated(1, srByB)
		c := r.synchronized(offering(modern), changed(old, func(e *pcep.Entry) {
			e.LSP.Bindings = []pcep.Binding{{Label: 1000}}
			e.Associations = []pcep.Association{(&pcep.SRPolicy{Color: 5, Endpoint: ip(nodeD)}).Association(ip(nodeA), false)}
		}))
		next := changed(old, func(e *pcep.Entry) { e.LSP.Identifiers.LSPID++ })
		c.report(next, changed(old, func(e *pcep.Entry) { e.LSP.Remove = true }), next)
		if got := r.only().Policy; got.Color != 5 || got.Binding.Value != 1000 {
			r.Errorf("the database has %+v", got)
		}
		c.report(changed(next, func(e *pcep.Entry) { e.LSP.Remove = true }))
		if len(r.all()) > 0 || r.peers[ip(nodeA)].head.has(1) {
			r.Error("the LSP outlasts its last instance")
		}
	})
}

func TestAGroupsFlagsOutlastAReportThatOmitsThem(t *testing.T) {
	const wanted = pcep.DisjointLink | pcep.DisjointNode
	onSquare(t, Config{}, func(r *rig) {
		c := r.synchronized(offering(modern), changed(delegated(1, nil), func(e *pcep.Entry) { e.Associations = disjoint(wanted) }))
		c.report(changed(delegated(1, rsvpByB), func(e *pcep.Entry) { e.SRP = c.order("PCUpd").SRP }))
		r.keepLinks(linkAC)
		if got := c.order("192.0.2.3").Associations[0].Disjoint.Wanted; got != wanted {
			r.Errorf("the flags come back as %v", got)
		}
	})
}

func TestAnLSPLeavesAllTheGroupsOfASource(t *testing.T) {
	onSquare(t, Config{}, func(r *rig) {
		entry := changed(delegated(1, rsvpByB), func(e *pcep.Entry) { e.LSP.Delegate, e.Associations = false, disjoint(pcep.DisjointLink) })
		c := r.synchronized(offering(modern), entry)
		for _, source := range []string{"192.0.2.98", "192.0.2.99"} {
			if r.only().Group == nil {
				r.Fatalf("it is in no group before it leaves those of %s", source)
			}
			entry.Associations = []pcep.Association{{Type: pcep.AssociationDisjoint, ID: pcep.AllAssociations, Source: ip(source), Remove: true}}
			c.report(entry)
			c.want()
		}
		if r.only().Group != nil {
			r.Errorf("it is still in %+v", r.only().Group)
		}
	})
}

func TestAnSRPathThatLosesItsRouteGetsNoRSVPHops(t *testing.T) {
	noSRP := func(hops []route.Hop) pcep.Entry {
		return changed(delegated(1, hops), func(e *pcep.Entry) { e.SRP = pcep.SRP{} })
	}
	onSquare(t, Config{}, func(r *rig) {
		c := r.synchronized(offering(modern), noSRP(srByB))
		c.report(noSRP(nil))
		settle()
		c.order("SID 16002")
	})
	onSquare(t, Config{}, func(r *rig) { r.synchronized(offering(likeFRR), noSRP(nil)).order("SID 16002") })
}

func TestAFaultyRemovalStillRemoves(t *testing.T) {
	onSquare(t, Config{}, func(r *rig) {
		c := r.synchronized(offering(likeFRR), delegated(1, srByB))
		c.report(changed(delegated(1, []route.Hop{route.SID(16002), at(nodeD)}), func(e *pcep.Entry) { e.LSP.Remove = true }))
		c.want("error 10/5")
		r.keepLinks(linkAC)
		if c.want(); len(r.all()) > 0 {
			r.Errorf("the database has %+v", r.all())
		}
	})
}
