package main

import (
	"strings"
	"testing"
)

func TestSummary(t *testing.T) {
	const skip = `{"Action":"output","Package":"p","Test":"TestA","Output":"    a_test.go:9: needs ip: apt-get install iproute2\n"}
		{"Action":"output","Package":"p","Test":"TestA","Output":"--- SKIP: TestA (0.00s)\n"}
		{"Action":"skip","Package":"p","Test":"TestA"}`
	const skipped = "SKIPPED, needs ip: apt-get install iproute2\n    TestA\n"
	const noise, packageFails = `{"Action":"output","Package":"p","Test":"TestA","Output":"noise\n"}`, `{"Action":"fail","Package":"p"}`
	for name, c := range map[string]struct {
		events, want string
		ci, fails    bool
	}{
		"pass":       {events: noise + `{"Action":"pass","Package":"p","Test":"TestA"}`, want: "1 passed, 0 failed\n"},
		"fail":       {events: noise + `{"Action":"fail","Package":"p","Test":"TestA"}` + packageFails, want: "noise\n0 passed, 1 failed\n", fails: true},
		"crash":      {events: noise + packageFails, want: "--- UNFINISHED: TestA\nnoise\n0 passed, 1 failed\n", fails: true},
		"build":      {events: `{"Action":"build-output","Output":"typo\n"}` + packageFails, want: "typo\n0 passed, 1 failed\n", fails: true},
		"skip":       {events: skip, want: skipped + "1 skipped, 0 passed, 0 failed\n"},
		"skip in CI": {events: skip, ci: true, want: skipped + "0 passed, 1 failed\n", fails: true},
	} {
		var out strings.Builder
		if err := summarize(strings.NewReader(c.events), &out, c.ci); (err != nil) != c.fails || out.String() != c.want {
			t.Errorf("%s: error %v, output:\n%s", name, err, &out)
		}
	}
}
