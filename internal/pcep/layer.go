package pcep

import "slices"

// InterLayer says whether a path may, or does, cross layers (RFC 8282 §3.1).
type InterLayer struct {
	ObjectFlags
	Allowed    bool   // I
	MultiLayer bool   // M: the path lists the lower layer's hops
	Triggered  bool   // T: signalling may set up lower-layer LSPs
	OtherFlags uint32 // the reserved bits, which a forwarding PCE must preserve
}

const (
	interLayerAllowed   = 0x1
	interLayerMulti     = 0x2
	interLayerTriggered = 0x4
	interLayerKnown     = 0x7
)

func (l *InterLayer) encode(e *encoder) {
	if l == nil {
		return
	}
	e.begin(classInterLayer, 1, l.ObjectFlags)
	e.uint32(l.OtherFlags&^interLayerKnown | bit[uint32](l.Allowed, interLayerAllowed) |
		bit[uint32](l.MultiLayer, interLayerMulti) | bit[uint32](l.Triggered, interLayerTriggered))
	e.end()
}

func parseInterLayer(o Object) *InterLayer {
	flags := be.Uint32(o.Body)
	return &InterLayer{
		ObjectFlags: o.ObjectFlags,
		Allowed:     flags&interLayerAllowed != 0,
		MultiLayer:  flags&interLayerMulti != 0,
		Triggered:   flags&interLayerTriggered != 0,
		OtherFlags:  flags &^ interLayerKnown,
	}
}

// SwitchLayer lists the layers that a path must use or avoid (RFC 8282 §3.2).
type SwitchLayer struct {
	ObjectFlags
	Layers []Layer
}

// A Layer is given in the code points of RFC 3471 §3.1.1.
type Layer struct {
	Encoding  uint8 // 0 for any
	Switching uint8
	Include   bool // the path must use the layer; otherwise it must not
}

func (s *SwitchLayer) encode(e *encoder) {
	if s == nil {
		return
	}
	e.begin(classSwitchLayer, 1, s.ObjectFlags)
	for _, l := range s.Layers {
		e.bytes(l.Encoding, l.Switching, 0, bit[byte](l.Include, 1))
	}
	e.end()
}

func parseSwitchLayer(o Object) *SwitchLayer {
	s := &SwitchLayer{ObjectFlags: o.ObjectFlags}
	for row := range slices.Chunk(o.Body, 4) {
		s.Layers = append(s.Layers, Layer{Encoding: row[0], Switching: row[1], Include: row[3]&1 != 0})
	}
	return s
}
