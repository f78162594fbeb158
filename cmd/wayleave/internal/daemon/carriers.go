package daemon

import (
	"slices"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/pcepclient"
)

// connectRemotes adds the other PCEs that ours asks.
func (p *PCE) connectRemotes(settings *config.PCE, engine *pce.Config) error {
	// A PCE allows one session from an address, so entries that name the same one share it.
	clients := map[string]*pcepclient.Client{}
	connect := func(remote config.Remote) (*pcepclient.Client, error) {
		if client := clients[remote.Session()]; client != nil {
			return client, nil
		}
		secure, err := p.dialTLS(remote.PCE, remote.TLS)
		if err != nil {
			return nil, err
		}
		client := pcepclient.New(pcepclient.Config{Address: remote.PCE, Source: remote.Source, TLS: secure, MD5: string(remote.MD5), Logger: p.log})
		clients[remote.Session()], p.closers = client, append(p.closers, client.Close)
		return client, nil
	}
	for _, neighbor := range settings.Neighbors {
		client, err := connect(neighbor.Remote)
		if err != nil {
			return err
		}
		engine.Neighbors = append(engine.Neighbors, pce.Neighbor{ASN: neighbor.ASN, Reaches: neighbor.Reaches, PCE: client})
	}
	for _, owner := range settings.PathKeys.Owners {
		client, err := connect(owner.Remote)
		if err != nil {
			return err
		}
		engine.KeyOwners = append(engine.KeyOwners, pce.KeyOwner{PCEIDs: owner.PCEIDs, PCE: client})
	}
	return nil
}

func (p *PCE) warnOfOpenPolicies(settings *config.PCE) {
	if slices.ContainsFunc(settings.OutsiderPolicies(), func(policy *pce.Policy) bool { return policy.Destinations == nil }) {
		p.log.Warn("an outside client may ask for any destination, and so find out which addresses are routers: give its policy a list of destinations")
	}
}
