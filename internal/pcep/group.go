package pcep

import (
	"fmt"
)

// A Group is what PCNtf and PCErr are made of: some notifications or errors,
// and the requests that they are about, if any.
type Group[C Event | Error] struct {
	Requests []RP
	Items    []Item[C]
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

// decodeGroups reads runs of RPs, each followed by objects of the class. RPs
// at the very end join the group before them, as some peers put them last.
func decodeGroups[C Event | Error](list objects, class Class) (groups []Group[C], others []Object, err error) {
	var requests []RP
	for o := range list.all {
		switch o.kind() {
		case classRP:
			var rp RP
			rp, err = parseRP(o)
			requests = append(requests, rp)
		case class:
			if len(groups) == 0 || len(requests) > 0 {
				groups, requests = append(groups, Group[C]{Requests: requests}), nil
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
	last.Requests = append(last.Requests, requests...)
	return groups, others, nil
}
