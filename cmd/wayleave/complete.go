package main

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// completionPatience keeps a server that is down from hanging the shell.
const completionPatience = 2 * time.Second

// addCompletions goes by the names of a command's flags, and of the operands in its usage.
func addCompletions(command *cobra.Command) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if from := flagSource(command, flag); from != nil {
			cobra.CheckErr(command.RegisterFlagCompletionFunc(flag.Name, func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
				earlier := typed[:strings.LastIndex(typed, ",")+1]
				return complete(command, from, args, earlier, typed[len(earlier):])
			}))
		}
	})
	if command.HasSubCommands() {
		return
	}
	command.ValidArgsFunction = func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		operand := operandAt(command, args)
		if operand == "FILE" {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return complete(command, operandSource(command, operand), args, "", typed)
	}
}

// operandAt returns the word of a command's usage that comes after args.
func operandAt(command *cobra.Command, args []string) string {
	use := strings.Replace(command.Use, linkOperand, "LINK-FROM LINK-TO", 1)
	if len(args) > 0 && isLinkID(args[0]) {
		use = strings.Replace(use, " LINK-TO", "", 1)
	}
	operands := strings.Fields(use)[1:]
	if len(operands) == 0 || len(args) >= len(operands) && !strings.Contains(operands[len(operands)-1], "...") {
		return ""
	}
	return strings.Trim(operands[min(len(args), len(operands)-1)], "[].")
}

func complete(command *cobra.Command, from source, args []string, earlier, typed string) (words []string, _ cobra.ShellCompDirective) {
	directive := cobra.ShellCompDirectiveNoFileComp
	if from == nil {
		return nil, directive
	}
	ctx, cancel := context.WithTimeout(command.Context(), completionPatience)
	defer cancel()
	for _, c := range from(lookup{ctx, command, args, typed}) {
		if !strings.HasPrefix(c.word, typed) || c.word == "" || c.word[0] == '-' && typed == "" || !isShellSafe(c.word) {
			continue
		}
		if strings.HasSuffix(c.word, "=") {
			directive |= cobra.ShellCompDirectiveNoSpace
		}
		if c.word = earlier + c.word; c.about != "" && isShellSafe(strings.ReplaceAll(c.about, " ", "")) {
			c.word += "\t" + c.about
		}
		words = append(words, c.word)
	}
	slices.Sort(words)
	return slices.Compact(words), directive
}

// isShellSafe keeps out the names that a shell would split, expand or run.
func isShellSafe(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.In(r, unicode.L, unicode.N, unicode.M) && !strings.ContainsRune("-_.:+@/=", r)
	})
}

type candidate struct{ word, about string }

// source gives what may be typed. It gives nothing if a server does not answer.
type source func(lookup) []candidate

// lookup is a command line that is being typed.
type lookup struct {
	ctx     context.Context
	command *cobra.Command
	args    []string
	typed   string
}

func words(list string) source {
	return func(lookup) (candidates []candidate) {
		for word := range strings.FieldsSeq(list) {
			candidates = append(candidates, candidate{word: word})
		}
		return candidates
	}
}

// listed makes candidates of the first page of one of a server's lists.
func listed[T any](l lookup, server serverKind, route string, query url.Values, describe func(*T) []candidate) (candidates []candidate) {
	var page struct{ Items []T }
	if server.client(l.command).Call(l.ctx, "GET", fmt.Sprintf("%s?limit=%d&%s", route, maxPage, query.Encode()), nil, &page) != nil {
		return nil
	}
	for i := range page.Items {
		candidates = append(candidates, describe(&page.Items[i])...)
	}
	return candidates
}
