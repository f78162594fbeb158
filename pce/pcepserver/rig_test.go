package pcepserver

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/pce/internal/pcetest"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// The square has two ways from a to d. The one by b is the cheaper on the TE metric,
// and the one by c on the IGP metric, so that the way by b takes two SIDs.
const (
	nodeA, nodeB, nodeC, nodeD = "127.0.0.1", "192.0.2.2", "192.0.2.3", "192.0.2.7"

	squareNodes = `
nodes:
  - {name: a, router_id: 127.0.0.1, sid: 1, border: true}
  - {name: b, router_id: 192.0.2.2, sid: 2}
  - {name: c, router_id: 192.0.2.3, sid: 3}
  - {name: d, router_id: 192.0.2.7, sid: 7}
links:
  - {from: a, to: b, igp_metric: 10, te_metric: 5, delay: 1ms, bandwidth: 10G}
  - {from: c, to: d, igp_metric: 5, te_metric: 20, delay: 2ms, bandwidth: 10G}
`
	linkBD = "  - {from: b, to: d, igp_metric: 10, te_metric: 5, delay: 1ms, bandwidth: 10G}\n"
	linkAC = "  - {from: a, to: c, igp_metric: 5, te_metric: 20, delay: 2ms, bandwidth: 10G}\n"
)

var (
	rsvpByB = []route.Hop{at(nodeB), at(nodeD)}
	srByB   = []route.Hop{route.SID(16002), route.SID(16007)}
	// modern is a router that follows every RFC.
	modern = pcep.Capabilities{
		Stateful: true, Updates: true, Initiates: true, SRPolicy: true,
		SetupTypes: []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSegmentRouting}, SR: pcep.SRCapability{MSD: 5},
		Associations: []pcep.AssociationType{pcep.AssociationDisjoint, pcep.AssociationSRPolicy},
	}
	// likeFRR is enough to be taken for it.
	likeFRR = pcep.Capabilities{
		Stateful: true, Updates: true, Initiates: true, SetupTypes: []pcep.SetupType{pcep.SetupSegmentRouting}, SR: pcep.SRCapability{MSD: 16},
	}
	endOfSync = &pcep.PCRpt{Reports: []pcep.Entry{{}}}
)

func offering(c pcep.Capabilities) *pcep.Open { return &pcep.Open{TLVs: c.TLVs()} }

// rig is a stateful server on the square, in a synctest bubble.
type rig struct {
	*testing.T
	*Server
	db      *ted.DB
	lsps    *stateful.Controller
	routers []*router
}

// onSquare returns all that the first router received.
func onSquare(t *testing.T, config Config, test func(*rig)) (received [][]byte) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, db: pcetest.TED(t, squareNodes+linkBD+linkAC)}
		engine := pce.Config{TED: r.db}
		if len(config.Clients) > 0 {
			engine.Keys = pcetest.Keys(t, pathkey.Config{})
		}
		config.PCE = pce.New(engine)
		r.lsps = stateful.New(stateful.Config{PCE: config.PCE, TED: r.db, MaxRouterLSPs: 100})
		config.LSPs = r.lsps
		r.Server = piped(t, config)
		ctx, stop := context.WithCancel(t.Context())
		done := make(chan error)
		go func() { done <- r.lsps.Run(ctx) }()
		defer func() {
			stop()
			if err := <-done; err != nil {
				t.Error(err)
			}
		}()
		test(r)
		if synctest.Wait(); len(r.routers) > 0 {
			received = r.routers[0].received
		}
	})
	return received
}

func (r *rig) connect(source string, open *pcep.Open) *router {
	r.routers = append(r.routers, pipeTo(r.T, r.Server, source, open))
	return r.routers[len(r.routers)-1]
}

// synchronized connects router a, which reports some LSPs.
func (r *rig) synchronized(open *pcep.Open, reports ...pcep.Entry) *router {
	c := r.connect(nodeA, open)
	for _, entry := range reports {
		entry.LSP.Sync = true
		c.report(entry)
	}
	c.send(endOfSync)
	settle()
	return c
}

