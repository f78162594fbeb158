package pcep

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
)

// AssociationType says what the members of an association have in common (RFC 8697 §6.1).
type AssociationType uint16

// The association types that are decoded further.
const (
	AssociationDisjoint AssociationType = 2 // RFC 8800 §5.1
	AssociationSRPolicy AssociationType = 6 // RFC 9862 §4
	// AssociationLegacySRPolicy is what Junos used before RFC 9862, with TLV types of its own.
	AssociationLegacySRPolicy AssociationType = 0xffe1
)

// AllAssociations is the ID that, with Remove, stands for every group of a type and source.
const AllAssociations = 0xffff

// An Association is an LSP's membership of a group (RFC 8697 §6.1).
type Association struct {
	ObjectFlags
	Remove       bool // R
	Type         AssociationType
	ID           uint16
	Source       netip.Addr
	GlobalSource *uint32
	ExtendedID   []byte // except that of an SR Policy, which is in Policy
	// Disjoint and Policy go with their types. Once decoded, only a removal may lack them.
	Disjoint *Disjoint
	Policy   *SRPolicy
	TLVs     []TLV
}

// Disjoint is what a member of a disjoint group asks for, and has (RFC 8800 §5.2).
type Disjoint struct {
	Wanted    Disjointness
	Status    *Disjointness // from a PCE only
	Objective uint16        // 0, OFFewestSharedLinks, OFFewestSharedSRLGs or OFFewestSharedNodes
}

// Disjointness is a set of the flags of RFC 8800 §5.2.
type Disjointness uint32

// The flags L, N, S, P and T.
const (
	DisjointLink Disjointness = 1 << iota
	DisjointNode
	DisjointSRLG
	DisjointShortest
	DisjointStrict
)

// The objective functions of a disjoint group (RFC 8800 §5.3).
const (
	OFFewestSharedLinks = 15
	OFFewestSharedSRLGs = 16
	OFFewestSharedNodes = 17
)

const (
	associationIPv4     = 1
	associationIPv6     = 2
	associationRemove   = 0x1
	associationFixedLen = 8
)

func encodeAssociations(e *encoder, list []Association) {
	for i := range list {
		list[i].encode(e)
	}
}

func (a *Association) encode(e *encoder) {
	typ, size := uint8(associationIPv4), 4
	if a.Source.Is6() {
		typ, size = associationIPv6, 16
	}
	e.begin(classAssociation, typ, a.ObjectFlags)
	e.uint32(bit[uint32](a.Remove, associationRemove))
	e.uint32(uint32(a.Type)<<16 | uint32(a.ID))
	e.address(a.Source, size)
	e.optionalTLV(tlvGlobalSource, a.GlobalSource)
	e.nonemptyTLV(tlvExtendedID, a.ExtendedID)
	if d := a.Disjoint; d != nil {
		e.optionalTLV(tlvDisjointWanted, (*uint32)(&d.Wanted))
		e.optionalTLV(tlvDisjointStatus, (*uint32)(d.Status))
		if d.Objective != 0 {
			e.nonemptyTLV(tlvOFList, be.AppendUint16(nil, d.Objective))
		}
	}
	if a.Policy != nil {
		a.Policy.encode(e, a.Type)
	}
	e.end(a.TLVs...)
}

// appendAssociation adds the association even with an error.
func appendAssociation(list []Association, o Object) ([]Association, error) {
	a := Association{
		ObjectFlags: o.ObjectFlags, Remove: o.Body[3]&associationRemove != 0,
		Type: AssociationType(be.Uint16(o.Body[4:])), ID: be.Uint16(o.Body[6:]),
	}
	err := a.parseRest(o)
	return append(list, a), err
}

func (a *Association) parseRest(o Object) (err error) {
	end := associationFixedLen + 4
	if o.Type == associationIPv6 {
		end = associationFixedLen + 16
	}
	if len(o.Body) < end {
		return fmt.Errorf("body has %d bytes, want at least %d", len(o.Body), end)
	}
	a.Source = addressOf(o.Body[associationFixedLen:end])
	if a.TLVs, err = parseTLVs(o.Body[end:]); err != nil {
		return err
	}
	if t, ok := a.pull(tlvGlobalSource); ok {
		if err := takeOptional(t, &a.GlobalSource); err != nil {
			return err
		}
	}
	if a.Type == AssociationSRPolicy || a.Type == AssociationLegacySRPolicy {
		return a.parsePolicy()
	}
	if t, ok := a.pull(tlvExtendedID); ok {
		a.ExtendedID = bytes.Clone(t.Value)
	}
	if a.Type == AssociationDisjoint {
		return a.parseDisjoint()
	}
	return nil
}

// pull takes every TLV of a type out of a.TLVs, and returns the first.
func (a *Association) pull(typ uint16) (TLV, bool) {
	first, ok := findTLV(a.TLVs, typ)
	a.TLVs = slices.DeleteFunc(a.TLVs, func(t TLV) bool { return t.Type == typ })
	return first, ok
}

func (a *Association) parseDisjoint() error {
	wanted, ok := a.pull(tlvDisjointWanted)
	if !ok && a.Remove {
		return nil
	} else if !ok {
		return ErrDisjointnessMissing
	}
	d := new(Disjoint)
	a.Disjoint = d
	if t, ok := a.pull(tlvDisjointStatus); ok {
		if err := takeOptional(t, &d.Status); err != nil {
			return err
		}
	}
	if t, ok := a.pull(tlvOFList); ok && len(t.Value) >= 2 {
		if d.Objective = be.Uint16(t.Value); d.Objective < OFFewestSharedLinks || d.Objective > OFFewestSharedNodes {
			return fmt.Errorf("%w: %d", ErrIncompatibleOF, d.Objective)
		}
	}
	return takeWord(wanted, &d.Wanted)
}
