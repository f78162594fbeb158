package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web"
)

func historyCommand() *cobra.Command {
	r := newRemote("history", "Show who changed what, and when", cobra.NoArgs)
	show := historyOf(r)
	return r.does(func([]string) error { return show() })
}

func (k *kind[T]) historyCommand() *cobra.Command {
	return k.command("history", "", "Show the edits of "+k.one, func(r *remote) func(string, []string) error {
		show := historyOf(r)
		return func(name string, _ []string) error {
			r.query.Set("object", k.noun+"/"+name)
			return show()
		}
	})
}

// historyOf adds the flags, and returns what prints the events that r's query selects.
func historyOf(r *remote) func() error {
	limit := r.Flags().Uint("limit", 50, "print at most this `number` of events; 0 for all")
	return func() error {
		page, err := fetch[ted.Event](r, "/history", *limit)
		if err != nil {
			return err
		}
		err = r.print(web.Page[ted.Event]{Items: page.Items, Next: page.Next}, func(out table) {
			if len(page.Items) > 0 {
				out.row("EDIT", "TIME", "WHO", "ACTION", "OBJECT", "CHANGES")
			}
			for _, event := range page.Items {
				out.row(event.ID, event.Time.UTC().Format(time.RFC3339), event.Actor, event.Action, describeObject(&event), describeChanges(&event))
			}
		})
		if len(page.Items) == 0 && !r.asJSON {
			r.note("no edits found")
		} else if page.Next != "" && !r.asJSON {
			r.note("there are older edits: --limit 0 prints all")
		}
		return err
	}
}

func describeObject(event *ted.Event) string {
	if event.Label == "" || event.Object == "node/"+event.Label {
		return event.Object
	}
	return event.Object + " (" + event.Label + ")"
}

func describeChanges(event *ted.Event) string {
	var parts []string
	for _, change := range event.Changes {
		before, after := describeValue(change.Field, change.Before), describeValue(change.Field, change.After)
		if event.Action == ted.ActionEdit {
			parts = append(parts, change.Field+" "+cmp.Or(before, absent)+" → "+cmp.Or(after, "unset"))
		} else {
			parts = append(parts, change.Field+" "+cmp.Or(after, before))
		}
	}
	return cmp.Or(join(parts, "; "), absent)
}

func eventRows(out table, events []ted.Event) {
	for _, event := range events {
		out.row(event.Action, describeObject(&event), describeChanges(&event))
	}
}
