package route

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
)

// hopJSON has pointers where zero is a value and must be told from absence.
type hopJSON struct {
	Type        string     `json:"type"`
	Address     netip.Addr `json:"address,omitzero"`
	PrefixLen   *uint8     `json:"prefix_length,omitempty"`
	RouterID    netip.Addr `json:"router_id,omitzero"`
	InterfaceID *uint32    `json:"interface_id,omitempty"`
	ASN         *uint32    `json:"asn,omitempty"`
	Label       *uint32    `json:"label,omitempty"`
	Generalized bool       `json:"generalized,omitempty"`
	PCEID       netip.Addr `json:"pce_id,omitzero"`
	Key         *uint32    `json:"key,omitempty"`
	Index       *uint32    `json:"index,omitempty"`
	Node        netip.Addr `json:"node,omitzero"`
	Local       netip.Addr `json:"local,omitzero"`
	LocalID     *uint32    `json:"local_id,omitempty"`
	Remote      netip.Addr `json:"remote,omitzero"`
	RemoteID    *uint32    `json:"remote_id,omitempty"`
	Raw         string     `json:"raw,omitempty"`
	Flags       uint8      `json:"flags,omitempty"`
	Loose       bool       `json:"loose,omitempty"`
}

// MarshalJSON writes a small object, such as {"type":"address","address":"10.2.0.1"}.
func (h Hop) MarshalJSON() ([]byte, error) {
	if err := h.Validate(); err != nil {
		return nil, err
	}
	j := hopJSON{Type: h.Kind.String(), Flags: h.Flags, Loose: h.Loose}
	switch h.Kind {
	case KindAddress:
		j.Address = h.Addr
		if int(h.PrefixLen) != h.Addr.BitLen() {
			j.PrefixLen = &h.PrefixLen
		}
	case KindUnnumbered:
		j.RouterID, j.InterfaceID = h.Addr, &h.Value
	case KindAS:
		j.ASN = &h.Value
	case KindLabel:
		j.Label, j.Generalized = &h.Value, h.Generalized
	case KindPathKey:
		j.PCEID, j.Key = h.Addr, &h.Value
	case KindSID:
		j.setSegment(h)
	case KindUnknown:
		j.Raw = hex.EncodeToString([]byte(h.Raw))
	}
	return json.Marshal(j)
}

// UnmarshalJSON reads what MarshalJSON writes. An unknown or missing field is an error.
func (h *Hop) UnmarshalJSON(data []byte) error {
	var j hopJSON
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&j); err != nil {
		return fmt.Errorf("hop: %w", err)
	}
	hop, err := j.hop()
	if err != nil {
		return err
	}
	if err := hop.Validate(); err != nil {
		return err
	}
	*h = hop
	return nil
}

func (j hopJSON) hop() (h Hop, err error) {
	kind := slices.Index(kindNames[:], j.Type)
	if kind < 0 {
		return h, fmt.Errorf("hop type %q is not one of %v", j.Type, kindNames)
	}
	h = Hop{Kind: Kind(kind), Flags: j.Flags, Loose: j.Loose}
	need := func(field string, value *uint32) {
		if value == nil {
			err = fmt.Errorf("%s hop has no %s", j.Type, field)
			return
		}
		h.Value = *value
	}
	switch h.Kind {
	case KindAddress:
		h.Addr, h.PrefixLen = j.Address.WithZone(""), uint8(j.Address.BitLen())
		if j.PrefixLen != nil {
			h.PrefixLen = *j.PrefixLen
		}
	case KindUnnumbered:
		h.Addr = j.RouterID
		need("interface_id", j.InterfaceID)
	case KindAS:
		need("asn", j.ASN)
	case KindLabel:
		h.Generalized = j.Generalized
		need("label", j.Label)
	case KindPathKey:
		h.Addr = j.PCEID.WithZone("")
		need("key", j.Key)
	case KindSID:
		return j.segment()
	case KindUnknown:
		raw, err := hex.DecodeString(j.Raw)
		if err != nil {
			return h, fmt.Errorf("unknown hop: raw: %w", err)
		}
		h.Raw = string(raw)
	}
	return h, err
}

func (j *hopJSON) setSegment(h Hop) {
	j.Flags = 0
	if label, ok := h.SIDLabel(); ok {
		j.Label = &label
	} else if index, ok := h.SIDIndex(); ok {
		j.Index = &index
	}
	n := h.NAI()
	if !n.Local.IsValid() {
		j.Node = n.Remote
		return
	}
	j.Local, j.Remote = n.Local, n.Remote
	if n.Unnumbered {
		j.LocalID, j.RemoteID = &n.LocalID, &n.RemoteID
	}
}

func (j hopJSON) segment() (Hop, error) {
	h := Hop{Kind: KindSID, Flags: sidAbsent}
	switch {
	case j.Label != nil && j.Index != nil:
		return h, errors.New("sid hop has both a label and an index")
	case j.Label != nil:
		h = SID(*j.Label)
	case j.Index != nil:
		h.Value, h.Flags = *j.Index, 0
	}
	h.Loose = j.Loose
	n := NAI{Local: j.Local, Remote: j.Remote, Unnumbered: j.LocalID != nil}
	switch {
	case j.Local.BitLen() != j.Remote.BitLen(), j.Node.IsValid() && j.Local.IsValid():
		return h, errors.New("sid hop names a node, or a local and a remote address of one family")
	case n.Unnumbered != (j.RemoteID != nil), n.Unnumbered && !j.Local.IsValid():
		return h, errors.New("unnumbered sid hop needs local, local_id, remote and remote_id")
	case n.Unnumbered:
		n.LocalID, n.RemoteID = *j.LocalID, *j.RemoteID
	case j.Node.IsValid():
		n.Remote = j.Node
	}
	return h.withExactNAI(n), nil
}
