package pcep

// RP identifies a request and holds its parameters (RFC 5440 §7.4).
type RP struct {
	ID            uint32
	Priority      uint8 // of the request, not of the LSP: 1 to 7, or 0 if unused
	Reoptimize    bool  // R
	Bidirectional bool  // B
	Loose         bool  // O: loose hops are acceptable, or present
	VSPT          bool  // RFC 5441 §5
	SupplyOF      bool  // the reply must name the objective function (RFC 5541 §3.3)
	PathKey       bool  // the request is to expand a path key (RFC 5520 §3.2.1)
	Granularity   Granularity
	OtherFlags    uint32 // the remaining bits, in their places
	SetupType     SetupType
	TLVs          []TLV
}

// Granularity is how much an ERO says about each hop (RFC 8779 §2.2). Zero is unstated.
type Granularity uint8

// The granularities.
const (
	GranularityNode Granularity = iota + 1
	GranularityLink
	GranularityLabel
)

// SetupType says how a path will be set up (RFC 8408).
type SetupType uint8

// The path setup types.
const (
	SetupRSVP           SetupType = 0
	SetupSegmentRouting SetupType = 1 // RFC 8664
)

const (
	rpPriority         = 0x007
	rpReoptimize       = 0x008
	rpBidirectional    = 0x010
	rpLoose            = 0x020
	rpVSPT             = 0x040
	rpSupplyOF         = 0x080
	rpPathKey          = 0x100
	rpGranularityShift = 15
	rpGranularity      = 3 << rpGranularityShift
	rpKnown            = 0x1ff | rpGranularity
)

// encode takes the P flag, which is set in PCReq and PCRep and clear elsewhere.
func (rp *RP) encode(e *encoder, mandatory bool) {
	e.begin(classRP, 1, ObjectFlags{Mandatory: mandatory})
	e.uint32(uint32(rp.Priority)&rpPriority | rp.OtherFlags&^rpKnown |
		uint32(rp.Granularity)<<rpGranularityShift&rpGranularity |
		bit[uint32](rp.Reoptimize, rpReoptimize) |
		bit[uint32](rp.Bidirectional, rpBidirectional) |
		bit[uint32](rp.Loose, rpLoose) |
		bit[uint32](rp.VSPT, rpVSPT) |
		bit[uint32](rp.SupplyOF, rpSupplyOF) |
		bit[uint32](rp.PathKey, rpPathKey))
	e.uint32(rp.ID)
	e.nonzeroTLV(tlvSetupType, uint32(rp.SetupType))
	e.end(rp.TLVs...)
}

// parseRP returns the fixed fields even with an error, so that a PCErr can name the request.
func parseRP(o Object) (RP, error) {
	flags := be.Uint32(o.Body)
	setup, tlvs, err := splitTLVs(o.Body[8:], tlvSetupType, 4)
	rp := RP{
		ID:            be.Uint32(o.Body[4:]),
		Priority:      uint8(flags & rpPriority),
		Reoptimize:    flags&rpReoptimize != 0,
		Bidirectional: flags&rpBidirectional != 0,
		Loose:         flags&rpLoose != 0,
		VSPT:          flags&rpVSPT != 0,
		SupplyOF:      flags&rpSupplyOF != 0,
		PathKey:       flags&rpPathKey != 0,
		Granularity:   Granularity(flags & rpGranularity >> rpGranularityShift),
		OtherFlags:    flags &^ rpKnown,
		TLVs:          tlvs,
	}
	if setup != nil {
		rp.SetupType = SetupType(setup[3])
	}
	return rp, err
}
