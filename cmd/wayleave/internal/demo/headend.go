package demo

import (
	"context"
	"net/netip"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

// tunnel is an LSP that a head end delegates.
type tunnel struct {
	name, to  string
	bandwidth ted.Bandwidth
	setup     pcep.SetupType
	// pair, if set, is its SRLG-diverse group.
	pair uint16
}

// tunnels are by head end.
var tunnels = map[string][]tunnel{
	"madrid": {
		{name: "bank-primary", to: "london", bandwidth: 5e9, pair: 1},
		{name: "bank-backup", to: "london", bandwidth: 5e9, pair: 1},
		{name: "video-amsterdam", to: "amsterdam", bandwidth: 8e9, setup: pcep.SetupSegmentRouting},
		{name: "voice-paris", to: "paris", bandwidth: 500e6},
	},
	"dublin": {
		{name: "cloud-marseille", to: "marseille", bandwidth: 4e9, setup: pcep.SetupSegmentRouting},
		{name: "storage-strasbourg", to: "strasbourg", bandwidth: 2e9},
	},
	"milan": {
		{name: "exchange-primary", to: "stockholm", bandwidth: 2e9, pair: 1},
		{name: "exchange-backup", to: "stockholm", bandwidth: 2e9, pair: 1},
		{name: "video-berlin", to: "berlin", bandwidth: 6e9, setup: pcep.SetupSegmentRouting},
	},
}

// headEnd is a simulated stateful router. Its PCEP is real, but it signals
// nothing: it reports each path that it is given as up.
type headEnd struct {
	routerID netip.Addr
	session  *pcep.Session
	lsps     map[uint32]pcep.Entry
	lastID   uint32
}

func (c *carrier) runHeadEnd(ctx context.Context, node ted.NodeAttrs) error {
	// The router's agent has the session from the router ID.
	conn, err := dialFrom(ctx, node.Addresses[0], c.pce.PCEP.Addr())
	if err != nil {
		return err
	}
	offers := pcep.Capabilities{
		Stateful: true, Updates: true, Initiates: true, SetupTypes: []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSegmentRouting},
		SR: pcep.SRCapability{MSD: labelDepth}, Associations: []pcep.AssociationType{pcep.AssociationDisjoint},
	}
	h := headEnd{routerID: node.RouterID, lsps: map[uint32]pcep.Entry{}}
	if h.session, err = pcep.Establish(ctx, conn, pcep.SessionConfig{TLVs: offers.TLVs()}); err != nil {
		return err
	}
	for _, t := range tunnels[node.Name] {
		h.create(t.entry(node.RouterID, c.routerID(t.to)))
	}
	h.send(pcep.Entry{})                // The end of synchronisation (RFC 8231 §5.6).
	_ = h.session.Serve(ctx, h.receive) // The PCE shows how the session ended.
	return nil
}

func (t tunnel) entry(from, to netip.Addr) pcep.Entry {
	entry := pcep.Entry{SRP: pcep.SRP{SetupType: t.setup}, LSP: pcep.LSP{Name: t.name, Sync: true}, Destination: to}
	entry.Bandwidth = &pcep.Bandwidth{BytesPerSecond: units.ToWire(uint64(t.bandwidth))}
	entry.LSPA = &pcep.LSPA{SetupPriority: ted.Priorities - 1, HoldingPriority: ted.Priorities - 1}
	if t.pair != 0 {
		diverse := &pcep.Disjoint{Wanted: pcep.DisjointLink | pcep.DisjointSRLG}
		entry.Associations = []pcep.Association{{Type: pcep.AssociationDisjoint, ID: t.pair, Source: from, Disjoint: diverse}}
	}
	return entry
}

func (h *headEnd) receive(message pcep.Message) {
	switch message := message.(type) {
	case *pcep.PCUpd:
		for _, order := range message.Updates {
			h.update(order)
		}
	case *pcep.PCInitiate:
		for _, order := range message.Orders {
			if order.LSP.ID == 0 {
				order.LSP.Created = true
				h.create(order)
			} else {
				h.update(order)
			}
		}
	}
}

func (h *headEnd) create(entry pcep.Entry) {
	h.lastID++
	entry.LSP.ID, entry.LSP.Delegate, entry.LSP.Enabled = h.lastID, true, true
	entry.LSP.Identifiers = pcep.Identifiers{Sender: h.routerID, Endpoint: entry.Destination, LSPID: 1, TunnelID: uint16(h.lastID), ExtendedTunnelID: h.routerID}
	entry.Source, entry.Destination = netip.Addr{}, netip.Addr{}
	h.report(entry)
}

func (h *headEnd) update(order pcep.Entry) {
	entry, known := h.lsps[order.LSP.ID]
	if !known {
		return
	}
	entry.SRP.ID, entry.LSP.Sync, entry.LSP.Remove = order.SRP.ID, false, order.SRP.Remove
	if entry.LSP.Delegate = order.LSP.Delegate; order.LSP.Delegate && !order.SRP.Remove {
		entry.ERO, entry.Attributes = order.ERO, order.Attributes
	}
	h.report(entry)
}

func (h *headEnd) report(entry pcep.Entry) {
	if entry.LSP.State = pcep.LSPDown; len(entry.ERO) > 0 {
		entry.LSP.State = pcep.LSPUp
	}
	if h.lsps[entry.LSP.ID] = entry; entry.LSP.Remove {
		delete(h.lsps, entry.LSP.ID)
	}
	h.send(entry)
}

func (h *headEnd) send(entry pcep.Entry) {
	_ = h.session.Send(&pcep.PCRpt{Reports: []pcep.Entry{entry}}) // A failure ends the session.
}
