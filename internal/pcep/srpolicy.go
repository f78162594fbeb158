package pcep

import (
	"fmt"
	"net/netip"
)

// SRPolicy makes an LSP a candidate path of an SR Policy (RFC 9862 §4). The
// policy's head end is the source of the association.
type SRPolicy struct {
	Color    uint32
	Endpoint netip.Addr
	// Origin, OriginatorASN, Originator and Discriminator name the candidate path.
	Origin              uint8
	OriginatorASN       uint32
	Originator          netip.Addr
	Discriminator       uint32
	Name, CandidateName string
	Preference          *uint32
}

// OriginPCEP is the origin of a candidate path that a PCE initiates (RFC 9862 §4.5.2).
const OriginPCEP = 10

const (
	policyAssociationID = 1 // RFC 9862 §4.4
	candidateIDLen      = 28
)

// Association returns the policy's association at a head end, in the standard form or in Junos's older one.
func (p *SRPolicy) Association(headEnd netip.Addr, legacy bool) Association {
	if legacy {
		return Association{Type: AssociationLegacySRPolicy, Source: headEnd, Policy: p}
	}
	return Association{Type: AssociationSRPolicy, ID: policyAssociationID, Source: headEnd, Policy: p}
}

// policyTLVs returns the types of the TLVs that differ between the two forms.
func policyTLVs(typ AssociationType) (id, candidate, preference uint16) {
	if typ == AssociationLegacySRPolicy {
		return 0xffe3, 0xffe4, 0xffe5
	}
	return tlvExtendedID, tlvCandidateID, tlvPreference
}

func (p *SRPolicy) encode(e *encoder, typ AssociationType) {
	id, candidate, preference := policyTLVs(typ)
	size := max(p.Endpoint.BitLen()/8, 4)
	e.tlvHeader(id, 4+size)
	e.uint32(p.Color)
	e.address(p.Endpoint, size)
	e.nonemptyTLV(tlvPolicyName, []byte(p.Name))
	e.tlvHeader(candidate, candidateIDLen)
	e.bytes(p.Origin, 0, 0, 0)
	e.uint32(p.OriginatorASN)
	var originator [16]byte // an IPv4 address is in the lowest bits (RFC 9256 §2.4)
	copy(originator[16-p.Originator.BitLen()/8:], p.Originator.AsSlice())
	e.bytes(originator[:]...)
	e.uint32(p.Discriminator)
	e.nonemptyTLV(tlvCandidateName, []byte(p.CandidateName))
	e.optionalTLV(preference, p.Preference)
}

func (a *Association) parsePolicy() error {
	idType, candidateType, preferenceType := policyTLVs(a.Type)
	standard := a.Type == AssociationSRPolicy
	id, ok := a.pull(idType)
	switch n := len(id.Value); {
	case !ok && (a.Remove || !standard):
		return nil
	case !ok:
		return fmt.Errorf("%w: colour and end point", ErrPolicyTLVMissing)
	case n != 8 && n != 20:
		return fmt.Errorf("%w: colour and end point take %d bytes", ErrPolicyMismatch, n)
	}
	p := &SRPolicy{Color: be.Uint32(id.Value), Endpoint: addressOf(id.Value[4:])}
	a.Policy = p
	if standard && (p.Color == 0 || a.ID != policyAssociationID) {
		return fmt.Errorf("%w: colour %d, association ID %d", ErrPolicyMismatch, p.Color, a.ID)
	}
	name, _ := a.pull(tlvPolicyName)
	candidateName, _ := a.pull(tlvCandidateName)
	p.Name, p.CandidateName = name.text(), candidateName.text()
	if t, ok := a.pull(preferenceType); ok {
		if err := takeOptional(t, &p.Preference); err != nil {
			return err
		}
	}
	if t, ok := a.pull(candidateType); ok {
		return p.parseCandidate(t)
	} else if standard && !a.Remove {
		return fmt.Errorf("%w: candidate path identifier", ErrPolicyTLVMissing)
	}
	return nil
}

func (p *SRPolicy) parseCandidate(t TLV) error {
	if err := t.wantLength(candidateIDLen); err != nil {
		return err
	}
	b := t.Value
	originator := b[8:24]
	if [12]byte(originator) == [12]byte{} {
		originator = originator[12:]
	}
	p.Origin, p.OriginatorASN, p.Originator, p.Discriminator = b[0], be.Uint32(b[4:]), addressOf(originator), be.Uint32(b[24:])
	return nil
}
