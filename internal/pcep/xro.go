package pcep

import (
	"fmt"

	"github.com/wayleave-pce/wayleave/route"
)

// XRO lists what a path must, or should, avoid (RFC 5521 §2.1.1).
type XRO struct {
	ObjectFlags
	Fail       bool // F: the path replaces a failed one, which the RRO gives
	Exclusions []Exclusion
}

// An Exclusion is one subobject of an XRO: an SRLG by number, or else a Hop.
type Exclusion struct {
	Desired bool // X: avoid it if possible; otherwise it must be avoided
	IsSRLG  bool
	SRLG    uint32
	// Hop is a prefix, an unnumbered interface, an AS, a path key or an unknown subobject.
	Hop route.Hop
	// Scope applies to a prefix or an unnumbered interface.
	Scope Scope
}

// Scope is the Attribute field of an exclusion.
type Scope uint8

// What an exclusion covers.
const (
	ScopeInterface Scope = iota // the interfaces named
	ScopeNode                   // the nodes that they belong to
	ScopeSRLG                   // everything that shares an SRLG with them
)

const (
	xroFail    = 0x01
	xroDesired = 0x80
	// The figures of RFC 5521 §2.1.1 number the types 1 to 5. Its table, §4.1 and
	// real peers use the numbers of RSVP-TE.
	subobjectSRLG = 34
)

// scopeOctet returns the Attribute field within a subobject, or nil if its kind has none.
func scopeOctet(kind route.Kind, sub []byte) *byte {
	switch kind {
	case route.KindAddress:
		return &sub[len(sub)-1]
	case route.KindUnnumbered:
		return &sub[3]
	}
	return nil
}

func (x *XRO) encode(e *encoder) {
	if x == nil || len(x.Exclusions) == 0 { // an empty XRO must not be sent
		return
	}
	e.begin(classXRO, 1, x.ObjectFlags)
	e.uint32(bit[uint32](x.Fail, xroFail))
	for _, ex := range x.Exclusions {
		ex.encode(e)
	}
	e.end()
}

func (x Exclusion) encode(e *encoder) {
	if x.IsSRLG {
		e.bytes(subobjectSRLG|bit[byte](x.Desired, xroDesired), 8)
		e.uint32(x.SRLG)
		e.bytes(0, byte(ScopeSRLG))
		return
	}
	e.fail(x.Hop.Validate())
	start := len(e.b)
	x.Hop.Loose = x.Desired // the X bit is where an ERO has the L bit
	e.b = route.AppendERO(e.b, []route.Hop{x.Hop})
	if octet := scopeOctet(x.Hop.Kind, e.b[start:]); octet != nil {
		*octet = byte(x.Scope)
	}
}

// parseXRO returns nil for an empty XRO, which is to be ignored.
func parseXRO(o Object) (*XRO, error) {
	b := o.Body[4:]
	hops, err := route.ParseERO(b)
	if len(hops) == 0 {
		return nil, err
	}
	xro := &XRO{ObjectFlags: o.ObjectFlags, Fail: o.Body[3]&xroFail != 0, Exclusions: make([]Exclusion, len(hops))}
	for i, hop := range hops {
		sub := b[:b[1]]
		b = b[len(sub):]
		x := &xro.Exclusions[i]
		x.Desired = hop.Loose && hop.Kind != route.KindPathKey // RFC 5521 §3.1.1
		if sub[0]&^xroDesired == subobjectSRLG {
			if len(sub) != 8 {
				return nil, fmt.Errorf("subobject %d: SRLG has length %d, want 8", i+1, len(sub))
			}
			x.IsSRLG, x.SRLG = true, be.Uint32(sub[2:])
			continue
		}
		hop.Loose = false
		x.Hop = hop
		if octet := scopeOctet(hop.Kind, sub); octet != nil {
			x.Scope = Scope(*octet)
		}
	}
	return xro, nil
}
