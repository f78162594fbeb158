package pcep

// LSPA holds an LSP's affinities, priorities and protection (RFC 5440 §7.11).
type LSPA struct {
	ObjectFlags
	ExcludeAny, IncludeAny, IncludeAll uint32
	SetupPriority, HoldingPriority     uint8
	LocalProtection                    bool  // L
	Enforced                           bool  // E: L, set or clear, is a demand (RFC 9488 §5)
	OtherFlags                         uint8 // the remaining bits, in their places
	Protection                         *Protection
	TLVs                               []TLV
}

const (
	lspaLocalProtection = 0x01
	lspaEnforced        = 0x02
	lspaKnown           = 0x03
)

// Protection is the PROTECTION-ATTRIBUTE TLV (RFC 8779 §2.8, RFC 4872 §14.1).
type Protection struct {
	Link     LinkProtection // each type that is acceptable; 0 accepts any
	LSPFlags uint8          // the end-to-end recovery type
	Role     uint8          // the first octet: S, P, N and O from the top bit down
	Segment  uint32         // the second word: segment recovery (RFC 4873 §6.1)
}

// LinkProtection is a set of link protection types (RFC 3471 §7.1).
type LinkProtection uint8

// The link protection types, weakest first.
const (
	LinkExtraTraffic LinkProtection = 1 << iota
	LinkUnprotected
	LinkShared
	LinkDedicated1To1
	LinkDedicated1Plus1
	LinkEnhanced
)

const sixBits = 0x3f

func (l *LSPA) encode(e *encoder) {
	if l == nil {
		return
	}
	e.begin(classLSPA, 1, l.ObjectFlags)
	e.uint32(l.ExcludeAny)
	e.uint32(l.IncludeAny)
	e.uint32(l.IncludeAll)
	flags := l.OtherFlags&^lspaKnown | bit[byte](l.Enforced, lspaEnforced) | bit[byte](l.LocalProtection, lspaLocalProtection)
	e.bytes(l.SetupPriority, l.HoldingPriority, flags, 0)
	if p := l.Protection; p != nil {
		e.tlvHeader(tlvProtection, 8)
		e.bytes(p.Role, p.LSPFlags&sixBits, 0, byte(p.Link)&sixBits)
		e.uint32(p.Segment)
	}
	e.end(l.TLVs...)
}

func parseLSPA(o Object) (*LSPA, error) {
	b := o.Body
	p, tlvs, err := splitTLVs(b[16:], tlvProtection, 8)
	l := &LSPA{
		ObjectFlags:     o.ObjectFlags,
		ExcludeAny:      be.Uint32(b),
		IncludeAny:      be.Uint32(b[4:]),
		IncludeAll:      be.Uint32(b[8:]),
		SetupPriority:   b[12],
		HoldingPriority: b[13],
		LocalProtection: b[14]&lspaLocalProtection != 0,
		Enforced:        b[14]&lspaEnforced != 0,
		OtherFlags:      b[14] &^ lspaKnown,
		TLVs:            tlvs,
	}
	if p != nil {
		l.Protection = &Protection{
			Role: p[0], LSPFlags: p[1] & sixBits, Link: LinkProtection(p[3] & sixBits), Segment: be.Uint32(p[4:]),
		}
	}
	return l, err
}
