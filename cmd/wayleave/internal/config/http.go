package config

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"strings"

	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
	"github.com/wayleave-pce/wayleave/web"
)

// HTTP is the listener of the API.
type HTTP struct {
	Listen         string       `json:"listen"`
	Tokens         []Token      `json:"tokens"`
	TLS            *KeyPair     `json:"tls"`
	MaxConnections ted.Opt[int] `json:"max_connections"`
	Rate           ted.Opt[int] `json:"rate"`
}

// Token is one caller of the API.
type Token struct {
	Name   string     `json:"name"`
	Token  string     `json:"token"`
	Role   web.Role   `json:"role"`
	Metric pce.Metric `json:"metric"`
	Policy string     `json:"policy"`
	Router netip.Addr `json:"router"`
}

func (h *HTTP) finish(c *checker, dir, defaultListen string) {
	if h.TLS != nil {
		h.TLS.finish(c, dir, at{"http", "tls"})
	}
	h.MaxConnections, h.Rate = ted.Some(h.MaxConnections.Or(1024)), ted.Some(h.Rate.Or(5000))
	c.require(h.MaxConnections.Value > 0, at{"http", "max_connections"}, "must be 1 or more")
	c.require(h.Rate.Value > 0 && h.Rate.Value <= 1e8, at{"http", "rate"}, "must be from 1 to 100000000")
	h.Listen = cmp.Or(h.Listen, defaultListen)
	c.hostPort(h.Listen, at{"http", "listen"})
	host, _, _ := net.SplitHostPort(h.Listen)
	address, _ := netip.ParseAddr(host)
	c.require(len(h.Tokens) > 0 || address.IsLoopback() || host == "localhost", at{"http", "listen"},
		"%s is not loopback, so http.tokens is required", h.Listen)
	names, secrets := map[string]bool{}, map[string]bool{}
	for i, token := range h.Tokens {
		where := at{"http", "tokens", i}
		c.require(token.Name != "", where, "a token needs a name")
		c.require(!names[token.Name], where.then("name"), "%q is used twice", token.Name)
		c.require(token.Token != "", where.then("token"), "the token of %q is empty", token.Name)
		c.require(token.Token == strings.TrimSpace(token.Token), where.then("token"), "the token of %q begins or ends with a space", token.Name)
		c.require(!secrets[token.Token], where.then("token"), "%q has the same token as another", token.Name)
		c.require(token.Role != 0, where, "%q needs a role: operator, viewer, agent or outside", token.Name)
		c.require(!token.Router.IsValid() || token.Role == web.RoleAgent && token.Router.Is4(), where.then("router"), "only the role agent takes one, as an IPv4 router ID")
		c.metric(token.Metric, token.Role == web.RoleOutside, where)
		names[token.Name], secrets[token.Token] = true, true
	}
}

// Telemetry says where spans go.
type Telemetry struct {
	TracesURL string `json:"traces_url"`
}

func (t *Telemetry) finish(c *checker) {
	parsed, err := url.Parse(t.TracesURL)
	c.require(t.TracesURL == "" || err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Host != "",
		at{"telemetry", "traces_url"}, "expected a URL such as http://127.0.0.1:4318/v1/traces")
}

// Secret is a key that is optional, but never empty: an empty variable must not
// turn a check off.
type Secret string

// UnmarshalText refuses an empty key.
func (s *Secret) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		return errEmptySecret
	}
	*s = Secret(text)
	return nil
}

var errEmptySecret = errors.New("the key is empty; leave it out to do without")
