package suggest

import (
	"slices"
	"testing"
)

func TestHint(t *testing.T) {
	names := slices.Values([]string{"te_metric", "igp_metric", "London-12", "London-7", "a", "b"})
	for typed, want := range map[string]string{
		"te_metrik": ` (did you mean "te_metric"?)`, "TE_METRIC": ` (did you mean "te_metric"?)`,
		"london": ` (did you mean "London-12"?)`, "A": ` (did you mean "a"?)`, "z": "", "colour": "", "": "",
	} {
		if got := Hint(typed, names); got != want {
			t.Errorf("Hint(%q) = %q, want %q", typed, got, want)
		}
	}
}
