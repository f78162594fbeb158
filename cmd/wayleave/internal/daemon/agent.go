package daemon

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net/http"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/signaling"
	"github.com/wayleave-pce/wayleave/web"
)

// Agent is a border agent whose sockets are open.
type Agent struct {
	service
	Signaling *signaling.Agent
	settings  *config.Agent
}

// NewAgent opens everything that the config names. Run releases it.
func NewAgent(ctx context.Context, settings *config.Agent, log *slog.Logger) (*Agent, error) {
	a := &Agent{settings: settings}
	err := a.start(ctx, "wayleave-agent", settings.Telemetry, log)
	if err != nil {
		return nil, err
	}
	agent := a.signalingConfig(settings)
	if err = a.Reload(settings); err == nil {
		agent.PCEs, err = a.expanders(settings.PCEs)
	}
	if err == nil {
		a.Signaling, err = signaling.New(agent)
	}
	if err == nil {
		a.front = append(a.front, a.Signaling.Run)
		a.addRegistrars(settings)
		err = a.listenHTTP(settings.HTTP, func(api web.Config) http.Handler { return web.NewAgent(a.Signaling, api) })
	}
	if err != nil {
		a.abandon()
		return nil, err
	}
	log.Info("the agent is listening", "transport", a.Signaling.Transport(), "http", a.URL())
	return a, nil
}

func (a *Agent) signalingConfig(settings *config.Agent) signaling.Config {
	agent := signaling.Config{
		RouterID: settings.RouterID, Transport: settings.Transport, UDPPort: settings.UDPPort,
		RefreshInterval: settings.RefreshInterval, HideErrors: settings.HideErrors, MaskRRO: settings.MaskRRO, MaxLSPs: settings.MaxLSPs,
		DataPlane: settings.Dataplane, OVS: signaling.OVS{Socket: settings.OVS.Socket, Ports: map[string]string{}},
		ASN: settings.ASN, Interior: settings.Interior, PenultimateHopPopping: settings.PenultimateHopPopping, StateDir: settings.StateDir,
		PathKeys: keyPolicy(settings.PathKeys), Stitching: stitching(settings.Stitching),
		Logger: a.log, Meter: a.telemetry.Meter, Tracer: a.telemetry.Tracer,
	}
	agent.HelloInterval, agent.DisableHello = settings.HelloInterval, !settings.Hello.Or(true)
	agent.DisableRefreshReduction = !settings.RefreshReduction.Or(true)
	for _, ring := range settings.Integrity {
		agent.Integrity = append(agent.Integrity, ring.Signaling())
	}
	for _, link := range settings.Interfaces {
		converted := signaling.Interface{Name: link.Name, External: link.External, Address: link.Address, ID: link.ID, ASN: link.ASN, Bandwidth: uint64(link.Bandwidth)}
		for _, neighbor := range link.Neighbors {
			converted.Neighbors = append(converted.Neighbors, signaling.Neighbor(neighbor))
		}
		agent.Interfaces = append(agent.Interfaces, converted)
		agent.OVS.Ports[link.Name] = link.OVSPort
	}
	return agent
}

func keyPolicy(settings config.AgentKeys) signaling.PathKeyPolicy {
	policy := signaling.PathKeyPolicy{Reject: settings.Reject, LoosenLongRoutes: settings.LoosenLongRoutes}
	for _, given := range settings.Given {
		policy.Given = append(policy.Given, signaling.Mask{Key: route.Hop(given.Key), Hops: config.Route(given.Hops)})
	}
	return policy
}

func stitching(settings config.Stitching) signaling.Stitching {
	converted := signaling.Stitching{Accept: settings.Accept.Or(true), Dynamic: settings.Dynamic}
	for _, s := range settings.Segments {
		converted.Segments = append(converted.Segments, signaling.LSPRequest{
			Name: s.Name, To: s.To, ERO: config.Route(s.ERO), Bandwidth: uint64(s.Bandwidth),
			SetupPriority: s.SetupPriority, HoldPriority: s.HoldPriority, Bidirectional: s.Bidirectional,
		})
	}
	return converted
}

func (a *Agent) expanders(servers []config.AgentPCE) (pces []signaling.PCE, err error) {
	byAddress := map[string]*tls.Config{}
	for _, server := range servers {
		if byAddress[server.Address] == nil {
			if byAddress[server.Address], err = a.dialTLS(server.Address, server.TLS); err != nil {
				return nil, err
			}
		}
		pces = append(pces, signaling.PCE{ID: server.ID, Address: server.Address, TLS: byAddress[server.Address], MD5: string(server.MD5)})
	}
	return pces, nil
}
