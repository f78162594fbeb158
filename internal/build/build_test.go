package build

import (
	"runtime/debug"
	"testing"
)

func TestEachWayOfBuildingIsTold(t *testing.T) {
	const pseudo = "v1.2.4-0.20300131220000-0123456789ab"
	for name, c := range map[string]struct {
		linked, linkedCommit, module, revision string
		want                                   Info
	}{
		"make":                 {"v1.2.3+dirty", "abc", "(devel)", "", Info{Version: "v1.2.3+dirty", Commit: "abc", Dirty: true}},
		"go install of a tag":  {"", "", "v1.2.3", "", Info{Version: "v1.2.3"}},
		"go install of a head": {"", "", pseudo, "", Info{Version: pseudo, Commit: "0123456789ab"}},
		"go build in a clone":  {"", "", pseudo + "+dirty", "0123456789abcdef", Info{Version: pseudo + "+dirty", Commit: "0123456789abcdef", Dirty: true}},
		"go run":               {"", "", "(devel)", "", Info{Version: "devel"}},
		"no stamp":             {want: Info{Version: "devel"}},
	} {
		got := describe(c.linked, c.linkedCommit, &debug.BuildInfo{
			Main: debug.Module{Version: c.module}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: c.revision}},
		})
		if got.Go, got.Platform = "", ""; got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}
