package ted

import (
	"context"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/suggest"
)

// Directions says whether an edit is to one direction of a link, or to both.
type Directions bool

// The choices of direction.
const (
	OneDirection   Directions = false
	BothDirections Directions = true
)

// EditLink overrides a link's attributes. The edit is durable when it returns,
// and applies again whenever the link comes back. It returns a snapshot that has it.
func (db *DB) EditLink(ctx context.Context, id LinkID, directions Directions, edit Edit[LinkAttrs]) (*Snapshot, error) {
	return db.commit(ctx, edit.Actor, func(p *plan) error {
		link, err := p.findLink(id, edit.IfRevision)
		if err != nil {
			return err
		}
		if err := p.editLink(link, &edit); err != nil {
			return err
		}
		if reverse := p.reverseOf(link); reverse != nil && directions == BothDirections {
			mirrored := Edit[LinkAttrs]{Set: edit.Set.Reversed()}
			for _, name := range edit.Unset {
				mirrored.Unset = append(mirrored.Unset, strings.NewReplacer("local_", "remote_", "remote_", "local_").Replace(name))
			}
			return p.editLink(reverse, &mirrored)
		}
		return nil
	})
}

// CreateLink adds a link between two nodes, each named as for FindNode. It
// returns the ID of the direction from the first to the second.
func (db *DB) CreateLink(ctx context.Context, actor, from, to string, directions Directions, attrs LinkAttrs) (*Snapshot, LinkID, error) {
	var id LinkID
	snapshot, err := db.commit(ctx, actor, func(p *plan) error {
		a, err := p.findNode(from)
		if err != nil {
			return invalidf("from: %v", err)
		}
		b, err := p.findNode(to)
		if err != nil {
			return invalidf("to: %v", err)
		}
		// Both directions take one number, so that they are matched with each other.
		ordinal := max(p.nextOrdinal(a, b), p.nextOrdinal(b, a))
		if id, err = p.createLink(a, b, attrs, ordinal); err == nil && directions == BothDirections {
			_, err = p.createLink(b, a, attrs.Reversed(), ordinal)
		}
		return err
	})
	return snapshot, id, err
}

// DeleteLink removes a link that an operator created. One that a router or a
// file describes would only come back, so that is an ErrConflict.
func (db *DB) DeleteLink(ctx context.Context, actor string, id LinkID, directions Directions, ifRevision []string) error {
	_, err := db.commit(ctx, actor, func(p *plan) error {
		link, err := p.findLink(id, ifRevision)
		if err != nil {
			return err
		}
		if err := p.deleteLink(link); err != nil {
			return err
		}
		if reverse := p.snapshot.Link(link.Reverse); reverse != nil && directions == BothDirections && reverse.otherVoucher() == "" {
			return p.deleteLink(reverse)
		}
		return nil
	})
	return err
}

// reverseOf returns a link's other direction, or nil. While the IGP has withdrawn
// that, it returns a stand-in, so that it does not come back undrained.
func (p *plan) reverseOf(link *Link) *Link {
	if link.Reverse != NoLink || !link.NoReverse {
		return p.snapshot.Link(link.Reverse)
	}
	from, to := p.snapshot.Node(link.To), p.snapshot.Node(link.From)
	at := append(appendPorts(nil, &LinkRecord{Attrs: link.Reversed()}), port{ordinal: max(link.port.ordinal, 1)})[0]
	if others := p.between(from, to); len(others) > 0 && at.ordinal != 0 || matchLink(others, []port{at}) != nil {
		return nil // The edit could land on a parallel link.
	}
	absent := &Link{LinkAttrs: &LinkAttrs{}, ID: linkID(from.stableName, to.stableName, at), From: link.To, To: link.From, port: at}
	if f := p.linkEdit(newLinkEdit(from, to, at).Key); f != nil {
		absent.LinkAttrs, absent.facts = &f.record.Attrs, []*linkFact{f}
	}
	return absent
}

func (p *plan) findLink(id LinkID, ifRevision []string) (*Link, error) {
	link := p.snapshot.FindLink(id)
	if link == nil {
		return nil, errorf(ErrNotFound, "no link has the ID %s", id)
	}
	return link, checkRevision(ifRevision, link.Revision())
}

func (p *plan) findNode(name string) (*Node, error) {
	if node := p.snapshot.FindNode(name); node != nil {
		return node, nil
	}
	return nil, errorf(ErrNotFound, "no node is known as %.60q%s", name, suggest.Hint(name, p.snapshot.Names()))
}

func newLinkEdit(from, to *Node, at port) *LinkRecord {
	return &LinkRecord{
		Key: from.ref.Key + "\t" + to.ref.Key + "\t" + at.String(), From: from.ref, To: to.ref, Interface: at.String(), Overlay: true,
	}
}

