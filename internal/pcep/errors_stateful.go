package pcep

// The errors of a stateful PCE (RFC 8231 §8.5).
var (
	ErrLSPMissing         = defineError(6, 8, "LSP object missing")
	ErrEROMissing         = defineError(6, 9, "ERO missing")
	ErrSRPMissing         = defineError(6, 10, "SRP object missing")
	ErrIdentifiersMissing = defineError(6, 11, "LSP-IDENTIFIERS TLV missing")
	ErrNotDelegated       = defineError(19, 1, "the LSP is not delegated")
	ErrUpdateNotStateful  = defineError(19, 2, "update without the stateful capability")
	ErrUnknownLSP         = defineError(19, 3, "unknown PLSP-ID")
	ErrReportNotStateful  = defineError(19, 5, "report without the stateful capability")
	ErrReportNotProcessed = defineError(20, 1, "the PCE cannot process the report")
	ErrSyncIncomplete     = defineError(20, 5, "the router cannot complete the synchronisation")
)

// The errors of initiated LSPs (RFC 8281 §8.5).
var (
	ErrNameMissing         = defineError(10, 8, "symbolic path name missing")
	ErrInitiatedLimit      = defineError(19, 6, "limit of initiated LSPs reached")
	ErrCannotRevoke        = defineError(19, 7, "the delegation of an initiated LSP cannot be revoked")
	ErrNonzeroLSP          = defineError(19, 8, "initiation with a PLSP-ID that is not zero")
	ErrNotInitiated        = defineError(19, 9, "the LSP was not initiated by a PCE")
	ErrInitiatedTooOften   = defineError(19, 10, "initiations come too often")
	ErrNameInUse           = defineError(23, 1, "symbolic path name in use")
	ErrSpeakerNotInitiated = defineError(23, 2, "speaker identity for an LSP that no PCE initiated")
	ErrInitiationRefused   = defineError(24, 1, "unacceptable parameters for a new LSP")
	ErrInitiationInternal  = defineError(24, 2, "internal error in creating the LSP")
	ErrInitiationSignaling = defineError(24, 3, "signalling error in creating the LSP")
)

// The errors of segment routing (RFC 8664 §8.4).
var (
	ErrMismatchedSetupType = defineError(21, 2, "mismatched path setup type") // RFC 8408 §5
	ErrBadLabel            = defineError(10, 2, "bad label value")
	ErrTooManySegments     = defineError(10, 3, "unsupported number of segments")
	ErrBadLabelFormat      = defineError(10, 4, "bad label format")
	ErrMixedERO            = defineError(10, 5, "ERO mixes segments with other hops")
	ErrEmptyEROSegment     = defineError(10, 6, "segment of the ERO has neither SID nor NAI")
	ErrEmptyRROSegment     = defineError(10, 7, "segment of the RRO has neither SID nor NAI")
	ErrMSDExceeded         = defineError(10, 9, "SID depth exceeds that of the session")
	ErrMixedRRO            = defineError(10, 10, "RRO mixes segments with other hops")
	ErrSRCapabilityMissing = defineError(10, 12, "SR capability missing")
	ErrUnsupportedNAI      = defineError(10, 13, "NAI type not supported")
	ErrUnknownSID          = defineError(10, 14, "unknown SID")
	ErrUnresolvedNAI       = defineError(10, 15, "NAI cannot be resolved to a SID")
	ErrNoSRGB              = defineError(10, 16, "SRGB not found")
	ErrBeyondSRGB          = defineError(10, 17, "SID index exceeds the SRGB")
	ErrNoSRLB              = defineError(10, 18, "SRLB not found")
	ErrBeyondSRLB          = defineError(10, 19, "SID index exceeds the SRLB")
	ErrInconsistentSIDs    = defineError(10, 20, "route mixes labels, indexes and segments with no SID")
	ErrZeroMSD             = defineError(10, 21, "maximum SID depth must not be zero")
)

// The errors of associations (RFC 8697 §7.5).
var (
	ErrUnsupportedAssociation = defineError(26, 1, "association type not supported")
	ErrGroupFull              = defineError(26, 2, "too many LSPs in the association group")
	ErrTooManyGroups          = defineError(26, 3, "too many association groups")
	ErrUnknownGroup           = defineError(26, 4, "association unknown")
	ErrConfiguredMismatch     = defineError(26, 5, "association differs from what the operator configured")
	ErrGroupMismatch          = defineError(26, 6, "association information mismatch")
	ErrCannotJoin             = defineError(26, 7, "cannot join the association group")
	ErrGroupOutOfRange        = defineError(26, 8, "association ID not in range")
	ErrDisjointnessMissing    = defineError(6, 15, "DISJOINTNESS-CONFIGURATION TLV missing") // RFC 8800 §7.5
	ErrIncompatibleOF         = defineError(10, 32, "incompatible objective function")       // RFC 8800 §7.5
)

// The errors of SR Policies (RFC 9862 §6.3) and of binding labels (RFC 9604 §11.3).
var (
	ErrPolicyTLVMissing        = defineError(6, 21, "mandatory TLV of an SR Policy missing")
	ErrPolicyMissing           = defineError(6, 22, "SR Policy association missing")
	ErrPolicyCapabilityMissing = defineError(10, 44, "SR Policy capability missing")
	ErrPolicyMismatch          = defineError(26, 20, "SR Policy identifier mismatch")
	ErrCandidateMismatch       = defineError(26, 21, "candidate path identifier mismatch")
	ErrInvalidBinding          = defineError(32, 1, "invalid binding SID")
	ErrBindingTaken            = defineError(32, 2, "cannot allocate the given binding value")
	ErrNoBindingLeft           = defineError(32, 3, "cannot allocate a new binding value")
	ErrBindingNotRemoved       = defineError(32, 4, "cannot remove the binding value")
	ErrInconsistentBindings    = defineError(32, 5, "inconsistent binding types")
)
