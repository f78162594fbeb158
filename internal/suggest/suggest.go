// Package suggest finds what a user probably meant to type.
package suggest

import (
	"fmt"
	"iter"
	"strings"
)

const longestWord = 100

// Hint returns ` (did you mean "x"?)` for the closest candidate, or "" if none is close.
func Hint(typed string, candidates iter.Seq[string]) string {
	if len(typed) > longestWord || typed == "" {
		return ""
	}
	wanted := []rune(strings.ToLower(typed))
	best, bestDistance := "", min(len(wanted)/3+1, len(wanted)-1, 3)+1
	for candidate := range candidates {
		if len(candidate) > longestWord {
			continue
		}
		runes := []rune(strings.ToLower(candidate))
		d := bestDistance + 1
		if len(wanted) >= 3 && strings.HasPrefix(string(runes), string(wanted)) {
			d = min(len(runes)-len(wanted), 1)
		} else if max(len(runes)-len(wanted), len(wanted)-len(runes)) <= bestDistance {
			d = editDistance(wanted, runes)
		}
		if d < bestDistance || d == bestDistance && best != "" && candidate < best {
			best, bestDistance = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}

func editDistance(a, b []rune) int {
	var row [longestWord + 1]int
	for j := range len(b) + 1 {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
