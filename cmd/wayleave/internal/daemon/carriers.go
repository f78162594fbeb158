package daemon

import (
	"slices"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/pcepclient"
)

// connectRemotes adds the other PCEs that ours asks.
func (p *PCE) connectRemotes(settings *config.PCE, engine *pce.Config) {
	// A PCE allows one session from an address, so entries that name the same one share it.
	clients := map[config.Remote]*pcepclient.Client{}
	connect := func(remote config.Remote) *pcepclient.Client {
		if clients[remote] == nil {
			clients[remote] = pcepclient.New(pcepclient.Config{Address: remote.PCE, Source: remote.Source, Logger: p.log})
			p.closers = append(p.closers, clients[remote].Close)
		}
		return clients[remote]
	}
	for _, neighbor := range settings.Neighbors {
		engine.Neighbors = append(engine.Neighbors, pce.Neighbor{ASN: neighbor.ASN, Reaches: neighbor.Reaches, PCE: connect(neighbor.Remote)})
	}
	for _, owner := range settings.PathKeys.Owners {
		engine.KeyOwners = append(engine.KeyOwners, pce.KeyOwner{PCEIDs: owner.PCEIDs, PCE: connect(owner.Remote)})
	}
}

func (p *PCE) warnOfOpenPolicies(settings *config.PCE) {
	if slices.ContainsFunc(settings.OutsiderPolicies(), func(policy *pce.Policy) bool { return policy.Destinations == nil }) {
		p.log.Warn("an outside client may ask for any destination, and so find out which addresses are routers: give its policy a list of destinations")
	}
}
