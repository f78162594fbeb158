package pcep

import (
	"errors"
	"fmt"
	"slices"
)

// PCErr reports errors (RFC 5440 §6.7). Once decoded it has at least one
// group, and each group at least one item.
type PCErr struct {
	Groups []Group[Error]
	// Open proposes acceptable session characteristics, with ErrNegotiable.
	Open    *Open
	Unknown []Object
	// ErrorFirst sends the RPs and SRPs after the errors, against the RFC's grammar, for
	// FRR drops a PCErr that starts otherwise. Use it with one group only.
	ErrorFirst bool
}

// NewPCErr returns a message with one error, about the given requests.
func NewPCErr(code Error, requests ...RP) *PCErr { return &PCErr{Groups: oneGroup(code, requests)} }

// NewSyncError returns the message that cancels some requests for want of others (RFC 5440 §7.15).
func NewSyncError(cancelled []RP, missing []uint32) *PCErr {
	m := NewPCErr(ErrSyncRequestMissing, cancelled...)
	item := &m.Groups[0].Items[0]
	for _, id := range missing {
		item.TLVs = append(item.TLVs, TLV{tlvRequestMissing, be.AppendUint32(nil, id)})
	}
	return m
}

// Type implements Message.
func (*PCErr) Type() MessageType { return TypePCErr }

// First returns the first error of a decoded message.
func (m *PCErr) First() Error { return m.Groups[0].Items[0].Code }

func (m *PCErr) encode(e *encoder) {
	for _, g := range m.Groups {
		g.encode(e, classError, m.ErrorFirst)
	}
	if m.Open != nil {
		m.Open.encode(e)
	}
	e.raw(m.Unknown)
}

func decodePCErr(list objects) (Message, error) {
	groups, others, err := decodeGroups[Error](list, classError)
	m := &PCErr{Groups: groups, Unknown: others}
	if i := slices.IndexFunc(others, func(o Object) bool { return o.kind() == classOpen }); i >= 0 {
		m.Open, err = parseOpen(others[i])
		err = others[i].blame(err)
		m.Unknown = slices.Delete(others, i, i+1)
	}
	return m, err
}

// An Error is an Error-Type and Error-value (RFC 5440 §7.15).
type Error struct{ Type, Value uint8 }

var errorTexts = map[Error]string{}

func defineError(typ, value uint8, text string) Error {
	code := Error{typ, value}
	errorTexts[code] = text
	return code
}

// The errors of RFC 5440 §7.15, unless noted.
var (
	ErrInvalidOpen            = defineError(1, 1, "invalid Open, or another message in its place")
	ErrOpenWaitExpired        = defineError(1, 2, "no Open in time")
	ErrNotNegotiable          = defineError(1, 3, "session characteristics unacceptable and not negotiable")
	ErrNegotiable             = defineError(1, 4, "session characteristics unacceptable but negotiable")
	ErrStillUnacceptable      = defineError(1, 5, "second Open still unacceptable")
	ErrProposalUnacceptable   = defineError(1, 6, "proposed session characteristics unacceptable")
	ErrKeepWaitExpired        = defineError(1, 7, "no Keepalive or PCErr in time")
	ErrCapabilityUnsupported  = defineError(2, 0, "capability not supported")
	ErrUnknownClass           = defineError(3, 1, "unknown object class")
	ErrUnknownType            = defineError(3, 2, "unknown object type")
	ErrUnsupportedClass       = defineError(4, 1, "object class not supported")
	ErrUnsupportedType        = defineError(4, 2, "object type not supported")
	ErrUnsupportedParameter   = defineError(4, 4, "parameter not supported")                      // RFC 5441 §15.2
	ErrUnsupportedPerformance = defineError(4, 5, "network performance constraint not supported") // RFC 8233 §3.1.4
	ErrUnsupportedEndPoints   = defineError(4, 7, "endpoint type not supported")                  // RFC 8779 §3
	ErrUnsupportedEndPointTLV = defineError(4, 8, "TLV in END-POINTS not supported")              // RFC 8779 §3
	ErrUnsupportedGranularity = defineError(4, 9, "routing granularity not supported")            // RFC 8779 §3
	ErrPolicyComputedMetric   = defineError(5, 1, "policy forbids the C bit of METRIC")
	ErrPolicyStrictPath       = defineError(5, 2, "policy forbids a strict path")
	ErrRPMissing              = defineError(6, 1, "RP object missing")
	ErrRROMissing             = defineError(6, 2, "RRO missing for a reoptimisation")
	ErrEndPointsMissing       = defineError(6, 3, "END-POINTS object missing")
	ErrSyncRequestMissing     = defineError(7, 0, "synchronised request missing")
	ErrUnknownRequest         = defineError(8, 0, "unknown request reference")
	ErrSecondSession          = defineError(9, 1, "attempt to establish a second session")
	ErrPFlagClear             = defineError(10, 1, "P flag must be set")
	ErrMalformedObject        = defineError(10, 11, "malformed object")                            // RFC 8408 §3
	ErrBadBandwidth           = defineError(10, 24, "bad generalized bandwidth")                   // RFC 8779 §3
	ErrBRPCUnsupported        = defineError(13, 1, "BRPC not supported")                           // RFC 5441 §15.2
	ErrUnsupportedSetupType   = defineError(21, 1, "path setup type not supported")                // RFC 8408 §5
	ErrLateStartTLS           = defineError(25, 1, "StartTLS after other PCEP messages")           // RFC 8253 §3.2
	ErrNotStartTLS            = defineError(25, 2, "first message is not StartTLS, Open or PCErr") // RFC 8253 §3.2
	ErrTLSFailed              = defineError(25, 3, "no TLS, and no session without it")            // RFC 8253 §3.2
	ErrTLSFailedPlainPossible = defineError(25, 4, "no TLS, but a session without it is possible") // RFC 8253 §3.2
	ErrStartTLSWaitExpired    = defineError(25, 5, "no StartTLS in time")                          // RFC 8253 §3.3
	ErrUnsupportedBandwidth   = defineError(29, 2, "generalized bandwidth not supported")          // RFC 8779 §3
)

func (e Error) Error() string {
	if text, ok := errorTexts[e]; ok {
		return fmt.Sprintf("PCEP error %d/%d (%s)", e.Type, e.Value, text)
	}
	return fmt.Sprintf("PCEP error %d/%d", e.Type, e.Value)
}

// codeOf returns the Error that err wraps, or else the fallback.
func codeOf(err error, fallback Error) Error {
	if code, ok := errors.AsType[Error](err); ok {
		return code
	}
	return fallback
}
