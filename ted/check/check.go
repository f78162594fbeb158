// Package check looks for what in a TED will hurt: facts that contradict each
// other, and places where one failure cuts the network.
package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/ted"
)

// Severity says how much a finding matters.
type Severity string

// The severities.
const (
	// Error means that paths are lost or may be wrong now.
	Error Severity = "error"
	// Warning means a risk, or something that the TED has had to assume.
	Warning Severity = "warning"
)

// Kind is a word for what was found.
type Kind string

// The kinds of finding.
const (
	OneWayAdjacency    Kind = "one-way-adjacency"
	MalformedAttribute Kind = "malformed-attribute"
	EndsDisagree       Kind = "ends-disagree"
	ComponentsDisagree Kind = "components-disagree"
	DuplicateAddress   Kind = "duplicate-address"
	MissingMetric      Kind = "missing-metric"
	MissingRouterID    Kind = "missing-router-id"
	Island             Kind = "island"
	CriticalLink       Kind = "critical-link"
	CriticalSRLG       Kind = "critical-srlg"
	UnmatchedOverlay   Kind = "unmatched-overlay"
)

// maxListed bounds the nodes and links that one finding names.
const maxListed = 20

// Finding is one thing to look at.
type Finding struct {
	Severity Severity `json:"severity"`
	Kind     Kind     `json:"kind"`
	Message  string   `json:"message"`
	// Nodes and Links are at most 20 of those concerned.
	Nodes []string        `json:"nodes,omitempty"`
	Links []ted.LinkID    `json:"links,omitempty"`
	SRLG  ted.Opt[uint32] `json:"srlg,omitzero"`
}

// Run returns the findings: errors first, then by kind and message.
func Run(snapshot *ted.Snapshot) []Finding {
	c := checker{snapshot: snapshot}
	for link := range snapshot.Links() {
		c.checkLink(link)
	}
	c.checkAddresses()
	c.checkCuts()
	slices.SortFunc(c.findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(a.Kind, b.Kind), strings.Compare(a.Message, b.Message))
	})
	return c.findings
}

// Overlays returns a warning for each overlay link in a file that matches no
// link. A snapshot does not hold those, so Run cannot find them.
func Overlays(db *ted.DB) []Finding {
	var findings []Finding
	for _, overlay := range db.UnmatchedOverlays() {
		findings = append(findings, Finding{Severity: Warning, Kind: UnmatchedOverlay, Message: overlay + " matches no link, so its fields are not in force"})
	}
	return findings
}

type checker struct {
	snapshot *ted.Snapshot
	findings []Finding
}

func (c *checker) name(index ted.NodeIndex) string { return c.snapshot.Node(index).Name }

// addLink adds a finding whose message begins with the link's ends.
func (c *checker) addLink(severity Severity, kind Kind, link *ted.Link, format string, args ...any) {
	finding := Finding{Severity: severity, Kind: kind, Nodes: []string{c.name(link.From), c.name(link.To)}, Links: []ted.LinkID{link.ID}}
	if reverse := c.snapshot.Link(link.Reverse); reverse != nil {
		finding.Links = append(finding.Links, reverse.ID)
	}
	finding.Message = fmt.Sprintf("%s → %s (%s): ", c.name(link.From), c.name(link.To), link.Interface()) + fmt.Sprintf(format, args...)
	c.findings = append(c.findings, finding)
}

// leads picks one direction of a link, so that it is reported once.
func (c *checker) leads(link *ted.Link) bool {
	return link.Reverse == ted.NoLink || c.name(link.From) < c.name(link.To)
}
