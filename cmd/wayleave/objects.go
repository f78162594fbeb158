package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"
)

// kind is what the commands of links, nodes and groups differ in. T is the API's type.
type kind[T any] struct {
	// noun is as in the history's objects and, with an s, in routes; one is in words.
	noun, one string
	// operand is how the usage names one object.
	operand string
	// directed says that objects have a reverse.
	directed bool
	// identify adds its flags, and returns what takes an object off the arguments.
	identify func(*remote) func(args []string) (name string, rest []string, err error)
	details  func(table, *T)
	drainOf  func(*T) drainState
}

func byName(*remote) func([]string) (string, []string, error) {
	return func(args []string) (string, []string, error) {
		if args[0] == "" {
			return "", nil, usageError{errors.New("the name is empty")}
		}
		return args[0], args[1:], nil
	}
}

func (k *kind[T]) route(name string) string { return "/" + k.noun + "s/" + url.PathEscape(name) }

// command returns a command whose arguments are an object and, if more is not
// empty, at least one more. setUp adds flags, and returns the action.
func (k *kind[T]) command(verb, more, summary string, setUp func(*remote) func(name string, rest []string) error) *cobra.Command {
	r := newRemote(verb+" "+k.operand+" "+more, summary, cobra.MinimumNArgs(1))
	identify, action := k.identify(r), setUp(r)
	return r.does(func(args []string) error {
		name, rest, err := identify(args)
		switch {
		case err != nil:
			return err
		case more == "" && len(rest) > 0:
			return usageError{fmt.Errorf("%q is one argument too many", rest[0])}
		case more != "" && len(rest) == 0:
			return usageError{fmt.Errorf("give %s after %s", more, k.operand)}
		}
		return action(name, rest)
	})
}

// directions adds the flag that departs from a default, and returns whether both are meant.
func (k *kind[T]) directions(r *remote, bothByDefault bool) func() bool {
	var other bool
	if k.directed && bothByDefault {
		r.Flags().BoolVar(&other, "one-way", false, "leave the other direction alone")
	} else if k.directed {
		r.Flags().BoolVar(&other, "both", false, "change the other direction too")
	}
	return func() bool { return k.directed && bothByDefault != other }
}

func (k *kind[T]) routeFor(name string, both bool) string {
	if both {
		return k.route(name) + "?both=true"
	}
	return k.route(name)
}

// write sends fields, and prints the object that comes back.
func (k *kind[T]) write(r *remote, method, route string, fields map[string]any) error {
	var object T
	if err := r.call(method, route, fields, &object); err != nil {
		return err
	}
	return r.print(object, func(out table) { k.details(out, &object) })
}

func (k *kind[T]) showCommand() *cobra.Command {
	return k.command("show", "", "Show "+k.one, func(r *remote) func(string, []string) error {
		return func(name string, _ []string) error {
			var object T
			if err := r.get(k.route(name), &object); err != nil {
				return err
			}
			return r.print(object, func(out table) { k.details(out, &object) })
		}
	})
}

// editCommand patches an object with the fields that read makes of the other arguments.
func (k *kind[T]) editCommand(verb, more, summary string, read func([]string) (map[string]any, error)) *cobra.Command {
	return k.command(verb, more, summary, func(r *remote) func(string, []string) error {
		both := k.directions(r, false)
		return func(name string, rest []string) error {
			fields, err := read(rest)
			if err != nil {
				return usageError{err}
			}
			return k.write(r, http.MethodPatch, k.routeFor(name, both()), fields)
		}
	})
}

// commands returns those that links and nodes have alike.
func (k *kind[T]) commands(example string) []*cobra.Command {
	set := k.editCommand("set", "FIELD=VALUE...", "Override fields of "+k.one, readPairs)
	set.Long, set.Example = set.Short+".\n"+pairsHelp, "  "+example
	unset := k.editCommand("unset", "FIELD...", "Remove overrides from "+k.one, func(names []string) (map[string]any, error) {
		fields := map[string]any{}
		for _, name := range names {
			fields[fieldName(name)] = nil
		}
		return fields, nil
	})
	remove := k.command("delete", "", "Delete "+k.one+" that an operator created", func(r *remote) func(string, []string) error {
		both := k.directions(r, true)
		return func(name string, _ []string) error {
			if err := r.call(http.MethodDelete, k.routeFor(name, both()), nil, nil); err != nil {
				return err
			}
			return r.print(map[string]string{"deleted": k.noun + "/" + name}, func(out table) { out.row("deleted " + k.noun + " " + name) })
		}
	})
	return []*cobra.Command{k.showCommand(), set, unset, remove, k.drainCommand(), k.undrainCommand(), k.historyCommand()}
}
