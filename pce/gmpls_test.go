package pce_test

import (
	"fmt"
	"strings"
	"testing"
)

// Each interface of RFC 4202 §3 and §4, with LSPs that it carries and some that it does not.
func TestDescriptorsOfRFC4202(t *testing.T) {
	const (
		standard  = "{capability: tdm, sdh: standard, encoding: sdh, min_lsp_bandwidth: VC-3, max_lsp_bandwidth: STM-64}"
		arbitrary = "{capability: tdm, sdh: arbitrary, encoding: sdh, min_lsp_bandwidth: VC-4, max_lsp_bandwidth: STM-64}"
		framed    = "{capability: lsc, encoding: sdh, max_lsp_bandwidth: STM-64}"
		photonic  = "{capability: lsc, encoding: lambda, max_lsp_bandwidth: 40G}"
		packet    = "{capability: psc-1, encoding: sdh, max_lsp_bandwidth: 10G}"
	)
	for section, test := range map[string]struct{ descriptors, carries, refuses string }{
		"3.1":  {"{capability: psc-1, encoding: sdh, max_lsp_bandwidth: 2.5G}", "psc-1 sdh 2.5G; psc-1 - 1M", "psc-1 sdh 2.6G; psc-1 ethernet 1M; psc-2 - 0"},
		"3.2":  {"{capability: psc-1, encoding: ethernet, max_lsp_bandwidth: 1G}", "psc-1 ethernet 1G", "psc-1 - 1001M; l2sc - 0"},
		"3.3":  {standard, "tdm sdh VC-3; tdm - VC-4; tdm - STM-1; tdm - VC-4-16c; tdm - VC-4-64c", "tdm - VC-12; tdm - 451.008M; tdm - 1G; tdm - STM-256; psc-1 - 0"},
		"3.4":  {standard + ", " + arbitrary, "tdm - VC-3; tdm - 451.008M; tdm - 466.56M", "tdm - 97.92M; tdm - 1G"},
		"3.5":  {framed, "lsc sdh STM-64", "lsc lambda STM-64; lsc - STM-256; fsc - 0"},
		"3.6":  {framed, "lsc sdh STM-64", "tdm sdh VC-4"},
		"3.7":  {photonic, "lsc lambda 40G", "lsc sdh 10G; lsc - 100G"},
		"3.8":  {"{capability: fsc, encoding: lambda, max_lsp_bandwidth: 1T}", "fsc lambda 1T", "lsc lambda 10G"},
		"3.9":  {"{capability: lsc, encoding: sdh, max_lsp_bandwidth: STM-16}, " + framed, "lsc sdh STM-16; lsc sdh STM-64", "lsc sdh STM-256"},
		"3.10": {photonic, "lsc - 10G", "psc-1 - 0"},
		"4.1":  {framed + ", " + standard, "lsc sdh STM-64; tdm sdh VC-4", "psc-1 - 0; tdm - 1G"},
		"4.2":  {framed + ", " + standard, "lsc - STM-64; tdm - VC-3", "fsc - 0"},
		"4.3":  {framed + ", " + packet, "lsc - STM-64; psc-1 sdh 10G", "tdm - VC-4; lsc - 10G"},
		"4.4":  {standard + ", " + packet, "tdm - VC-4; psc-1 - 7G", "tdm - 7G; lsc - 0"},
	} {
		want := map[string]string{}
		for outcome, lsps := range map[string]string{"10: a b": test.carries, "none": test.refuses} {
			for lsp := range strings.SplitSeq(lsps, "; ") {
				f := strings.Fields(lsp)
				want[fmt.Sprintf("from: a, to: b, switching: %s, encoding: %s, bandwidth: %s", f[0], strings.Replace(f[1], "-", "null", 1), f[2])] = outcome
			}
		}
		t.Run(section, func(t *testing.T) {
			requireOutlines(t, "{nodes: [{name: a}, {name: b}], links: [{from: a, to: b, switching: ["+test.descriptors+"]}]}", want)
		})
	}
}

func TestPathStaysInOneLayer(t *testing.T) {
	requireOutlines(t, `
nodes: [{name: r1}, {name: r2}, {name: r3}, {name: x1}, {name: x2}]
links:
  - &up {from: r1, to: x1, one_way: true, bandwidth: 100G, switching: [{capability: psc-1, max_lsp_bandwidth: 10G}]}
  - &down {from: x1, to: r1, one_way: true, bandwidth: 100G, switching: [{capability: lsc}]}
  - {from: x1, to: x2, te_metric: 100, bandwidth: 100G, switching: [{capability: lsc}]}
  - {<<: *up, from: r2, to: x2}
  - {<<: *down, from: x2, to: r2}
  - {<<: *up, from: r3, to: x1}
  - {<<: *down, from: x1, to: r3}
  - {<<: *up, from: r3, to: x2}
  - {<<: *down, from: x2, to: r3}
  - {from: r1, to: r2, te_metric: 1}
`, map[string]string{
		"from: r1, to: r2, switching: lsc, encoding: lambda": "120: r1 x1 x2 r2",
		"from: r1, to: r2, switching: lsc, bandwidth: 40G":   "none",
		"from: r1, to: r2": "1: r1 r2",
		"from: r1, to: r3": "none",
		"from: r1, to: x1": "none",
	})
}

func TestLANIsNeverAHop(t *testing.T) {
	const topology = `
nodes: [{name: a}, {name: b}, {name: c}, {name: lan, pseudonode: true}]
links:
  - {from: a, to: lan, one_way: true, igp_metric: 7, local_address: 10.0.0.1, bandwidth: 1G, admin_groups: [1]}
  - {from: b, to: lan, one_way: true, local_address: 10.0.0.2, srlgs: [5]}
  - {from: c, to: lan, one_way: true, drained: true}
  - {from: lan, to: a, one_way: true}
  - {from: lan, to: b, one_way: true}
  - {from: lan, to: c, one_way: true}
`
	requireOutlines(t, topology, map[string]string{
		"from: a, to: b, bandwidth: 1G, include_all: [1]": "7: a b", "from: a, to: b, metric: hops": "1: a b",
		"from: a, to: b, exclude: {srlgs: [5]}": "none", "from: a, to: c": "none", "from: a, to: lan": "none",
	})
	path := compute(t, newPCE(t, topology), insider, "from: a, to: b").Paths[0]
	if fmt.Sprint(path.ERO, path.SRLGs) != "[10.0.0.2] [5]" {
		t.Errorf("%+v", path)
	}
}

func TestBundlesAndControlChannels(t *testing.T) {
	requireOutlines(t, `
nodes: [{name: a}, {name: b}, {name: c}, {name: d, drained: true}, {name: e}]
links:
  - {from: a, to: b, bundle: ae1, bandwidth: 10G, srlgs: [1]}
  - {from: a, to: b, bundle: ae1, bandwidth: 10G, srlgs: [2]}
  - {from: b, to: c, kind: control-channel}
  - {from: b, to: d}
  - {from: d, to: e}
`, map[string]string{
		"from: a, to: b, bandwidth: 10G": "10: a b", "from: a, to: b, bandwidth: 11G": "none", "from: a, to: b, exclude: {srlgs: [2]}": "none",
		"from: b, to: c": "none", "from: b, to: d": "10: b d", "from: b, to: e": "none",
	})
}
