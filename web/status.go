package web

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/ted/bgpls"
)

// Status says who the caller is, and when the server started.
type Status struct {
	// Kind is "pce" or "agent".
	Kind   string `json:"kind"`
	Caller string `json:"caller"`
	Role   Role   `json:"role"`
	// Tokens says that callers need one.
	Tokens bool `json:"tokens"`
	// Started tells one run of a server from the next, whose versions begin again.
	Started time.Time `json:"started"`
	// Now is for timers that a client shows, whose own clock may be off.
	Now time.Time `json:"now"`
}

// AgentStatus tells one router's agent from another's.
type AgentStatus struct {
	Status
	RouterID netip.Addr `json:"router_id"`
}

// PCEStatus is cheap enough to ask for every second.
type PCEStatus struct {
	Status
	ASN        uint32 `json:"asn"`
	TEDVersion uint64 `json:"ted_version"`
	Nodes      int    `json:"nodes"`
	Links      int    `json:"links"`
	Feed       Feed   `json:"feed"`
	// Policies are the names that a path can be previewed under.
	Policies []string `json:"policies"`
	// PathKeys says that the PCE issues them.
	PathKeys bool `json:"path_keys"`
}

// Feed sums up BGP-LS.
type Feed struct {
	Peers       int `json:"peers"`
	Established int `json:"established"`
	// Stale says that there are peers, and that none is established.
	Stale bool `json:"stale"`
}

func (a *api) status(ctx context.Context, kind string) Status {
	who := callerOf(ctx)
	return Status{Kind: kind, Caller: who.name, Role: who.role, Tokens: len(a.tokens()) > 0, Started: a.started, Now: time.Now().UTC()}
}

var statusOperation = operation{id: "get-status", route: "GET /status", summary: "Tell who is calling, and how the server is", roles: readers}

func (a *agentAPI) getStatus(ctx context.Context, _ *struct{}) (*reply[AgentStatus], error) {
	return &reply[AgentStatus]{AgentStatus{a.status(ctx, "agent"), a.agent.RouterID()}}, nil
}

func (a *pceAPI) getStatus(ctx context.Context, _ *struct{}) (*reply[PCEStatus], error) {
	snapshot := a.TED.Snapshot()
	status := PCEStatus{
		Status: a.status(ctx, "pce"), ASN: snapshot.ASN(), TEDVersion: snapshot.Version(), Nodes: snapshot.NodeCount(), Links: snapshot.LinkCount(),
		Policies: append([]string{}, slices.Sorted(maps.Keys(a.Policies()))...), PathKeys: a.Keys != nil,
	}
	for _, peer := range a.bgpPeers() {
		if status.Feed.Peers++; peer.State == bgpls.StateEstablished {
			status.Feed.Established++
		}
	}
	status.Feed.Stale = status.Feed.Peers > 0 && status.Feed.Established == 0
	return &reply[PCEStatus]{status}, nil
}
