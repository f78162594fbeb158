package telemetry

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/wayleave-pce/wayleave/internal/build"
)

func buildInfo() prometheus.Collector {
	b := build.Current()
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "wayleave_build_info", Help: "Always 1; its labels tell the build",
		ConstLabels: prometheus.Labels{"version": b.Version, "commit": b.Commit, "dirty": strconv.FormatBool(b.Dirty), "go": b.Go, "platform": b.Platform},
	}, func() float64 { return 1 })
}
