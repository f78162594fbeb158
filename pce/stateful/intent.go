package stateful

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/internal/suggest"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

// The classes of error that an operator's call can have, beside pce.ErrInvalid.
var (
	ErrNotFound = errors.New("not found")
	ErrConflict = errors.New("conflict")
	// ErrStore is a change that could not be made durable, and so was not made.
	ErrStore = errors.New("the LSP store is unavailable")
)

const (
	maxIntents = 100_000
	// maxIntentName is within what routers keep of a name.
	maxIntentName = 63
	// The labels below 16 are reserved (RFC 3032 §2.1).
	firstLabel, lastLabel = 16, 1<<20 - 1
)

var extendedID = regexp.MustCompile(`^([0-9a-f]{2}){0,64}$`)

// Intent is an LSP that an operator wants a router to have (RFC 8281).
type Intent struct {
	// Name is unique on the router.
	Name string `json:"name"`
	// Router is the address that its PCEP session comes from, if that is none of the head's in the TED.
	Router netip.Addr  `json:"router,omitzero"`
	Path   pce.Request `json:"path"`
	Policy
	Group *Membership `json:"group,omitzero"`
}

// storedIntent has its ends as addresses, which outlast a node's name.
type storedIntent struct {
	Intent
	Actor     string    `json:"actor,omitzero"`
	CreatedAt time.Time `json:"created_at"`
	// Deleting keeps it until the router has let the LSP go.
	Deleting bool `json:"deleting,omitzero"`
}

type intent struct {
	storedIntent
	id  ID
	lsp *lsp
	// sent is false only if no router can have heard of it.
	sent bool
	// amended says that its LSP may have the constraints of an earlier version.
	amended bool
	// gone says that it is to be dropped from the store.
	gone bool
	// obstacle is why its router cannot take it.
	obstacle string
	// damper outlasts an LSP that the router keeps removing.
	damper damper
}

func (i *Intent) head() netip.Addr { return cmp.Or(i.Router, i.Path.From.Address()) }

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", pce.ErrInvalid, fmt.Sprintf(format, args...))
}

func (i *Intent) validate() error {
	path := &i.Path
	switch {
	case i.Name == "" || len(i.Name) > maxIntentName || strings.ContainsFunc(i.Name, func(r rune) bool { return r < ' ' || r > '~' }):
		return invalidf("name is 1 to %d printable ASCII characters (RFC 8231 §7.3.2)", maxIntentName)
	case path.Diverse != 0 || path.K > 1 || len(path.Existing.Links) > 0 || len(path.Exclude.Keys) > 0 ||
		len(path.AssumeFailed.Nodes)+len(path.AssumeFailed.Links)+len(path.AssumeFailed.SRLGs) > 0:
		return invalidf("an LSP has one lasting path, so diverse, k, existing, exclude.keys and assume_failed do not apply; for diversity, give two intents one group")
	case path.Bidirectional || path.Switching > ted.PSC4:
		return invalidf("only one-way packet LSPs can be initiated")
	case (i.Color != 0 || i.Preference.Known) && path.Setup != pce.SR:
		return invalidf(`color and preference need "setup": "sr"`)
	case i.Binding.Known && (i.Binding.Value < firstLabel || i.Binding.Value > lastLabel):
		return invalidf("binding_sid is a label from %d to %d", firstLabel, lastLabel)
	case i.Group != nil && (i.Group.Diverse == 0 || i.Group.ID == 0 || i.Group.ID == 0xffff):
		return invalidf("a group needs diverse, and an id from 1 to 65534 (RFC 8697 §6.1)")
	case i.Group != nil && !extendedID.MatchString(i.Group.Extended):
		return invalidf("a group's extended_id is up to 64 bytes, in lower-case hexadecimal")
	}
	return path.Validate()
}

// resolve checks an intent against the TED, and names its ends by address.
func (c *Controller) resolve(ctx context.Context, i *Intent) error {
	if err := i.validate(); err != nil {
		return err
	}
	snapshot := c.pce.Snapshot()
	for _, end := range []*pce.Node{&i.Path.From, &i.Path.To} {
		switch node := snapshot.FindNode(end.String()); {
		case node != nil && node.RouterID.IsValid() && (end == &i.Path.From || !end.Address().IsValid()):
			*end = pce.NodeAt(node.RouterID)
		case end.Address().IsValid():
			*end = pce.NodeAt(end.Address())
		case node != nil:
			return invalidf("%.60q has no router ID", end)
		default:
			return invalidf("no router is known as %.60q%s", end, suggest.Hint(end.String(), snapshot.Names()))
		}
	}
	if from, to := i.Path.From.Address(), i.Path.To.Address(); from.Is4() != to.Is4() || from == to {
		return invalidf("from and to must be two routers, named in one address family")
	}
	if i.Router = i.Router.Unmap(); i.Group != nil && !i.Group.Source.IsValid() {
		i.Group = new(*i.Group)
		i.Group.Source = netip.IPv4Unspecified()
	}
	if c.pce.Crosses(&i.Path) {
		return nil // A trial would spend a neighbour's keys.
	}
	// It finds misspelt names. That there is no path now is no reason to refuse.
	_, err := c.pce.Compute(ctx, pce.Requester{Trust: pce.Inside}, &i.Path)
	return err
}

