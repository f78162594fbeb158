package pcepserver

import (
	"encoding/hex"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/ted"
)

// maxExtendedID bounds what is kept of a group's name.
const maxExtendedID = 64

// sharingObjectives are by what is to be shared least (RFC 8800 §5.3).
var sharingObjectives = map[pce.Diversity]uint16{
	pce.LinkDiverse: pcep.OFFewestSharedLinks, pce.NodeDiverse: pcep.OFFewestSharedNodes, pce.SRLGDiverse: pcep.OFFewestSharedSRLGs,
}

// readGroups returns the disjoint group that an LSP joins, and the one that it leaves.
// An association that it cannot read is an error that leaves the others read.
func readGroups(associations []pcep.Association) (joins, leaves *stateful.Membership, err error) {
	for i := range associations {
		switch a := &associations[i]; {
		case a.Type == pcep.AssociationSRPolicy || a.Type == pcep.AssociationLegacySRPolicy:
		case a.Type != pcep.AssociationDisjoint:
			err = pcep.ErrUnsupportedAssociation // RFC 8697 §6.4
		case a.Remove:
			leaves = membership(a)
		case joins != nil || len(a.ExtendedID) > maxExtendedID:
			err = pcep.ErrCannotJoin // RFC 8800 §5.1
		default:
			joins = membership(a)
		}
	}
	return joins, leaves, err
}

func membership(a *pcep.Association) *stateful.Membership {
	m := &stateful.Membership{GroupID: stateful.GroupID{
		ID: a.ID, Source: a.Source, GlobalSource: optional(a.GlobalSource), Extended: hex.EncodeToString(a.ExtendedID),
	}}
	if a.Disjoint == nil {
		return m
	}
	wanted := a.Disjoint.Wanted
	m.Diverse = diversityOf(&pcep.SVEC{
		LinkDiverse: wanted&pcep.DisjointLink != 0, NodeDiverse: wanted&pcep.DisjointNode != 0, SRLGDiverse: wanted&pcep.DisjointSRLG != 0,
	})
	m.Strict, m.Shortest = wanted&pcep.DisjointStrict != 0, wanted&pcep.DisjointShortest != 0
	for diversity, code := range sharingObjectives {
		if code == a.Disjoint.Objective {
			m.Minimize = diversity
		}
	}
	return m
}

// association writes a membership with its status (RFC 8800 §5.2). The flags are
// those that the router gave, if it did, for it may check that they are the same.
func association(m *stateful.Membership, achieved stateful.Achieved, given []pcep.Association) pcep.Association {
	extended, _ := hex.DecodeString(m.Extended) // The controller has checked it.
	a := pcep.Association{
		Type: pcep.AssociationDisjoint, ID: m.ID, Source: m.Source, GlobalSource: pointer(m.GlobalSource), ExtendedID: extended,
		Disjoint: &pcep.Disjoint{Objective: sharingObjectives[m.Minimize]},
	}
	a.Disjoint.Wanted = disjointness(stateful.Achieved{
		Link: m.Diverse == pce.LinkDiverse, Node: m.Diverse&pce.NodeDiverse == pce.NodeDiverse,
		SRLG: m.Diverse&pce.SRLGDiverse == pce.SRLGDiverse, Shortest: m.Shortest,
	})
	if m.Strict {
		a.Disjoint.Wanted |= pcep.DisjointStrict
	}
	for i := range given {
		if given[i].Disjoint != nil && *membership(&given[i]) == *m {
			a.Disjoint.Wanted = given[i].Disjoint.Wanted
		}
	}
	a.Disjoint.Status = new(disjointness(achieved))
	return a
}

func disjointness(a stateful.Achieved) (flags pcep.Disjointness) {
	for flag, set := range map[pcep.Disjointness]bool{
		pcep.DisjointLink: a.Link, pcep.DisjointNode: a.Node, pcep.DisjointSRLG: a.SRLG, pcep.DisjointShortest: a.Shortest,
	} {
		if set {
			flags |= flag
		}
	}
	return flags
}

// addGroup reads the associations of a request, in which the R flag means nothing (RFC 8697 §6.3.2).
func (j *job) addGroup() (err error) {
	associations := slices.Clone(j.wire.Associations)
	for i := range associations {
		if associations[i].Remove = false; associations[i].Type == pcep.AssociationDisjoint && associations[i].Disjoint == nil {
			return pcep.ErrDisjointnessMissing
		}
	}
	if j.group, _, err = readGroups(associations); err == nil && j.group != nil && !j.stateful {
		return pcep.ErrUnsupportedAssociation
	}
	return err
}

// bindGroups adds an SVEC for each disjoint group that several requests of a
// message are in, so that they are solved together. The group gives the diversity.
func bindGroups(message *pcep.PCReq) {
	var (
		svecs []pcep.SVEC
		index map[stateful.GroupID]int
	)
	for i := range message.Requests {
		request := &message.Requests[i]
		group, _, _ := readGroups(request.Associations) // A fault is found again with the request.
		if group == nil {
			continue
		} else if index == nil {
			index = map[stateful.GroupID]int{}
		}
		if _, ok := index[group.GroupID]; !ok {
			index[group.GroupID], svecs = len(svecs), append(svecs, pcep.SVEC{})
		}
		svec := &svecs[index[group.GroupID]]
		svec.RequestIDs = append(svec.RequestIDs, request.RP.ID)
	}
	for _, svec := range svecs {
		if len(svec.RequestIDs) > 1 {
			message.SVECs = append(message.SVECs, svec)
		}
	}
}

// agreeOnGroup allows a set one group, which all its requests must then be in.
func agreeOnGroup(jobs []*job) error {
	first := jobs[0].group
	for _, j := range jobs[1:] {
		switch {
		case first == nil && j.group == nil:
		case first == nil || j.group == nil || j.group.GroupID != first.GroupID:
			return pcep.ErrCannotJoin
		case j.group.Diverse != first.Diverse || j.group.Strict != first.Strict:
			return pcep.ErrGroupMismatch // RFC 8800 §5.1
		}
	}
	return nil
}

func optional[T comparable](value *T) ted.Opt[T] {
	if value == nil {
		return ted.Opt[T]{}
	}
	return ted.Some(*value)
}

func pointer[T comparable](value ted.Opt[T]) *T {
	if !value.Known {
		return nil
	}
	return &value.Value
}
