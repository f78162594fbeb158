// Command summary reads "go test -json". It prints each package's result and the
// output of what failed, then why tests were skipped, then the counts.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
)

func main() {
	if err := summarize(os.Stdin, os.Stdout, os.Getenv("CI") == "true"); err != nil {
		if !errors.Is(err, errFailed) {
			fmt.Fprintln(os.Stderr, "summary:", err)
		}
		os.Exit(1)
	}
}

var errFailed = errors.New("tests failed")

// testID is a test or, with no Test, a package.
type testID struct{ Package, Test string }

type event struct {
	testID
	Action, Output string
}

type report struct {
	out            io.Writer
	running        map[testID][]string // the output so far
	skips          map[string][]string // tests, by reason
	passed, failed int
	failedPackages map[string]bool
}

func summarize(in io.Reader, out io.Writer, skipsFail bool) error {
	r := report{out: out, running: map[testID][]string{}, skips: map[string][]string{}, failedPackages: map[string]bool{}}
	for decoder := json.NewDecoder(in); ; {
		var e event
		if err := decoder.Decode(&e); errors.Is(err, io.EOF) {
			return r.finish(skipsFail)
		} else if err != nil {
			return fmt.Errorf("read the output of go test: %w", err)
		}
		r.take(e)
	}
}

func (r *report) take(e event) {
	switch e.Action {
	case "build-output":
		fmt.Fprint(r.out, e.Output)
	case "output":
		if !strings.HasPrefix(e.Output, "=== ") && e.Output != "PASS\n" {
			r.running[e.testID] = append(r.running[e.testID], e.Output)
		}
	case "pass", "fail", "skip":
		output := strings.Join(r.running[e.testID], "")
		delete(r.running, e.testID)
		if e.Test == "" {
			r.endPackage(e, output)
		} else {
			r.endTest(e, output)
		}
	}
}

var skipReason = regexp.MustCompile(`\.go:\d+: (.*)\n\s*--- SKIP`)

func (r *report) endTest(e event, output string) {
	switch e.Action {
	case "pass":
		r.passed++
	case "fail":
		r.failed++
		r.failedPackages[e.Package] = true
		fmt.Fprint(r.out, output)
	case "skip":
		reason := "no reason given"
		if match := skipReason.FindStringSubmatch(output); match != nil {
			reason = match[1]
		}
		r.skips[reason] = append(r.skips[reason], e.Test)
	}
}

func (r *report) endPackage(e event, output string) {
	if e.Action == "fail" {
		// A timeout or a crash leaves its trace with a test that never ends.
		for id, lines := range r.running {
			if id.Package == e.Package {
				fmt.Fprintf(r.out, "--- UNFINISHED: %s\n%s", id.Test, strings.Join(lines, ""))
			}
		}
		if !r.failedPackages[e.Package] {
			r.failed++
		}
	}
	if e.Action != "skip" {
		fmt.Fprint(r.out, output)
	}
}

func (r *report) finish(skipsFail bool) error {
	const named = 3
	skipped := 0
	for _, reason := range slices.Sorted(maps.Keys(r.skips)) {
		tests := r.skips[reason]
		skipped += len(tests)
		if len(tests) > named {
			tests = append(tests[:named:named], fmt.Sprintf("and %d more", len(tests)-named))
		}
		fmt.Fprintf(r.out, "SKIPPED, %s\n    %s\n", reason, strings.Join(tests, ", "))
	}
	if skipsFail {
		r.failed += skipped
	} else if skipped > 0 {
		fmt.Fprintf(r.out, "%d skipped, ", skipped)
	}
	fmt.Fprintf(r.out, "%d passed, %d failed\n", r.passed, r.failed)
	if r.failed > 0 {
		return errFailed
	}
	return nil
}
