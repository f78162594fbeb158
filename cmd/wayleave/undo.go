package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web"
)

// reversal is the patch that takes one event back.
type reversal struct {
	Edit   int64                      `json:"edit"`
	Object string                     `json:"object"`
	Fields map[string]json.RawMessage `json:"fields"`

	event           ted.Event
	route, revision string
}

func undoCommand() *cobra.Command {
	r := newRemote("undo EDIT", "Take back an edit, by its number in the history", cobra.ExactArgs(1))
	r.Long = r.Short + ".\nAn edit of both directions of a link is taken back in both. It is refused if those fields\nhave been edited since. The undoing is an edit too, and can be undone."
	dryRun := r.Flags().Bool("dry-run", false, "show what would change, and change nothing")
	return r.does(func(args []string) error {
		id, err := strconv.ParseInt(args[0], 10, 64)
		if err != nil {
			return usageError{fmt.Errorf(`%q is not a number from the EDIT column of "wayleave history"`, args[0])}
		}
		reversals, err := planUndo(r, id)
		if err != nil {
			return err
		}
		for i := 0; i < len(reversals) && !*dryRun; i++ {
			if err := reversals[i].apply(r); err != nil && i > 0 {
				return fmt.Errorf("edit %d is undone, but not %d, of the other direction: %w", id, reversals[i].Edit, err)
			} else if err != nil {
				return err
			}
		}
		return r.print(map[string]any{"dry_run": *dryRun, "undone": reversals}, func(out table) {
			verb := map[bool]string{false: "undid", true: "would undo"}[*dryRun]
			for _, u := range reversals {
				out.row(fmt.Sprint(verb, " ", u.Edit), describeObject(&u.event), describeChanges(&u.event))
			}
		})
	})
}

func planUndo(r *remote, id int64) ([]reversal, error) {
	event, found, err := findEvent(r, "", id, func(e ted.Event) bool { return e.ID == id })
	if err != nil || !found {
		return nil, cmp.Or(err, fmt.Errorf(`there is no edit %d: "wayleave history" lists them`, id))
	}
	first, reverse, err := reversalOf(r, event)
	if err != nil || reverse == "" {
		return []reversal{first}, err
	}
	// One request's events have the same time.
	twin, found, err := findEvent(r, "link/"+reverse, 0, func(e ted.Event) bool { return e.Time.Equal(event.Time) && e.Actor == event.Actor })
	if err != nil || !found {
		return []reversal{first}, err
	}
	second, _, err := reversalOf(r, twin)
	return []reversal{first, second}, err
}

// findEvent reads the history, of one object or of all, back as far as the event oldest.
func findEvent(r *remote, object string, oldest int64, matches func(ted.Event) bool) (_ ted.Event, found bool, _ error) {
	query := url.Values{"object": {object}, "limit": {fmt.Sprint(maxPage)}}
	for {
		var page web.Page[ted.Event]
		if err := r.get("/history?"+query.Encode(), &page); err != nil || len(page.Items) == 0 {
			return ted.Event{}, false, err
		}
		if at := slices.IndexFunc(page.Items, matches); at >= 0 {
			return page.Items[at], true, nil
		} else if page.Next == "" || page.Next == query.Get("cursor") || page.Items[len(page.Items)-1].ID < oldest {
			return ted.Event{}, false, nil
		}
		query.Set("cursor", page.Next)
	}
}

// reversalOf also returns the ID of a link's other direction.
func reversalOf(r *remote, event ted.Event) (u reversal, reverse string, err error) {
	noun, name, _ := strings.Cut(event.Object, "/")
	switch event.Action {
	case ted.ActionCreate:
		return u, "", fmt.Errorf(`edit %d created %s: "wayleave %ss delete" removes it`, event.ID, describeObject(&event), noun)
	case ted.ActionDelete:
		return u, "", fmt.Errorf(`edit %d deleted %s: "wayleave %ss create" makes it again`, event.ID, describeObject(&event), noun)
	case ted.ActionEdit:
	}
	if noun == "node" {
		if name, err = presentName(r, event.Object); err != nil {
			return u, "", err
		}
	}
	var now struct {
		Revision, Reverse string
		Edits             map[string]json.RawMessage
	}
	u = reversal{Edit: event.ID, Object: event.Object, Fields: map[string]json.RawMessage{}, event: event, route: "/" + noun + "s/" + url.PathEscape(name)}
	if err := r.get(u.route, &now); err != nil {
		return u, "", err
	}
	for _, change := range event.Changes {
		if !bytes.Equal(canonical(now.Edits[change.Field]), canonical(change.After)) {
			return u, "", fmt.Errorf(`%s of %s has been edited since: see "wayleave %ss history %s"`, change.Field, describeObject(&event), noun, name)
		}
		if u.Fields[change.Field] = nil; change.WasEdited {
			u.Fields[change.Field] = change.Before
		}
	}
	u.revision = now.Revision
	return u, now.Reverse, nil
}

// presentName follows a node's renamings, since the history knows it by its first name.
func presentName(r *remote, object string) (string, error) {
	name := strings.TrimPrefix(object, "node/")
	newest, found, err := findEvent(r, object, 0, func(ted.Event) bool { return true })
	if found && newest.Object != object {
		return "", errors.New("another node has taken the name " + name + ", so make the edit by hand")
	}
	if err == nil {
		_, _, err = findEvent(r, object, 0, func(e ted.Event) bool {
			at := slices.IndexFunc(e.Changes, func(c ted.FieldChange) bool { return c.Field == "name" })
			if at >= 0 {
				_ = json.Unmarshal(e.Changes[at].After, &name) // With no value, the first name is back.
			}
			return at >= 0
		})
	}
	return name, err
}

// canonical undoes what a store may do to the spacing and order of JSON.
func canonical(text json.RawMessage) []byte {
	var value any
	_ = json.Unmarshal(text, &value) // No text is null.
	text, _ = json.Marshal(value)
	return text
}

func (u *reversal) apply(r *remote) error {
	body, err := json.Marshal(u.Fields)
	if err != nil {
		return err
	}
	header := http.Header{"Content-Type": {"application/json"}, "If-Match": {`"` + u.revision + `"`}}
	reply, err := r.send(http.MethodPatch, u.route, header, bytes.NewReader(body))
	if err != nil {
		return err
	}
	return reply.Body.Close()
}
