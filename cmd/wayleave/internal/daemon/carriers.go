package daemon

import (
	"errors"
	"reflect"
	"slices"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/pcepclient"
)

// remotes are the other PCEs that ours asks. A client connects only when it is first used.
type remotes struct {
	neighbors []pce.Neighbor
	owners    []pce.KeyOwner
	// A PCE allows one session from an address, so entries that name the same one share it.
	clients map[string]remoteClient
}

type remoteClient struct {
	*pcepclient.Client
	settings config.Remote
}

// newRemotes keeps the sessions whose settings have not changed.
func (p *PCE) newRemotes(settings *config.PCE) (*remotes, error) {
	r := &remotes{clients: map[string]remoteClient{}}
	var faults []error
	connect := func(remote config.Remote) *pcepclient.Client {
		session := remote.Session()
		if client, ok := r.clients[session]; ok {
			return client.Client
		}
		secure, err := p.dialTLS(remote.PCE, remote.TLS)
		faults = append(faults, err)
		if running := p.current.Load(); running != nil && reflect.DeepEqual(running.remotes.clients[session].settings, remote) {
			r.clients[session] = running.remotes.clients[session]
		} else {
			client := pcepclient.New(pcepclient.Config{Address: remote.PCE, Source: remote.Source, TLS: secure, MD5: string(remote.MD5), Logger: p.log})
			r.clients[session] = remoteClient{client, remote}
		}
		return r.clients[session].Client
	}
	for _, neighbor := range settings.Neighbors {
		r.neighbors = append(r.neighbors, pce.Neighbor{ASN: neighbor.ASN, Reaches: neighbor.Reaches, PCE: connect(neighbor.Remote)})
	}
	for _, owner := range settings.PathKeys.Owners {
		r.owners = append(r.owners, pce.KeyOwner{PCEIDs: owner.PCEIDs, PCE: connect(owner.Remote)})
	}
	return r, errors.Join(faults...)
}

func (r *remotes) closeAllBut(kept *remotes) {
	for session, client := range r.clients {
		if kept.clients[session].Client != client.Client {
			_ = client.Close() // It never fails.
		}
	}
}

func (p *PCE) warnOfOpenPolicies(settings *config.PCE) {
	if slices.ContainsFunc(settings.OutsiderPolicies(), func(policy *pce.Policy) bool { return policy.Destinations == nil }) {
		p.log.Warn("an outside client may ask for any destination, and so find out which addresses are routers: give its policy a list of destinations")
	}
}
