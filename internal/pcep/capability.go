package pcep

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
)

// wellKnownPort is PCEP's (RFC 5440 §5).
const wellKnownPort = 4189

// Capabilities are what the TLVs of an Open say.
type Capabilities struct {
	// Stateful is RFC 8231 §7.1.1, Updates its U flag, and Initiates the I flag of RFC 8281 §4.1.
	Stateful, Updates, Initiates bool
	// SetupTypes is never empty once parsed: an Open that lists none offers RSVP.
	SetupTypes []SetupType
	// SR goes with SetupSegmentRouting.
	SR           SRCapability
	Objectives   []uint16 // RFC 5541 §2.1
	Associations []AssociationType
	Ranges       []AssociationRange
	// SRPolicy is RFC 9862 §5.1, and PolicyRequests its L flag: a PCReq may be about an SR Policy.
	SRPolicy, PolicyRequests bool
	GMPLS                    bool
}

// SRCapability is RFC 8664 §4.1.2. A PCE sets only Unlimited.
type SRCapability struct {
	ResolvesNAI bool  // N
	Unlimited   bool  // X
	MSD         uint8 // 0 if Unlimited, or if a Legacy peer does not say
	// Legacy means that the TLV is at the top level of the Open, as in the RFC's drafts.
	// It is then sent in both places, and parsed from there only if it is in no other.
	Legacy bool
}

// AssociationRange is the IDs of a type that are kept for operators to configure (RFC 8697 §5).
type AssociationRange struct {
	Type         AssociationType
	Start, Count uint16
}

const (
	statefulUpdates   = 0x1
	statefulInitiates = 0x4
	srUnlimited       = 0x1
	srResolvesNAI     = 0x2
	policyRequests    = 0x10
	rangeLen          = 8
)

// Sets reports whether the speaker can set up a path in the given way.
func (c *Capabilities) Sets(setup SetupType) bool { return slices.Contains(c.SetupTypes, setup) }

// Associates reports whether the speaker lists the association type.
func (c *Capabilities) Associates(typ AssociationType) bool {
	return slices.Contains(c.Associations, typ)
}

// TLVs returns the TLVs for an Open. FRR reads no further than one that it does
// not know, so their order matters, and it needs at least one, so there always is.
func (c *Capabilities) TLVs() []TLV {
	var tlvs []TLV
	add := func(present bool, typ uint16, value []byte) {
		if present {
			tlvs = append(tlvs, TLV{typ, value})
		}
	}
	sr := []byte{0, 0, bit[byte](c.SR.ResolvesNAI, srResolvesNAI) | bit[byte](c.SR.Unlimited, srUnlimited), c.SR.MSD}
	var ranges []byte
	for _, r := range c.Ranges {
		ranges = appendHalfWords(ranges, 0, uint16(r.Type), r.Start, r.Count)
	}
	add(c.Stateful, tlvStateful, []byte{0, 0, 0, bit[byte](c.Updates, statefulUpdates) | bit[byte](c.Initiates, statefulInitiates)})
	add(true, tlvSetupTypeCapability, c.setupTypeList(sr))
	add(c.SR.Legacy, tlvSRCapability, sr)
	add(len(c.Objectives) > 0, tlvOFList, appendHalfWords(nil, c.Objectives...))
	add(len(c.Associations) > 0, tlvAssociationTypes, appendHalfWords(nil, c.Associations...))
	add(c.SRPolicy, tlvPolicyCapability, []byte{0, 0, 0, bit[byte](c.PolicyRequests, policyRequests)})
	add(c.GMPLS, tlvGMPLSCapability, make([]byte, 4))
	add(len(ranges) > 0, tlvAssociationRanges, ranges) // last, since Wireshark 4.0 loses its place after it
	return tlvs
}

// setupTypeList is the value of RFC 8408 §3.
func (c *Capabilities) setupTypeList(sr []byte) []byte {
	if len(c.SetupTypes) == 0 {
		return onlySetupType(SetupRSVP).Value
	}
	list := []byte{0, 0, 0, byte(len(c.SetupTypes))}
	for _, setup := range c.SetupTypes {
		list = append(list, byte(setup))
	}
	if !c.Sets(SetupSegmentRouting) {
		return list
	}
	var e encoder
	e.padded(list)
	e.nonemptyTLV(tlvSRCapability, sr)
	return e.b
}

func onlySetupType(setup SetupType) TLV {
	return TLV{tlvSetupTypeCapability, []byte{0, 0, 0, 1, byte(setup)}}
}

