package config

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestBadTLSConfigs(t *testing.T) {
	const own, clients = "pcep:\n tls: {cert: c, key: k, ca: a}\n", " clients:\n"
	const neighbor = "neighbors:\n - {asn: 2, pce: '192.0.2.1:4189', "
	pin := strings.Repeat("ab", 32)
	wantFaults(t, LoadPCE, map[string]string{
		"http:\n tls:":                                 "2: tls has no value",
		"http:\n tls: {cert: c}":                       "2: both cert and key",
		neighbor + "md5: ~}":                           "2: md5 has no value",
		neighbor + "md5: k}":                           "2: without it",
		neighbor + "tls: {ca: a}}":                     "2: both cert and key",
		"pcep:\n clients:\n - {tls: {name: n, ca: a}}": "3: needs pcep.tls",
		"pcep:\n tls: {cert: c, key: k}\n clients:\n - {tls: {name: n}}":                   "4: give the ca",
		own + clients + " - {tls: {}}":                                                     "4: give the name",
		own + clients + " - {tls: {name: '*.example'}}":                                    "4: wildcards",
		own + clients + " - {tls: {fingerprints: abcd}}":                                   "4: 64 hexadecimal",
		own + clients + " - {tls: {name: n, fingerprints: " + pin + "}}":                   "4: either",
		own + clients + " - {tls: {name: n}, md5: k}":                                      "4: needs a prefix",
		own + clients + " - {prefix: 192.0.2.1, router: 192.0.2.1}":                        "4: needs tls",
		own + clients + " - {tls: {name: n}}\n - {tls: {name: N}}":                         "5: listed twice",
		own + clients + " - {prefix: 192.0.2.0/24}\n" + neighbor + "tls: {}}":              "6: without it",
		own + " clients: []\n" + neighbor + "tls: {}}\n - {asn: 3, pce: '192.0.2.1:4189'}": "6: other tls or md5",
	})
	wantFaults(t, LoadAgent, map[string]string{
		"router_id: 192.0.2.1\ninterfaces: [{name: a, address: 10.0.0.0/31}]\npces:\n - {id: 192.0.2.2, address: 'pce:4189', md5: k}": "4: IP address",
	})
}

func TestTLSDefaults(t *testing.T) {
	path := write(t, `
pcep:
  tls: {cert: c, key: k, ca: a}
  clients: [{tls: {name: r1, ca: b}}]
neighbors: [{asn: 2, pce: '192.0.2.1:4189', tls: {}}]`)
	config, dir := mustLoad(t, path), filepath.Dir(path)
	if client := config.PCEP.Clients[0]; client.Name != "r1" || client.TLS.CA != filepath.Join(dir, "b") {
		t.Errorf("%+v, %+v", client, client.TLS)
	}
	if got := config.Neighbors[0].TLS; got.Name != "192.0.2.1" || got.CA != filepath.Join(dir, "a") || got.Key != filepath.Join(dir, "k") {
		t.Errorf("%+v", got)
	}
}
