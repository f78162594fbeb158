package pcep

// VendorPolicy is an SR Policy's colour and preference in a VENDOR-INFORMATION
// object (RFC 7470 §4) with Cisco's number. IOS XR and FRR had it before RFC 9862.
type VendorPolicy struct {
	Color      uint32
	Preference *uint32
	TLVs       []TLV
}

const (
	enterpriseCisco  = 9
	vendorColor      = 1
	vendorPreference = 3
)

// encode puts the colour first, where FRR looks for it.
func (v *VendorPolicy) encode(e *encoder) {
	if v == nil {
		return
	}
	e.begin(classVendor, 1, ObjectFlags{})
	e.uint32(enterpriseCisco)
	e.nonzeroTLV(vendorColor, v.Color)
	e.optionalTLV(vendorPreference, v.Preference)
	e.end(v.TLVs...)
}

// parseVendorPolicy returns nil for an object of any other shape, which is its vendor's affair.
func parseVendorPolicy(o Object) *VendorPolicy {
	if be.Uint32(o.Body) != enterpriseCisco {
		return nil
	}
	v := new(VendorPolicy)
	err := walkTLVs(o.Body[4:], func(t TLV) error {
		switch t.Type {
		case vendorColor:
			return takeWord(t, &v.Color)
		case vendorPreference:
			return takeOptional(t, &v.Preference)
		}
		v.TLVs = append(v.TLVs, t.clone())
		return nil
	})
	if err != nil {
		return nil
	}
	return v
}
