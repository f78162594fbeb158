package config

import (
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/pathkey"
	"github.com/wayleave-pce/wayleave/ted"
)

// PathKeys is the pool of keys and its timers.
type PathKeys struct {
	PCEIDs     []netip.Prefix `json:"pce_ids"`
	Retain     time.Duration  `json:"retain"`
	Quarantine time.Duration  `json:"quarantine"`
	Quota      ted.Opt[int]   `json:"quota"`
	Slices     ted.Opt[int]   `json:"slices"`
	LogHops    bool           `json:"log_hops"`
	Owners     []KeyOwner     `json:"owners"`
}

func (p *PCE) finishPathKeys(c *checker) {
	keys, where := &p.PathKeys, at{"path_keys"}
	c.require(keys.Quota.Or(1) > 0, where.then("quota"), "must be at least 1")
	c.require(keys.Slices.Or(1) >= 1 && keys.Slices.Value <= pathkey.MaxSlices, where.then("slices"), "must be from 1 to %d", pathkey.MaxSlices)
	c.require(keys.Retain <= pathkey.MaxTimer, where.then("retain"), "must be at most a year")
	c.require(keys.Quarantine <= pathkey.MaxTimer, where.then("quarantine"), "must be at most a year")
	for i, prefix := range keys.PCEIDs {
		err := pathkey.CheckPCEIDs(prefix)
		c.require(err == nil, at{"path_keys", "pce_ids", i}, "%v", err)
	}
	if own := p.ownAddress(); len(keys.PCEIDs) == 0 && own.IsValid() && !own.IsUnspecified() {
		keys.PCEIDs = []netip.Prefix{netip.PrefixFrom(own, own.BitLen())}
	}
	c.require(len(keys.PCEIDs) > 0 || len(p.OutsiderPolicies()) == 0, where.then("pce_ids"),
		"required, since there are outside clients and pcep.listen names no address")
}

// ownAddress is the PCE-ID (RFC 5520 §3.1) if none is given.
func (p *PCE) ownAddress() netip.Addr {
	listen, _ := netip.ParseAddrPort(p.PCEP.Listen)
	if own := listen.Addr(); p.BGP == nil || own.IsValid() && !own.IsUnspecified() {
		return own
	}
	return p.BGP.RouterID
}