// onWire is the intent's request as PCEP can carry it.
func (i *intent) onWire(snapshot *ted.Snapshot) *pce.Request {
	request := i.Path
	for _, groups := range []*[]ted.GroupRef{&request.IncludeAny, &request.IncludeAll, &request.ExcludeAny} {
		var numbers []ted.GroupRef
		for _, ref := range *groups {
			if number, err := snapshot.FindGroup(ted.AdminGroup, ref); err == nil && number < 32 {
				numbers = append(numbers, ted.GroupRef{Number: number})
			}
		}
		// With some of its groups left out, include-any would refuse the path that we chose.
		if groups == &request.IncludeAny && len(numbers) < len(*groups) {
			numbers = nil
		}
		*groups = numbers
	}
	request.Priority = ted.Some(request.Priority.Or(ted.Priorities - 1))
	return &request
}

// Initiate makes an intent durable, and then has its router set the LSP up, now or when it connects.
func (c *Controller) Initiate(ctx context.Context, actor string, wish Intent) (IntentStatus, error) {
	if err := c.resolve(ctx, &wish); err != nil {
		return IntentStatus{}, err
	}
	id := idOf(wish.head(), wish.Name)
	return c.writeIntent(ctx, id, func(old *intent) (storedIntent, error) {
		if old != nil {
			return storedIntent{}, fmt.Errorf("%w: the router has an intent named %q already", ErrConflict, wish.Name)
		} else if len(c.intents) >= maxIntents {
			return storedIntent{}, fmt.Errorf("%w: there are %d intents, which is the limit", ErrConflict, maxIntents)
		}
		return storedIntent{Intent: wish, Actor: actor, CreatedAt: time.Now().UTC().Truncate(time.Second)}, c.checkIntentGroup(nil, wish.Group)
	})
}

// Amend replaces an intent's constraints and group, and moves its LSP to suit them.
func (c *Controller) Amend(ctx context.Context, id ID, wish Intent) (IntentStatus, error) {
	if err := c.resolve(ctx, &wish); err != nil {
		return IntentStatus{}, err
	}
	return c.writeIntent(ctx, id, func(old *intent) (storedIntent, error) {
		switch {
		case old == nil || old.Deleting:
			return storedIntent{}, errNoIntent(id)
		case old.Name != wish.Name || old.Router != wish.Router || old.Path.From != wish.Path.From || old.Path.To != wish.Path.To ||
			old.Path.Setup != wish.Path.Setup || old.Color != wish.Color:
			return storedIntent{}, fmt.Errorf("%w: name, router, from, to, setup and color make it another LSP: delete it and add that one", ErrConflict)
		}
		stored := old.storedIntent
		stored.Intent = wish
		return stored, c.checkIntentGroup(old, wish.Group)
	})
}

// Withdraw has an intent's router remove the LSP, now or when it connects, and then
// drops the intent. With force it drops the intent at once, and leaves any LSP be.
func (c *Controller) Withdraw(ctx context.Context, id ID, force bool) error {
	if force {
		return c.dropIntent(ctx, id)
	}
	_, err := c.writeIntent(ctx, id, func(old *intent) (storedIntent, error) {
		if old == nil {
			return storedIntent{}, errNoIntent(id)
		}
		stored := old.storedIntent
		stored.Deleting = true
		return stored, nil
	})
	return err
}

func (c *Controller) dropIntent(ctx context.Context, id ID) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if _, err := c.Intent(id); err != nil {
		return err
	} else if err := c.write(context.WithoutCancel(ctx), Record{Kind: KindIntent, ID: id}); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.retire(c.intents[id])
	return nil
}

func errNoIntent(id ID) error { return fmt.Errorf("%w: no intent has the ID %s", ErrNotFound, id) }

func (c *Controller) checkIntentGroup(own *intent, wish *Membership) error {
	if wish == nil {
		return nil
	}
	var seated *lsp
	if own != nil {
		seated = own.lsp
	}
	err := c.checkGroup(seated, pce.Requester{Trust: pce.Inside}, wish)
	for _, other := range c.intents {
		if other != own && !other.Deleting && other.Group != nil && other.Group.GroupID == wish.GroupID && !other.Group.agreesWith(wish) {
			err = ErrGroupMismatch
		}
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrConflict, err)
	}
	return nil
}

// writeIntent saves what change returns before anything acts on it.
func (c *Controller) writeIntent(ctx context.Context, id ID, change func(old *intent) (storedIntent, error)) (IntentStatus, error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	c.mu.Lock()
	old := c.intents[id]
	if old != nil && old.gone {
		old = nil
	}
	stored, err := change(old)
	c.mu.Unlock()
	if err == nil {
		err = c.saveIntent(ctx, id, &stored)
	}
	if err != nil {
		return IntentStatus{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUp()
	return c.intentStatus(c.applyIntent(id, stored, false)), nil
}

// Intents lists the intents by name.
func (c *Controller) Intents() []IntentStatus {
	c.mu.Lock()
	all := make([]IntentStatus, 0, len(c.intents))
	for _, i := range c.intents {
		if !i.gone {
			all = append(all, c.intentStatus(i))
		}
	}
	c.mu.Unlock()
	slices.SortFunc(all, func(a, b IntentStatus) int { return cmp.Or(strings.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return all
}

// Intent returns one intent.
func (c *Controller) Intent(id ID) (IntentStatus, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := c.intents[id]; i != nil && !i.gone {
		return c.intentStatus(i), nil
	}
	return IntentStatus{}, errNoIntent(id)
}
