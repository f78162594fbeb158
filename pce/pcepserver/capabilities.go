package pcepserver

import (
	"cmp"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

// ownCapabilities are the same for every client, since our Open does not wait for theirs.
func ownCapabilities(stateful bool) *pcep.Capabilities {
	c := &pcep.Capabilities{
		SetupTypes: []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSegmentRouting},
		SR:         pcep.SRCapability{Unlimited: true, Legacy: true}, // RFC 8664 §5.1 and Appendix A
		Objectives: objectiveCodes, GMPLS: true,
	}
	if stateful {
		c.Stateful, c.Updates, c.Initiates, c.SRPolicy, c.PolicyRequests = true, true, true, true, true
		c.Associations = []pcep.AssociationType{pcep.AssociationDisjoint, pcep.AssociationSRPolicy, pcep.AssociationLegacySRPolicy}
	}
	return c
}

// terms are what a session settles for all its requests.
type terms struct {
	trust pce.Trust
	// statedMSD is the Open's, and msd what the router can really take.
	statedMSD, msd ted.Opt[uint8]
	stateful       bool
}

// accept checks a client's Open.
func (p *peer) accept(open *pcep.Open, sourcePort int) (err error) {
	if p.offers, err = open.Capabilities(); err != nil {
		return err
	}
	if !p.offers.Sets(pcep.SetupRSVP) && !p.offers.Sets(pcep.SetupSegmentRouting) {
		return pcep.ErrMismatchedSetupType // RFC 8408 §5
	}
	p.profile.Store(uint32(cmp.Or(Profile(p.profile.Load()), guessFromOpen(open, &p.offers, sourcePort))))
	p.terms = terms{trust: p.who.Trust, stateful: p.offers.Stateful && p.server.config.LSPs != nil}
	if stated := p.offers.SR.MSD; stated > 0 {
		p.terms.statedMSD, p.terms.msd = ted.Some(stated), ted.Some(stated)
	}
	if limit := p.quirks().maxHops; limit > 0 {
		p.terms.msd = ted.Some(min(limit, p.terms.msd.Or(limit)))
	}
	return p.server.register(p)
}
