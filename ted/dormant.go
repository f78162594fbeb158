package ted

import (
	"context"
	"slices"
	"strings"
)

// dormantEdits plans the removal of the edits whose link or node is not there now.
func (db *DB) dormantEdits(p *plan) {
	db.mu.Lock()
	defer db.mu.Unlock()
	source := db.merger.source(operators)
	for key, f := range source.links {
		if !f.onLink() {
			r := f.record
			at := append(appendPorts(nil, r), port{ordinal: 1})[0]
			p.change.RemoveLinks = append(p.change.RemoveLinks, key)
			p.log(ActionDelete, linkObject(linkID(f.from.router.stableName(), f.to.router.stableName(), at)),
				f.from.label()+" → "+f.to.label()+" on "+at.String(), fieldChanges(&r.Attrs, &r.Attrs, &LinkAttrs{}))
		}
	}
	for key, f := range source.nodes {
		if f.alias.router.merged == nil {
			r := f.record
			p.change.RemoveNodes = append(p.change.RemoveNodes, key)
			p.log(ActionDelete, nodeObject(f.alias.label()), f.alias.label(), fieldChanges(&r.Attrs, &r.Attrs, &NodeAttrs{}))
		}
	}
	slices.SortFunc(p.change.Events, func(a, b Event) int { return strings.Compare(a.Label, b.Label) })
}

func (f *linkFact) onLink() bool {
	return slices.ContainsFunc(f.pair.links, func(l *Link) bool { return slices.Contains(l.facts, f) })
}

// UnmatchedOverlays describes, in order, the files' overlay links that add to no link now.
func (db *DB) UnmatchedOverlays() []string {
	db.mu.Lock()
	defer db.mu.Unlock()
	var unmatched []string
	for _, source := range db.merger.sources {
		if source.Layer != LayerFile {
			continue
		}
		for _, f := range source.links {
			if !f.record.Overlay || f.onLink() {
				continue
			}
			text := source.String() + ": " + f.from.label() + " → " + f.to.label()
			if ports := appendPorts(nil, f.record); len(ports) > 0 {
				text += " on " + ports[0].String()
			}
			unmatched = append(unmatched, text)
		}
	}
	slices.Sort(unmatched)
	return unmatched
}

func (a *alias) label() string {
	if node := a.router.published; node != nil {
		return node.Name
	} else if a.hostName != "" {
		return a.hostName
	}
	return strings.TrimPrefix(a.router.identity, namedPrefix)
}

// DormantEdits lists the edits whose link or node is not there now, as the events
// that would remove them. They apply again if it comes back.
func (db *DB) DormantEdits() []Event {
	p := db.newPlan("")
	db.dormantEdits(p)
	return p.change.Events
}

// PruneEdits removes the dormant edits, and returns them.
func (db *DB) PruneEdits(ctx context.Context, actor string) (pruned []Event, err error) {
	_, err = db.commit(ctx, actor, func(p *plan) error {
		db.dormantEdits(p)
		pruned = p.change.Events
		return nil
	})
	return pruned, err
}
