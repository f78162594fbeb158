package dataplane

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"time"

	of "github.com/wayleave-pce/wayleave/signaling/internal/dataplane/openflow"
)

const watchInterval = time.Second

// watch follows restarts of the switch, and changes of ports and MAC addresses.
func (b *bridge) watch(ctx context.Context) {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	var reported string
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		switch synced, err := b.mend(ctx); {
		case !synced || ctx.Err() != nil:
		case err != nil && err.Error() != reported:
			reported = err.Error()
			b.log.Error("Open vSwitch lacks some of the agent's flows", "error", err)
		case err == nil && reported != "":
			reported = ""
			b.log.Info("Open vSwitch has all of the agent's flows again")
		}
	}
}

func (b *bridge) mend(ctx context.Context) (synced bool, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.neighbors.retain(b.want)
	b.neighbors.refresh()
	if b.conn != nil {
		ports, err := b.conn.Ports(ctx)
		if err != nil {
			b.log.Debug("reconnecting", "error", b.lost(err))
		} else if pairs, _ := pairPorts(b.config.Ports, ports); maps.Equal(pairs, b.ports) && !b.stale && !b.neighbors.changed {
			return false, nil
		}
	}
	return true, b.sync(ctx)
}

func (b *bridge) lost(err error) error {
	if b.conn != nil {
		b.conn.Close()
		b.conn = nil
	}
	return fmt.Errorf("bridge %s: %w", b.config.Socket, err)
}

// sync connects if need be, and changes the flows that differ from ours.
func (b *bridge) sync(ctx context.Context) (err error) {
	if b.conn == nil {
		if b.conn, err = of.Dial(ctx, b.config.Socket); err != nil {
			return b.lost(err)
		}
	}
	ports, err := b.conn.Ports(ctx)
	if err != nil {
		return b.lost(err)
	}
	flows, err := b.conn.Flows(ctx)
	if err != nil {
		return b.lost(err)
	}
	var missing error
	b.ports, missing = pairPorts(b.config.Ports, ports)
	changes, errs := b.difference(flows)
	refused, err := b.conn.Change(ctx, changes)
	if err != nil {
		return b.lost(err)
	}
	b.stale, b.neighbors.changed = false, false
	for _, reason := range refused {
		errs = append(errs, reason)
	}
	return summarize(append([]error{missing}, errs...))
}

func (b *bridge) difference(inSwitch []of.Flow) (changes []of.Change, errs []error) {
	unclaimed := map[string]of.Flow{}
	b.foreign = map[string]bool{}
	for _, f := range inSwitch {
		if f.Cookie == cookie {
			unclaimed[f.Key()] = f
		} else {
			b.foreign[f.Key()] = true
		}
	}
	claim := func(flows []of.Flow, install bool) {
		for _, f := range flows {
			key := f.Key()
			if install && b.foreign[key] {
				errs = append(errs, fmt.Errorf("table %d: %w", f.Table, ErrForeign))
			} else if install && !bytes.Equal(unclaimed[key].Instructions, f.Instructions) {
				changes = append(changes, of.Change{Flow: f})
			}
			delete(unclaimed, key)
		}
	}
	claim(baseFlows(b.ports), true)
	for m, e := range b.want {
		flows, err := b.flows(e)
		if err != nil {
			// What the switch has for this entry may well still carry traffic.
			flows, errs = entryFlows(Entry{Match: m}, nil), append(errs, fmt.Errorf("%v: %w", m, err))
		}
		claim(flows, err == nil)
	}
	return append(b.deletions(unclaimed), changes...), errs
}

// deletions spares the entries of an earlier run, until Reconcile has judged them.
func (b *bridge) deletions(unclaimed map[string]of.Flow) (changes []of.Change) {
	dropped := map[string]bool{}
	for m := range b.dropped {
		for _, f := range entryFlows(Entry{Match: m}, nil) {
			dropped[f.Key()] = true
		}
	}
	for key, f := range unclaimed {
		if b.reconciled || dropped[key] {
			changes = append(changes, of.Change{Flow: f, Delete: true})
		}
	}
	return changes
}
