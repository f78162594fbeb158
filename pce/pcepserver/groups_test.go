package pcepserver

import (
	"testing"

	"github.com/wayleave-pce/wayleave/internal/pcep"
)

func disjoint(wanted pcep.Disjointness) []pcep.Association {
	return []pcep.Association{{Type: pcep.AssociationDisjoint, ID: 7, Source: ip("192.0.2.99"), Disjoint: &pcep.Disjoint{Wanted: wanted}}}
}

func member(id uint32, wanted pcep.Disjointness) pcep.Request {
	request := aToD(id, pcep.SetupRSVP)
	request.Associations, request.LSP = disjoint(wanted), &pcep.LSP{ID: 100 + id}
	return request
}

func statusOf(message pcep.Message) pcep.Disjointness {
	return *message.(*pcep.PCRep).Responses[0].Associations[0].Disjoint.Status
}

func TestRequestsOfOneGroupComeOutDiverse(t *testing.T) {
	const loose, strict = pcep.DisjointLink | pcep.DisjointNode, pcep.DisjointNode | pcep.DisjointStrict
	onSquare(t, Config{}, func(r *rig) {
		c := r.synchronized(offering(modern))
		ask := func(requests ...pcep.Request) { c.send(&pcep.PCReq{Requests: requests}) }
		ask(member(1, loose), member(2, loose))
		reply := c.wantInAnyOrder("2 hops T2=10", "2 hops T2=40")[1]
		if response := reply.(*pcep.PCRep).Responses[0]; statusOf(reply) != loose || response.Associations[0].Disjoint.Wanted != loose || response.LSP.ID != 102 {
			r.Errorf("got %s", pcep.Describe(reply))
		}
		ask(member(1, loose), member(2, strict))
		c.want("error 26/6", "error 26/6")
		r.keepLinks(linkBD)
		ask(member(1, loose), member(2, loose))
		if status := statusOf(c.want("2 hops T2=10", "2 hops T2=10")[0]); status != 0 {
			r.Errorf("paths that share all have the status %#x", status)
		}
		ask(member(1, strict), member(2, strict))
		c.want("no path 0x100000 C", "no path 0x100000 C")
	})
}

func TestARequestKeepsApartFromItsGroupsLSPs(t *testing.T) {
	onSquare(t, Config{}, func(r *rig) {
		r.synchronized(offering(modern), changed(delegated(1, rsvpByB), func(e *pcep.Entry) { e.Associations = disjoint(pcep.DisjointLink) }))
		other, stateless := r.connect(nodeB, offering(modern)), r.connect(nodeC, plainOpen)
		for c, want := range map[*router]string{other: "2 hops T2=40", stateless: "error 26/1"} {
			c.send(&pcep.PCReq{Requests: []pcep.Request{member(1, pcep.DisjointLink)}})
			c.want(want)
		}
	})
}

func TestAnUpdateTellsWhatDiversityWasAchieved(t *testing.T) {
	received := onSquare(t, Config{}, func(r *rig) {
		join := func(e *pcep.Entry) { e.Associations = disjoint(pcep.DisjointLink | pcep.DisjointNode) }
		first := changed(delegated(1, rsvpByB), join)
		first.LSP.Delegate = false
		c := r.synchronized(offering(modern), first, changed(delegated(2, rsvpByB), join))
		if got := c.order("LSP 2", "192.0.2.3").Associations[0].Disjoint; got.Wanted != 3 || *got.Status != 3 {
			r.Errorf("got %+v", got)
		}
	})
	wantTshark(t, received, 0, "association.type=2", "association.id=7", "tlv.type=17,46,47")
}

func TestOneRequestForEveryMemberDoesNotAvoidTheirOwnPaths(t *testing.T) {
	const strict = pcep.DisjointLink | pcep.DisjointStrict
	onSquare(t, Config{}, func(r *rig) {
		join := func(e *pcep.Entry) { e.LSP.Delegate, e.Associations = false, disjoint(strict) }
		second := changed(delegated(102, rsvpByB), join)
		second.ERO = append(second.ERO[:0:0], at(nodeC), at(nodeD))
		c := r.synchronized(offering(modern), changed(delegated(101, rsvpByB), join), second)
		c.send(&pcep.PCReq{Requests: []pcep.Request{member(1, strict), member(2, strict)}})
		c.wantInAnyOrder("2 hops T2=10", "2 hops T2=40")
	})
}
