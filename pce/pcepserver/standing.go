package pcepserver

import (
	"cmp"
	"errors"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce/stateful"
)

// standing is what holds for an LSP although its later reports need not repeat it
// (RFC 8697 §6.3.1, RFC 9604 §5).
type standing struct {
	policy  *pcep.Association
	binding uint32
}

// maxPolicyName bounds what is kept of an SR Policy's names.
const maxPolicyName = 255

// recall adds a report to what stands.
func (h *headEnd) recall(entry *pcep.Entry) (standing, error) {
	h.mu.Lock()
	s := h.known[entry.LSP.ID]
	h.mu.Unlock()
	for _, b := range entry.LSP.Bindings {
		if b.Remove && b.Label == s.binding {
			s.binding = 0
		}
	}
	if b, ok := entry.LSP.Binding(); ok && !b.Legacy {
		s.binding = b.Label
	}
	for _, a := range entry.Associations {
		switch {
		case a.Remove && s.policy != nil && a.Type == s.policy.Type:
			s.policy = nil
		case a.Remove || a.Policy == nil:
		case len(a.Policy.Name) > maxPolicyName || len(a.Policy.CandidateName) > maxPolicyName:
			return s, pcep.ErrMalformedObject
		default:
			if err := checkSamePolicy(s.policy, &a); err != nil && !entry.LSP.Remove {
				return s, err
			}
			s.policy = &pcep.Association{Type: a.Type, ID: a.ID, Source: a.Source, Policy: a.Policy}
		}
	}
	return s, nil
}

// checkSamePolicy follows RFC 9862 §4.1 and §4.2.
func checkSamePolicy(before, now *pcep.Association) error {
	if before == nil || now.Type != pcep.AssociationSRPolicy {
		return nil
	}
	switch a, b := before.Policy, now.Policy; {
	case before.Source != now.Source || a.Color != b.Color || a.Endpoint != b.Endpoint:
		return pcep.ErrPolicyMismatch
	case a.Origin != b.Origin || a.OriginatorASN != b.OriginatorASN || a.Originator != b.Originator || a.Discriminator != b.Discriminator:
		return pcep.ErrCandidateMismatch
	}
	return nil
}

// remember keeps an entry only if there is something to keep, or if the router must
// not be asked about an LSP that it lacks.
func (h *headEnd) remember(entry *pcep.Entry, s standing) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if entry.LSP.Remove || s == (standing{}) && !h.quirks().fragile {
		delete(h.known, entry.LSP.ID)
		return
	}
	if h.known == nil {
		h.known = map[uint32]standing{}
	}
	h.known[entry.LSP.ID] = s
}

// forgetIfLost keeps the memory within the controller's limit on LSPs.
func (h *headEnd) forgetIfLost(entry *pcep.Entry, err error) error {
	if errors.Is(err, stateful.ErrNameMissing) {
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.known, entry.LSP.ID)
	}
	return err
}

func (h *headEnd) has(lsp uint32) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	_, ok := h.known[lsp]
	return ok
}

// policyOf takes the colour and binding label from whichever encoding the router uses.
func policyOf(entry *pcep.Entry, s standing) (policy stateful.Policy) {
	color, preference := entry.Policy()
	if s.policy != nil {
		color, preference = s.policy.Policy.Color, s.policy.Policy.Preference
	}
	policy.Color, policy.Preference = color, optional(preference)
	reported, _ := entry.LSP.Binding()
	if label := cmp.Or(reported.Label, s.binding); label != 0 {
		policy.Binding = optional(&label)
	}
	return policy
}
