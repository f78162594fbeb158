package pcep

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"github.com/wayleave-pce/wayleave/route"
)

// An Entry is what a PCRpt, PCUpd or PCInitiate says about one LSP.
type Entry struct {
	// SRP is left out of a report if it is zero.
	SRP SRP
	LSP LSP
	// Source and Destination are the END-POINTS, which only a PCInitiate needs.
	Source, Destination netip.Addr
	Associations        []Association
	// ERO is the intended path. It is sent even if empty, except in a PCInitiate that has a PLSP-ID or deletes.
	ERO []route.Hop
	// Attributes are what is intended for the LSP: its constraints and its objective.
	Attributes
	// ActualBandwidth, ActualMetrics and RRO are what a reported LSP has now.
	ActualBandwidth *Bandwidth
	ActualMetrics   []Metric
	RRO             *Route

	// Err is the first fault that decoding found, and wraps an Error. Such an
	// entry is not to be acted on: answer it with Refuse(Err).
	Err error
}

// EndsSync reports whether the report is the end-of-synchronisation marker (RFC 8231 §5.6).
func (n *Entry) EndsSync() bool { return n.Err == nil && n.LSP.ID == 0 && !n.LSP.Sync }

// SetupType is the SRP's, except that a segment list shows segment routing in a report that has no SRP.
func (n *Entry) SetupType() SetupType {
	if n.SRP.SetupType == SetupRSVP && len(n.ERO) > 0 && n.ERO[0].Kind == route.KindSID {
		return SetupSegmentRouting
	}
	return n.SRP.SetupType
}

// Policy returns the colour, or 0, and the preference, or nil, from whichever encoding the entry has.
func (n *Entry) Policy() (color uint32, preference *uint32) {
	for i := range n.Associations {
		if a := &n.Associations[i]; a.Policy != nil && !a.Remove {
			return a.Policy.Color, a.Policy.Preference
		}
	}
	if n.Vendor != nil {
		return n.Vendor.Color, n.Vendor.Preference
	}
	return 0, nil
}

// Refuse returns the PCErr that rejects the entry with the Error that err wraps.
func (n *Entry) Refuse(err error) *PCErr {
	m := NewPCErr(codeOf(err, ErrReportNotProcessed))
	g := &m.Groups[0]
	if n.SRP.ID != 0 {
		g.SRPs = []SRP{{ID: n.SRP.ID, SetupType: n.SRP.SetupType}}
	}
	if n.LSP.ID != 0 {
		g.LSP = &LSP{ID: n.LSP.ID}
	}
	return m
}

func (n *Entry) encode(e *encoder, in MessageType) {
	if in != TypePCRpt || !n.SRP.isZero() {
		n.SRP.encode(e)
	}
	n.LSP.encode(e)
	if in == TypePCInitiate && !n.creates() {
		return
	}
	if n.Destination.IsValid() {
		(&Request{Source: n.Source, Destination: n.Destination}).encodeEndPoints(e)
	}
	if in == TypePCInitiate { // RFC 8697 §6.3.1
		e.hops(classERO, ObjectFlags{}, n.ERO)
		encodeAssociations(e, n.Associations)
	} else {
		encodeAssociations(e, n.Associations)
		e.hops(classERO, ObjectFlags{}, n.ERO)
	}
	n.ActualBandwidth.encode(e, bandwidthExisting)
	for _, m := range n.ActualMetrics {
		m.encode(e)
	}
	n.RRO.encode(e, classRRO)
	n.Attributes.encode(e)
}

// creates tells a PCInitiate that creates from one that deletes or adopts (RFC 8281 §6).
func (n *Entry) creates() bool { return !n.SRP.Remove && n.LSP.ID == 0 }

// entryParts says which of its mandatory objects an entry has.
type entryParts struct{ srp, lsp, ero bool }

func (n *Entry) decode(in MessageType, list objects) {
	var has entryParts
	attributes := attributeSorter{entry: n}
	for o := range list.all {
		var err error
		switch kind := o.kind(); {
		case kind == classSRP:
			has.srp = true
			n.SRP, err = parseSRP(o)
		case kind == classLSP:
			has.lsp = true
			err = n.LSP.parse(o)
		case o.Class == classSRP || o.Class == classLSP:
			err = ErrUnknownType // Without it the entry has no meaning, whatever its P flag.
		case kind == classERO && !has.ero:
			has.ero = true
			n.ERO, err = parseSegments(o)
		case kind == classRRO && n.RRO == nil:
			n.RRO = &Route{ObjectFlags: o.ObjectFlags}
			n.RRO.Hops, err = parseSegments(o)
			attributes.divide()
		case kind == classAssociation:
			n.Associations, err = appendAssociation(n.Associations, o)
		case kind == classEndPoints && !n.Source.IsValid():
			var ends Request
			err = ends.parseEndPoints(o)
			n.Source, n.Destination = ends.Source, ends.Destination
		default:
			err = attributes.take(o)
		}
		if err != nil && n.Err == nil {
			n.Err = malformedObject(o, err)
		}
	}
	attributes.finish()
	n.Err = cmp.Or(n.Err, n.checkParts(in, has), n.check(), n.checkPolicies())
}

// checkParts lets a report do without what it has no use for, as routers do.
func (n *Entry) checkParts(in MessageType, has entryParts) error {
	report := in == TypePCRpt
	switch {
	case !report && !has.srp:
		return ErrSRPMissing
	case !has.lsp:
		return ErrLSPMissing
	case report && n.LSP.ID == 0 && n.LSP.Sync:
		return fmt.Errorf("%w: PLSP-ID is 0", ErrReportNotProcessed)
	case report && (n.LSP.ID == 0 || n.LSP.Remove), in == TypePCInitiate && !n.creates():
		return nil
	case !has.ero:
		return ErrEROMissing
	case report && n.SetupType() == SetupRSVP && !n.LSP.Identifiers.IsValid():
		return ErrIdentifiersMissing
	case report && n.LSP.Speaker != "" && !n.LSP.Created:
		return ErrSpeakerNotInitiated // RFC 8281 §5.3.2
	}
	return nil
}

// checkPolicies allows an LSP one SR Policy (RFC 9862 §4).
func (n *Entry) checkPolicies() error {
	joined := 0
	for i := range n.Associations {
		if a := &n.Associations[i]; a.Type == AssociationSRPolicy && !a.Remove {
			joined++
		}
	}
	if joined > 1 {
		return fmt.Errorf("%w: %d SR Policies", ErrCannotJoin, joined)
	}
	return nil
}

// parseSegments reads an ERO or RRO that may be a segment list, and gives its
// faults the codes of RFC 8664 §5.2.1 and §5.3.
func parseSegments(o Object) ([]route.Hop, error) {
	parse, empty, mixed := route.ParseSegmentERO, ErrEmptyEROSegment, ErrMixedERO
	if o.Class == classRRO {
		parse, empty, mixed = route.ParseSegmentRRO, ErrEmptyRROSegment, ErrMixedRRO
	}
	hops, err := parse(o.Body)
	switch err = cmp.Or(err, route.ValidateSegments(hops)); {
	case err == nil:
	case errors.Is(err, route.ErrEmptySegment):
		err = empty
	case errors.Is(err, route.ErrMixedHops):
		err = mixed
	case errors.Is(err, route.ErrNAIType):
		err = ErrUnsupportedNAI
	case errors.Is(err, route.ErrMixedSIDs):
		err = ErrInconsistentSIDs
	}
	return hops, err
}
