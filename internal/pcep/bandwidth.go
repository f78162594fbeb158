package pcep

import (
	"bytes"
	"fmt"
	"math"
)

// Bandwidth is a BANDWIDTH object: a rate (RFC 5440 §7.7), or else a Spec.
type Bandwidth struct {
	ObjectFlags
	BytesPerSecond float32
	Spec           *TrafficSpec
}

// TrafficSpec is a generalized bandwidth (RFC 8779 §2.3). Each direction is the
// body of an RSVP SENDER_TSPEC; Reverse is empty if it is the same.
type TrafficSpec struct {
	Type             SpecType
	Forward, Reverse []byte
}

// SpecType is the C-Type of a SENDER_TSPEC.
type SpecType uint8

// The kinds of traffic specification.
const (
	SpecIntServ SpecType = 2
	SpecSDH     SpecType = 4
)

const (
	bandwidthRequested = 1
	bandwidthExisting  = 2
	// bandwidthGeneralized is added to either type.
	bandwidthGeneralized = 2
	// bandwidthMeasured is the traffic that IOS XR has seen on an LSP. It is no constraint, whatever its P flag.
	bandwidthMeasured = 5
	specHeaderLen     = 8
)

func isExistingBandwidth(o Object) bool {
	return o.Type == bandwidthExisting || o.Type == bandwidthExisting+bandwidthGeneralized
}

func (b *Bandwidth) encode(e *encoder, typ uint8) {
	if b == nil {
		return
	}
	if spec := b.Spec; spec != nil {
		e.begin(classBandwidth, typ+bandwidthGeneralized, b.ObjectFlags)
		e.uint32(uint32(len(spec.Forward))<<16 | uint32(len(spec.Reverse)))
		e.bytes(byte(spec.Type), 0, 0, 0)
		e.padded(spec.Forward)
		e.padded(spec.Reverse)
	} else {
		e.begin(classBandwidth, typ, b.ObjectFlags)
		e.float32(b.BytesPerSecond)
	}
	e.end()
}

func parseBandwidth(o Object) (*Bandwidth, error) {
	if o.Type <= bandwidthExisting {
		return &Bandwidth{ObjectFlags: o.ObjectFlags, BytesPerSecond: float32At(o.Body)}, nil
	}
	forward, reverse := int(be.Uint16(o.Body)), int(be.Uint16(o.Body[2:]))
	if forward == 0 || forward%4 != 0 || reverse%4 != 0 || specHeaderLen+forward+reverse > len(o.Body) {
		return nil, fmt.Errorf("%w: lengths %d and %d in a body of %d bytes", ErrBadBandwidth, forward, reverse, len(o.Body))
	}
	specs := bytes.Clone(o.Body[specHeaderLen:][:forward+reverse])
	return &Bandwidth{ObjectFlags: o.ObjectFlags, Spec: &TrafficSpec{SpecType(o.Body[4]), specs[:forward:forward], specs[forward:]}}, nil
}

var errUnusableBandwidth = fmt.Errorf("%w: bandwidth is negative or not finite", ErrMalformedObject)

// usable is false for NaN too, which would pass any test for "too much".
func (b *Bandwidth) usable() bool {
	return b == nil || b.BytesPerSecond >= 0 && b.BytesPerSecond <= math.MaxFloat32
}
