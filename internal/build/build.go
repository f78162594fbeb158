// Package build tells which build of Wayleave is running.
package build

import (
	"cmp"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
)

// scripts/build.sh sets these, since Go's own stamp needs a .git folder.
var version, commit string

// Info describes a build.
type Info struct {
	// Version is a tag, a Go pseudo-version, or "devel".
	Version string `json:"version"`
	// Commit is empty if unknown, and short if only a pseudo-version tells it.
	Commit   string `json:"commit"`
	Dirty    bool   `json:"dirty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// Current describes this program.
func Current() Info {
	stamp, _ := debug.ReadBuildInfo()
	return describe(version, commit, cmp.Or(stamp, &debug.BuildInfo{}))
}

var pseudoVersion = regexp.MustCompile(`[-.]\d{14}-([0-9a-f]{12})$`)

func describe(version, commit string, stamp *debug.BuildInfo) Info {
	if version == "" {
		version = cmp.Or(strings.Trim(stamp.Main.Version, "()"), "devel")
		for _, setting := range stamp.Settings {
			if setting.Key == "vcs.revision" {
				commit = setting.Value
			}
		}
	}
	clean, dirty := strings.CutSuffix(version, "+dirty")
	if match := pseudoVersion.FindStringSubmatch(clean); match != nil {
		commit = cmp.Or(commit, match[1])
	}
	return Info{Version: version, Commit: commit, Dirty: dirty, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
}
