package config

import (
	"net/netip"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// Stitching is the agent's part in RFC 5150.
type Stitching struct {
	Accept   ted.Opt[bool] `json:"accept"`
	Dynamic  bool          `json:"dynamic"`
	Segments []Segment     `json:"segments"`
}

// Segment is an S-LSP that starts at the agent.
type Segment struct {
	Name          string        `json:"name"`
	To            netip.Addr    `json:"to"`
	ERO           []Hop         `json:"ero"`
	Bandwidth     ted.Bandwidth `json:"bandwidth"`
	SetupPriority *uint8        `json:"setup_priority"`
	HoldPriority  *uint8        `json:"hold_priority"`
	Bidirectional bool          `json:"bidirectional"`
}

// AgentKeys is the agent's policy for path keys (RFC 5553 §5.1).
type AgentKeys struct {
	Reject           bool       `json:"reject"`
	LoosenLongRoutes bool       `json:"loosen_long_routes"`
	Given            []GivenKey `json:"given"`
}

// GivenKey is a path key that the agent expands itself.
type GivenKey struct {
	Key  Hop   `json:"key"`
	Hops []Hop `json:"hops"`
}

func (a *Agent) finishSegments(c *checker) {
	names := map[string]bool{}
	for i, segment := range a.Stitching.Segments {
		where := at{"stitching", "segments", i}
		c.require(segment.Name != "" && !names[segment.Name], where, "a segment needs a name of its own")
		c.require(segment.To.Is4(), where, "a segment needs the IPv4 address of its tail, as to")
		names[segment.Name] = true
	}
	c.require(!a.Stitching.Dynamic || a.RouterID.Is4(), at{"stitching", "dynamic"}, "stitching needs an IPv4 router_id")
	for i, given := range a.PathKeys.Given {
		c.require(given.Key.Kind == route.KindPathKey && len(given.Hops) > 0, at{"path_keys", "given", i}, "give a key, as KEY@PCE-ID, and its hops")
	}
}
