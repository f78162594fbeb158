package ted

import (
	"encoding/json"
	"fmt"
	"slices"
)

// Origins of values that no source states.
const (
	originDefault = "default"
	originDerived = "derived"
)

// Sources says, by field name, where each value of Effective comes from: a
// Source in words, "default", or "derived" from a bundle's components.
func (l *Link) Sources() map[string]string {
	sources := map[string]string{}
	noteSource(sources, new(l.Effective()), originDefault)
	noteSource(sources, l.LinkAttrs, originDerived)
	for _, f := range l.facts {
		for name, value := range fields(&f.record.Attrs) {
			// A bundle derives its capacity whatever a lower layer than the edits says.
			if !value.IsZero() && (f.source.Layer == LayerEdit || len(l.Components) == 0 || !slices.Contains(derivedFields, name)) {
				sources[name] = f.source.String()
			}
		}
	}
	return sources
}

// Sources says, by field name, where each value comes from: a Source in words,
// or "derived" from the node's links, its name or the PCE's own AS.
func (n *Node) Sources() map[string]string {
	sources := map[string]string{}
	noteSource(sources, &n.NodeAttrs, originDerived)
	for _, f := range n.facts {
		noteSource(sources, &f.record.Attrs, f.source.String())
	}
	return sources
}

// InLayer reports whether a source in this layer speaks of the link.
func (l *Link) InLayer(layer Layer) bool {
	return slices.ContainsFunc(l.facts, func(f *linkFact) bool { return f.source.Layer == layer })
}

// InLayer reports whether a source in this layer has a record of the node.
func (n *Node) InLayer(layer Layer) bool {
	return slices.ContainsFunc(n.facts, func(f *nodeFact) bool { return f.source.Layer == layer })
}

// UnknownTLVs returns the BGP-LS attribute TLVs of the link that we do not interpret.
func (l *Link) UnknownTLVs() []byte {
	for _, f := range slices.Backward(l.facts) {
		if len(f.record.UnknownTLVs) > 0 {
			return f.record.UnknownTLVs
		}
	}
	return nil
}

// UnknownTLVs returns the BGP-LS attribute TLVs of the node, not of its prefixes,
// that we do not interpret.
func (n *Node) UnknownTLVs() []byte {
	for _, f := range slices.Backward(n.facts) {
		if len(f.record.UnknownTLVs) > 0 && !f.record.Overlay {
			return f.record.UnknownTLVs
		}
	}
	return nil
}

// Edits returns what operators have set on the link.
func (l *Link) Edits() (edits LinkAttrs) {
	for _, f := range l.facts {
		if f.source.Layer == LayerEdit {
			overlay(&edits, &f.record.Attrs)
		}
	}
	return edits
}

// Edits returns what operators have set on the node.
func (n *Node) Edits() (edits NodeAttrs) {
	for _, f := range n.facts {
		if f.source.Layer == LayerEdit {
			overlay(&edits, &f.record.Attrs)
		}
	}
	return edits
}

// Revision changes when the link's edits do. What routers report does not change
// it, or a busy link could never be edited safely.
func (l *Link) Revision() string { return revision(l.Edits()) }

// Revision changes when the node's edits do.
func (n *Node) Revision() string { return revision(n.Edits()) }

// Revision changes when the group does.
func (g *Group) Revision() string { return revision(g.GroupAttrs) }

func revision(edits any) string {
	text, _ := json.Marshal(edits) // Validate has refused what cannot be written.
	return fmt.Sprintf("%016x", digest(text))
}
