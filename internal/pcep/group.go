package pcep

import (
	"fmt"
)

// A Group is what PCNtf and PCErr are made of: some notifications or errors,
// and the requests, orders or LSP that they are about, if any.
type Group[C Event | Error] struct {
	Requests []RP
	SRPs     []SRP // RFC 8231 §6.3
	Items    []Item[C]
	LSP      *LSP // RFC 8231 §8.5
}

// An Item is a NOTIFICATION or a PCEP-ERROR object, which have one layout.
type Item[C Event | Error] struct {
	Code C
	TLVs []TLV
}

// pair is the shape of both Event and Error.
type pair struct{ Type, Value uint8 }

func oneGroup[C Event | Error](code C, requests []RP) []Group[C] {
	return []Group[C]{{Requests: requests, Items: []Item[C]{{Code: code}}}}
}

func (g *Group[C]) encode(e *encoder, class Class, itemsFirst bool) {
	if itemsFirst {
		g.encodeItems(e, class)
		g.encodeSubjects(e)
	} else {
		g.encodeSubjects(e)
		g.encodeItems(e, class)
	}
	g.LSP.encode(e)
}

// encodeSubjects writes what the items are about.
func (g *Group[C]) encodeSubjects(e *encoder) {
	for i := range g.Requests {
		g.Requests[i].encode(e, false)
	}
	for i := range g.SRPs {
		g.SRPs[i].encode(e)
	}
}

func (g *Group[C]) encodeItems(e *encoder, class Class) {
	if len(g.Items) == 0 {
		e.fail(fmt.Errorf("no %v object", class))
	}
	for _, item := range g.Items {
		code := pair(item.Code)
		e.begin(class, 1, ObjectFlags{})
		e.bytes(0, 0, code.Type, code.Value)
		e.end(item.TLVs...)
	}
}

// decodeGroups reads runs of RPs or SRPs, each followed by objects of the class. Those
// at the very end join the group before them, as some peers put them last.
func decodeGroups[C Event | Error](list objects, class Class) (groups []Group[C], others []Object, err error) {
	var next Group[C] // the subjects that no item has followed yet
	for o := range list.all {
		switch o.kind() {
		case classRP:
			var rp RP
			rp, err = parseRP(o)
			next.Requests = append(next.Requests, rp)
		case classSRP:
			var srp SRP
			srp, err = parseSRP(o)
			next.SRPs = append(next.SRPs, srp)
		case classLSP:
			about := &next
			if len(groups) > 0 && groups[len(groups)-1].LSP == nil {
				about = &groups[len(groups)-1]
			}
			about.LSP, err = parseLSP(o)
		case class:
			if len(groups) == 0 || len(next.Requests)+len(next.SRPs) > 0 {
				groups, next = append(groups, next), Group[C]{}
			}
			item := Item[C]{Code: C(pair{o.Body[2], o.Body[3]})}
			item.TLVs, err = parseTLVs(o.Body[4:])
			last := &groups[len(groups)-1]
			last.Items = append(last.Items, item)
		default:
			others = append(others, o.clone())
		}
		if err != nil {
			return nil, nil, o.blame(err)
		}
	}
	if len(groups) == 0 {
		return nil, nil, fmt.Errorf("no %v object", class)
	}
	last := &groups[len(groups)-1]
	last.Requests = append(last.Requests, next.Requests...)
	last.SRPs = append(last.SRPs, next.SRPs...)
	return groups, others, nil
}