// Capabilities parses the TLVs of a PCC's Open. An error wraps the Error that refuses the session.
func (m *Open) Capabilities() (Capabilities, error) {
	var c Capabilities
	if flags, ok := m.flags(tlvStateful); ok {
		c.Stateful, c.Updates, c.Initiates = true, flags&statefulUpdates != 0, flags&statefulInitiates != 0
	}
	if flags, ok := m.flags(tlvPolicyCapability); ok {
		c.SRPolicy, c.PolicyRequests = true, flags&policyRequests != 0
	}
	_, c.GMPLS = findTLV(m.TLVs, tlvGMPLSCapability)
	objectives, _ := findTLV(m.TLVs, tlvOFList)
	c.Objectives = halfWords[uint16](objectives.Value)
	err := cmp.Or(c.parseSetupTypes(m.TLVs), c.parseAssociations(m.TLVs))
	return c, err
}

// flags returns the first word of a TLV.
func (m *Open) flags(typ uint16) (uint32, bool) {
	if t, ok := findTLV(m.TLVs, typ); ok && len(t.Value) >= 4 {
		return be.Uint32(t.Value), true
	}
	return 0, false
}

func (c *Capabilities) parseSetupTypes(tlvs []TLV) error {
	legacy, hasLegacy := findTLV(tlvs, tlvSRCapability)
	list, ok := findTLV(tlvs, tlvSetupTypeCapability)
	if !ok {
		if c.SetupTypes = []SetupType{SetupRSVP}; !hasLegacy {
			return nil
		}
		c.SetupTypes = append(c.SetupTypes, SetupSegmentRouting)
		return c.SR.parse(legacy, true)
	}
	b := list.Value
	if len(b) <= 4 || b[3] == 0 || len(b) < 4+int(b[3]) {
		return fmt.Errorf("%w: list of path setup types", ErrMalformedObject)
	}
	for _, setup := range b[4:][:b[3]] {
		if !c.Sets(SetupType(setup)) {
			c.SetupTypes = append(c.SetupTypes, SetupType(setup))
		}
	}
	inner, err := parseTLVs(b[min(4+padded(int(b[3])), len(b)):])
	switch sr, ok := findTLV(inner, tlvSRCapability); {
	case err != nil:
		return fmt.Errorf("%w: list of path setup types: %w", ErrMalformedObject, err)
	case !c.Sets(SetupSegmentRouting):
		return nil
	case ok:
		return c.SR.parse(sr, false)
	case hasLegacy:
		return c.SR.parse(legacy, true)
	}
	return ErrSRCapabilityMissing
}

func (s *SRCapability) parse(t TLV, legacy bool) error {
	if err := t.wantLength(4); err != nil {
		return fmt.Errorf("%w: %w", ErrMalformedObject, err)
	}
	*s = SRCapability{ResolvesNAI: t.Value[2]&srResolvesNAI != 0, Unlimited: t.Value[2]&srUnlimited != 0, Legacy: legacy}
	if s.Unlimited {
		return nil
	}
	if s.MSD = t.Value[3]; s.MSD == 0 && !legacy {
		return ErrZeroMSD
	}
	return nil
}

// parseAssociations follows RFC 8697 §4.1.1 and §5.1. Only a disjoint group has a range that matters to us.
func (c *Capabilities) parseAssociations(tlvs []TLV) error {
	seen := map[uint16][]byte{}
	for _, t := range tlvs {
		if t.Type != tlvAssociationTypes && t.Type != tlvAssociationRanges {
			continue
		}
		if _, twice := seen[t.Type]; twice {
			return fmt.Errorf("%w: TLV %d comes twice", ErrInvalidOpen, t.Type)
		}
		seen[t.Type] = t.Value
	}
	c.Associations = halfWords[AssociationType](seen[tlvAssociationTypes])
	for b := seen[tlvAssociationRanges]; len(b) >= rangeLen; b = b[rangeLen:] {
		if r := (AssociationRange{AssociationType(be.Uint16(b[2:])), be.Uint16(b[4:]), be.Uint16(b[6:])}); r.Type == AssociationDisjoint {
			c.Ranges = append(c.Ranges, r)
		}
	}
	slices.SortFunc(c.Ranges, func(a, b AssociationRange) int { return cmp.Compare(a.Start, b.Start) })
	free := 1
	for _, r := range c.Ranges {
		end := int(r.Start) + int(r.Count)
		if int(r.Start) < free || r.Count == 0 || end > math.MaxUint16 {
			return fmt.Errorf("%w: range of %d association IDs from %d", ErrInvalidOpen, r.Count, r.Start)
		}
		free = end
	}
	return nil
}

// IsFRR guesses whether a PCC is FRR's pathd, which offers only segment routing. It
// connects from PCEP's own port unless told otherwise, and its Open has two TLVs.
func IsFRR(open *Open, sourcePort int) bool {
	onlySR := onlySetupType(SetupSegmentRouting)
	at := slices.IndexFunc(open.TLVs, func(tlv TLV) bool { return tlv.Type == onlySR.Type && bytes.HasPrefix(tlv.Value, onlySR.Value) })
	return at >= 0 && sourcePort == wellKnownPort || at == 1 && len(open.TLVs) == 2 && open.TLVs[0].Type == tlvStateful
}
