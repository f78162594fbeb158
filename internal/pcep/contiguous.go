package pcep

import "slices"

// tlvContiguous is our own empty TLV of an LSPA, from the experimental range of
// RFC 8356. PCEP has no standard way to say it, and other PCEs ignore it.
const tlvContiguous = 65519

// Contiguous reports whether the path may take no stitching segment.
func (l *LSPA) Contiguous() bool {
	return slices.ContainsFunc(l.TLVs, func(tlv TLV) bool { return tlv.Type == tlvContiguous && len(tlv.Value) == 0 })
}

// SetContiguous asks for a path that takes no stitching segment.
func (l *LSPA) SetContiguous() { l.TLVs = append(l.TLVs, TLV{Type: tlvContiguous}) }
