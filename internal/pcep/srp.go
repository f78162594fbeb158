package pcep

// SRP ties an order to the reports and errors that answer it (RFC 8231 §7.2).
type SRP struct {
	ID        uint32 // 0 in a report that answers nothing
	Remove    bool   // R: a PCInitiate deletes the LSP (RFC 8281 §5.2)
	SetupType SetupType
	TLVs      []TLV
}

const srpRemove = 0x1

// isZero is true of an SRP that says no more than its absence (RFC 8231 §6.1).
func (s *SRP) isZero() bool {
	return s.ID == 0 && !s.Remove && s.SetupType == SetupRSVP && len(s.TLVs) == 0
}

func (s *SRP) encode(e *encoder) {
	e.begin(classSRP, 1, ObjectFlags{})
	e.uint32(bit[uint32](s.Remove, srpRemove))
	e.uint32(s.ID)
	e.nonzeroTLV(tlvSetupType, uint32(s.SetupType))
	e.end(s.TLVs...)
}

// parseSRP returns the fixed fields even with an error, so that a PCErr can name the order.
func parseSRP(o Object) (SRP, error) {
	setup, tlvs, err := splitTLVs(o.Body[8:], tlvSetupType, 4)
	s := SRP{ID: be.Uint32(o.Body[4:]), Remove: o.Body[3]&srpRemove != 0, TLVs: tlvs}
	if setup != nil {
		s.SetupType = SetupType(setup[3])
	}
	return s, err
}