func (p *plan) editLink(link *Link, edit *Edit[LinkAttrs]) error {
	from, to := p.snapshot.Node(link.From), p.snapshot.Node(link.To)
	// A link has several records if it was edited under another interface before.
	var records []*LinkRecord
	for _, f := range link.facts {
		if f.source.Layer == LayerEdit {
			records = append(records, new(*f.record))
		}
	}
	if len(records) == 0 {
		records = append(records, newLinkEdit(from, to, link.port))
	}
	if last := records[len(records)-1]; last.Overlay {
		link.noteInterfaces(last)
	}
	before := link.Edits()
	after, merged := before, *link.LinkAttrs
	if err := edit.applyTo(&after); err != nil {
		return err
	}
	overlay(&merged, &edit.Set)
	if err := edit.Set.Validate(); err != nil {
		return err
	}
	if err := merged.validateAddresses(); err != nil && link.validateAddresses() == nil {
		return err
	}
	after.normalize()
	for i, record := range records {
		if record.Attrs = (LinkAttrs{}); i == len(records)-1 {
			record.Attrs = after
		}
		if record.Overlay && saysNothing(&record.Attrs) {
			p.change.RemoveLinks = append(p.change.RemoveLinks, record.Key)
		} else {
			p.putLink(record)
		}
	}
	p.log(ActionEdit, linkObject(link.ID), linkLabel(from, to), fieldChanges(new(link.Effective()), &before, &after))
	return nil
}

// noteInterfaces lets an edit find the link whichever of its sources is left: a
// file may know by its ID a link that routers know by its address.
func (l *Link) noteInterfaces(edit *LinkRecord) {
	for _, f := range l.facts {
		ports := appendPorts(nil, f.record)
		if !f.record.Overlay && len(ports) > 0 && !slices.Contains(appendPorts(nil, edit), ports[0]) {
			edit.Interface += "\t" + ports[0].String()
		}
	}
}

// putLink replaces a record that the plan has put before.
func (p *plan) putLink(record *LinkRecord) {
	if i, ok := p.linkAt[record.Key]; ok {
		p.change.Links[i] = record
		return
	}
	p.linkAt[record.Key] = len(p.change.Links)
	p.change.Links = append(p.change.Links, record)
}

// between returns the links from one node to another, which may not exist yet.
func (p *plan) between(from, to *Node) []*Link {
	var links []*Link
	// One end of a link is often a hub.
	for _, index := range slices.MinFunc([][]LinkIndex{from.Out, to.In}, func(a, b []LinkIndex) int { return len(a) - len(b) }) {
		if link := p.snapshot.Link(index); link.From == from.Index && link.To == to.Index {
			links = append(links, link)
		}
	}
	return links
}

func (p *plan) nextOrdinal(from, to *Node) uint32 {
	var highest uint32
	for _, link := range p.between(from, to) {
		// The first number also stands for a file's word on all the links that routers report.
		highest = max(highest, link.port.ordinal, 1)
	}
	return highest + 1
}

// createLink uses the ordinal only for a link with no address or ID.
func (p *plan) createLink(from, to *Node, attrs LinkAttrs, ordinal uint32) (LinkID, error) {
	if from == to {
		return 0, invalidf("to: a link needs two different nodes")
	}
	if err := attrs.Validate(); err != nil {
		return 0, err
	}
	attrs.normalize()
	ports := append(appendPorts(nil, &LinkRecord{Attrs: attrs}), port{ordinal: ordinal})
	if twin := matchLink(p.between(from, to), ports); twin != nil {
		return 0, errorf(ErrConflict, "%s already has a link on %s, with the ID %s", linkLabel(from, to), twin.Interface(), twin.ID)
	}
	record := newLinkEdit(from, to, ports[0])
	record.Attrs, record.Overlay = attrs, false
	p.putLink(record)
	id := linkID(from.stableName, to.stableName, ports[0])
	p.log(ActionCreate, linkObject(id), linkLabel(from, to), fieldChanges(&LinkAttrs{}, &LinkAttrs{}, &attrs))
	return id, nil
}

// matchLink returns the link that has one of the ports, or nil.
func matchLink(links []*Link, ports []port) *Link {
	for _, link := range links {
		own := appendPorts([]port{link.port}, &LinkRecord{Attrs: *link.LinkAttrs})
		if slices.ContainsFunc(ports, func(p port) bool { return slices.Contains(own, p) }) {
			return link
		}
	}
	return nil
}

// otherVoucher says what, beside an operator, holds that the link exists.
func (l *Link) otherVoucher() string {
	for _, f := range l.facts {
		if !f.record.Overlay && f.source.Layer != LayerEdit {
			return f.source.String()
		}
	}
	if len(l.Components) > 0 {
		return "its components"
	}
	return ""
}

func (p *plan) deleteLink(link *Link) error {
	label := linkLabel(p.snapshot.Node(link.From), p.snapshot.Node(link.To))
	if voucher := link.otherVoucher(); voucher != "" {
		return errorf(ErrConflict, "the link %s comes from %s: remove it there, or drain it", label, voucher)
	}
	p.dropLinkEdits(link, label)
	return nil
}

func (p *plan) dropLinkEdits(link *Link, label string) {
	for _, f := range link.facts {
		if f.source.Layer == LayerEdit {
			p.change.RemoveLinks = append(p.change.RemoveLinks, f.record.Key)
		}
	}
	p.log(ActionDelete, linkObject(link.ID), label, fieldChanges(link.LinkAttrs, new(link.Edits()), &LinkAttrs{}))
}

func linkObject(id LinkID) string { return "link/" + id.String() }

func linkLabel(from, to *Node) string { return from.Name + " → " + to.Name }