func (c *pcc) report(entries ...pcep.Entry) { c.send(&pcep.PCRpt{Reports: entries}) }

// settle outlasts the controller's damping, and not its wait for an answer.
func settle() {
	time.Sleep(5 * time.Second)
	synctest.Wait()
}

func (r *rig) keepLinks(links string) {
	r.db.SetFiles(pcetest.Read(r, squareNodes+links))
	settle()
}

func (r *rig) initiate(intent stateful.Intent) stateful.ID {
	r.Helper()
	if intent.Name = "ours"; intent.Path.From == (pce.Node{}) {
		intent.Path.From, intent.Path.To = pce.NodeNamed("a"), pce.NodeNamed("d")
	}
	status, err := r.lsps.Initiate(r.Context(), "test", intent)
	if err != nil {
		r.Fatal(err)
	}
	settle()
	return status.ID
}

func (r *rig) all() []stateful.LSP {
	synctest.Wait()
	all, _, _ := r.lsps.LSPs(stateful.Query{})
	return all
}

func (r *rig) only() stateful.LSP {
	r.Helper()
	all := r.all()
	if len(all) != 1 {
		r.Fatalf("the database has %+v", all)
	}
	return all[0]
}

// delegated is an LSP from a to d that is up.
func delegated(id uint32, hops []route.Hop) pcep.Entry {
	entry := pcep.Entry{ERO: hops, LSP: pcep.LSP{
		ID: id, Name: fmt.Sprint("t", id), Delegate: true, Enabled: true, State: pcep.LSPUp,
		Identifiers: pcep.Identifiers{Sender: ip(nodeA), Endpoint: ip(nodeD), LSPID: 1, TunnelID: uint16(id)},
	}}
	if hasSID(hops) {
		entry.SRP.SetupType = pcep.SetupSegmentRouting
	}
	return entry
}

func changed(entry pcep.Entry, change func(*pcep.Entry)) pcep.Entry {
	change(&entry)
	return entry
}

// order wants one message, with one order, whose description has some parts.
func (r *router) order(parts ...string) pcep.Entry {
	r.t.Helper()
	messages := r.pending()
	if len(messages) != 1 {
		r.t.Fatalf("got %d messages, want one with %q: %+v", len(messages), parts, messages)
	}
	text := pcep.Describe(messages[0])
	for _, part := range parts {
		if !strings.Contains(text, part) {
			r.t.Errorf("%q is not in %s", part, text)
		}
	}
	var entries []pcep.Entry
	switch message := messages[0].(type) {
	case *pcep.PCUpd:
		entries = message.Updates
	case *pcep.PCInitiate:
		entries = message.Orders
	}
	if len(entries) != 1 || entries[0].Err != nil {
		r.t.Fatalf("got %s, want one order", text)
	}
	return entries[0]
}

// captured returns a real router's message.
func captured(t *testing.T, name string) pcep.Message {
	t.Helper()
	raw, err := os.ReadFile(lab.Data(t, "pcep/"+name))
	if err != nil {
		t.Fatal(err)
	}
	message, err := pcep.Decode(raw)
	if err != nil {
		t.Fatal(err)
	}
	return message
}

// wantTshark has tshark read some messages, and checks "field=value" pairs in the one at a place from the end.
func wantTshark(t *testing.T, messages [][]byte, fromEnd int, pairs ...string) {
	t.Helper()
	if t.Failed() {
		return
	}
	var fields []string
	for _, pair := range pairs {
		field, _, _ := strings.Cut(pair, "=")
		fields = append(fields, "pcep."+field)
	}
	frames := lab.TsharkTCP(t, 4189, messages, fields...)
	for i, pair := range pairs {
		if got := frames[len(frames)-1-fromEnd].Get(fields[i]); !strings.HasSuffix(pair, "="+got) {
			t.Errorf("tshark reads %s, want %s", got, pair)
		}
	}
}
