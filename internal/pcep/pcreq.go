package pcep

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// PCReq asks for paths (RFC 5440 §6.4). Once decoded it has at least one
// request, if only to carry ErrRPMissing.
type PCReq struct {
	// Unknown holds the objects that came before any SVEC or RP.
	Unknown  []Object
	SVECs    []SVEC
	Requests []Request
}

// An SVEC binds requests that are to be computed together (RFC 5440 §7.13.2).
type SVEC struct {
	ObjectFlags
	LinkDiverse, NodeDiverse, SRLGDiverse bool
	OtherFlags                            uint32 // the remaining bits, in their places
	RequestIDs                            []uint32
	// Attributes apply to the set as a whole (RFC 5541 §3.2).
	Attributes
}

const (
	svecLink  = 0x1
	svecNode  = 0x2
	svecSRLG  = 0x4
	svecOther = 0xfffff8
)

// Type implements Message.
func (*PCReq) Type() MessageType { return TypePCReq }

func (m *PCReq) encode(e *encoder) {
	if len(m.Requests) == 0 {
		e.fail(errors.New("no request"))
	}
	e.raw(m.Unknown)
	for i := range m.SVECs {
		m.SVECs[i].encode(e)
	}
	for i := range m.Requests {
		m.Requests[i].encode(e)
	}
}

func decodePCReq(list objects) (Message, error) {
	// Most messages hold one request, which then costs no second allocation.
	block := new(struct {
		PCReq
		first [1]Request
	})
	m := &block.PCReq
	m.Requests = block.first[:0]
	var shared error // a fault that touches every request
	svecFaults := map[int]error{}
	for o := range list.all {
		switch {
		case o.Class == classRP:
			m.Requests = append(m.Requests, newRequest(o))
		case o.kind() == classSVEC:
			m.SVECs = append(m.SVECs, parseSVEC(o))
		case len(m.Requests) > 0:
			r := &m.Requests[len(m.Requests)-1]
			r.Err = cmp.Or(r.Err, r.takeObject(o))
		case o.Class == classEndPoints || o.Class == classPathKey:
			m.Requests = append(m.Requests, Request{Err: ErrRPMissing})
		case len(m.SVECs) > 0:
			last := len(m.SVECs) - 1
			svecFaults[last] = cmp.Or(svecFaults[last], m.SVECs[last].takeConstraint(o))
		default:
			m.Unknown = append(m.Unknown, o.clone())
			shared = cmp.Or(shared, o.refusal())
		}
	}
	if len(m.Requests) == 0 {
		m.Requests = append(m.Requests, Request{Err: ErrRPMissing})
	}
	setFaults := m.faultsByRequest(svecFaults)
	for i := range m.Requests {
		r := &m.Requests[i]
		r.Err = cmp.Or(r.Err, shared, setFaults[r.RP.ID], r.check())
	}
	return m, nil
}

// takeConstraint is take for a request, where a bad or mandatory raw object is refused.
func (a *Attributes) takeConstraint(o Object) error {
	raw, err := a.take(o)
	if raw {
		return o.refusal()
	}
	return malformedObject(o, err)
}

func malformedObject(o Object, err error) error {
	if err == nil {
		return nil
	}
	if _, coded := errors.AsType[Error](err); coded {
		return o.blame(err)
	}
	return fmt.Errorf("%w: %w", ErrMalformedObject, o.blame(err))
}

// faultsByRequest spreads the faults of SVECs, given by index, over the requests that they list.
func (m *PCReq) faultsByRequest(bySVEC map[int]error) map[uint32]error {
	if len(bySVEC) == 0 {
		return nil
	}
	faults := make(map[uint32]error)
	for i := range m.SVECs {
		for _, id := range m.SVECs[i].RequestIDs {
			faults[id] = cmp.Or(faults[id], bySVEC[i])
		}
	}
	return faults
}

func (s *SVEC) encode(e *encoder) {
	e.begin(classSVEC, 1, s.ObjectFlags)
	e.uint32(s.OtherFlags&svecOther | bit[uint32](s.LinkDiverse, svecLink) |
		bit[uint32](s.NodeDiverse, svecNode) | bit[uint32](s.SRLGDiverse, svecSRLG))
	for _, id := range s.RequestIDs {
		e.uint32(id)
	}
	e.end()
	s.Attributes.encode(e)
}

func parseSVEC(o Object) SVEC {
	flags := be.Uint32(o.Body)
	s := SVEC{
		ObjectFlags: o.ObjectFlags,
		LinkDiverse: flags&svecLink != 0,
		NodeDiverse: flags&svecNode != 0,
		SRLGDiverse: flags&svecSRLG != 0,
		OtherFlags:  flags & svecOther,
	}
	for id := range slices.Chunk(o.Body[4:], 4) {
		s.RequestIDs = append(s.RequestIDs, be.Uint32(id))
	}
	return s
}
