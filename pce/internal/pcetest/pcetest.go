// Package pcetest builds PCEs for tests.
package pcetest

import (
	"net/netip"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/pathkey/boltstore"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/ted/topofile"
)

// ASN is the AS of every TED here, and PCEID the PCE-ID of every key.
const (
	ASN   = 65002
	PCEID = "192.0.2.250"
)

// Carrier has a short way and a long way from its border to its egress. The
// short one is cheaper on the TE metric; the long one on the IGP metric, and it
// is better in every other respect. Router IDs are on loopback, so that a test
// can connect as a router.
const Carrier = `
nodes:
  - {name: border, router_id: 127.2.0.1}
  - {name: short, router_id: 127.2.0.2}
  - {name: long1, router_id: 127.2.0.3}
  - {name: long2, router_id: 127.2.0.4}
  - {name: egress, router_id: 127.2.0.5}
  - {name: foreign, router_id: 127.1.0.1, asn: 65001}
links:
  - {from: foreign, to: border, local_address: 127.12.0.1, remote_address: 127.12.0.2}
  - {from: border, to: short, local_address: 127.2.1.1, remote_address: 127.2.1.2, igp_metric: 50, te_metric: 5, delay: 9ms,
     bandwidth: 10G, unreserved: [10G, 10G, 10G, 10G, 1G, 1G, 1G, 1G], admin_groups: [1], srlgs: [100]}
  - {from: short, to: egress, local_id: 7, remote_id: 8, igp_metric: 50, te_metric: 5, delay: 9ms, bandwidth: 100G, admin_groups: [1]}
  - &long {from: border, to: long1, igp_metric: 10, te_metric: 10, delay: 1ms, bandwidth: 100G, admin_groups: [0, 40], srlgs: [200],
     protection: dedicated-1+1, switching: [{capability: psc-1}, {capability: lsc}]}
  - {<<: *long, from: long1, to: long2}
  - {<<: *long, from: long2, to: egress}
`

// Read parses a topology file's text.
func Read(t testing.TB, topology string) ted.File {
	t.Helper()
	read, err := topofile.Read("test", strings.NewReader(topology), topofile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return read.File
}

// TED returns a TED that holds a topology.
func TED(t testing.TB, topology string) *ted.DB {
	t.Helper()
	db := ted.New(ted.Config{ASN: ASN})
	db.SetFiles(Read(t, topology))
	return db
}

// Keys returns a keeper on an embedded store.
func Keys(t testing.TB, config pathkey.Config) *pathkey.Keeper {
	t.Helper()
	store, err := boltstore.Open(filepath.Join(t.TempDir(), "keys.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { store.Close() })
	config.Store, config.PCEIDs = store, []netip.Prefix{netip.MustParsePrefix(PCEID + "/32")}
	keeper, err := pathkey.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return keeper
}
