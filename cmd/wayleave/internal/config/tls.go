package config

import (
	"cmp"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/internal/certs"
	"github.com/wayleave-pce/wayleave/internal/document"
)

// KeyPair is the PEM files of our own certificate and key.
type KeyPair struct {
	Cert string `json:"cert"`
	Key  string `json:"key"`
}

// TLS is our key pair for PCEPS, and the CA of peers that name none.
type TLS struct {
	KeyPair
	CA string `json:"ca"`
}

// PeerTLS is the certificate that a peer must show.
type PeerTLS struct {
	Name         string              `json:"name"`
	CA           string              `json:"ca"`
	Fingerprints []certs.Fingerprint `json:"fingerprints"`
}

// DialTLS is the certificate that a PCE must show, and the one that we show it.
type DialTLS struct {
	PeerTLS
	KeyPair
}

// Protection is how a session with a PCE is secured.
type Protection struct {
	TLS *DialTLS `json:"tls"`
	MD5 Secret   `json:"md5"`
}

// refuseBareKeys keeps a "tls:" or "md5:" with nothing after it from meaning plain text.
func (c *checker) refuseBareKeys(value *document.Value) {
	if c.err == nil && value.Kind == document.Null && (value.Key == "tls" || value.Key == "md5") {
		c.err = document.Errorf(value.Line, "%s has no value; leave it out to do without", value.Key)
	}
	for i := range value.Items {
		c.refuseBareKeys(&value.Items[i])
	}
}

// optionalFile is relativeTo for a path that may be absent.
func optionalFile(dir, path string) string {
	if path == "" {
		return ""
	}
	return relativeTo(dir, path)
}

func (k *KeyPair) finish(c *checker, dir string, where at) {
	c.require(k.Cert != "" && k.Key != "", where, "give both cert and key")
	k.Cert, k.Key = optionalFile(dir, k.Cert), optionalFile(dir, k.Key)
}

func (t *TLS) finish(c *checker, dir string, where at) {
	if t != nil {
		t.KeyPair.finish(c, dir, where)
		t.CA = optionalFile(dir, t.CA)
	}
}

func (p *PeerTLS) finish(c *checker, dir string, own *TLS, where at) {
	if len(p.Fingerprints) > 0 {
		c.require(p.Name == "" && p.CA == "", where, "give either fingerprints, or a name and a ca")
		return
	}
	if p.CA = optionalFile(dir, p.CA); own != nil {
		p.CA = cmp.Or(p.CA, own.CA)
	}
	c.require(p.Name != "", where, "give the name in its certificate, or fingerprints")
	c.require(!strings.Contains(p.Name, "*"), where.then("name"), "wildcards are not supported")
	c.require(p.CA != "", where, "give the ca that issued its certificate")
}

func (p *Protection) finish(c *checker, dir string, own *TLS, address string, where at) {
	c.md5(p.MD5, where)
	_, err := netip.ParseAddrPort(address)
	c.require(p.MD5 == "" || err == nil, where.then("md5"), "needs the PCE's IP address, not a name")
	if p.TLS == nil {
		return
	}
	if p.TLS.Name == "" && len(p.TLS.Fingerprints) == 0 {
		p.TLS.Name, _, _ = net.SplitHostPort(address)
	}
	p.TLS.PeerTLS.finish(c, dir, own, where.then("tls"))
	if own != nil && p.TLS.KeyPair == (KeyPair{}) {
		p.TLS.KeyPair = own.KeyPair
	} else {
		p.TLS.KeyPair.finish(c, dir, where.then("tls"))
	}
}

// sessions holds the protection of each session, which entries that name one PCE share.
type sessions map[string]Protection

func (s sessions) add(c *checker, session string, protection Protection, where at) {
	earlier, shared := s[session]
	c.require(!shared || reflect.DeepEqual(earlier, protection), where, "this PCE is listed before, with other tls or md5 settings")
	s[session] = protection
}

func (client *Client) finishTLS(c *checker, dir string, own *TLS, where at) {
	if client.TLS == nil {
		c.require(client.Prefix.IsValid(), where, "a client needs a prefix, or tls")
		c.require(!client.Router.IsValid(), where.then("router"), "only a certificate can vouch for a router, so this needs tls")
		return
	}
	c.require(own != nil, where.then("tls"), "needs pcep.tls, with our own cert and key")
	c.require(client.MD5 == "" || client.Prefix.IsValid(), where.then("md5"), "needs a prefix")
	client.TLS.finish(c, dir, own, where.then("tls"))
	client.Router, client.Name = client.Router.Unmap(), cmp.Or(client.Name, client.TLS.Name)
	if client.Name == "" && len(client.TLS.Fingerprints) > 0 {
		client.Name = client.TLS.Fingerprints[0].String()
	}
}

// clashes reports whether two clients of one prefix cannot be told apart.
func (client *Client) clashes(other *Client) bool {
	a, b := client.TLS, other.TLS
	if a == nil || b == nil {
		return true
	}
	return a.Name != "" && strings.EqualFold(a.Name, b.Name) && a.CA == b.CA ||
		slices.ContainsFunc(a.Fingerprints, func(f certs.Fingerprint) bool { return slices.Contains(b.Fingerprints, f) })
}

// admitsWithout reports whether a PCE that we dial with some protection could connect to us with less.
func (p *PCEP) admitsWithout(protection Protection, address netip.Addr) bool {
	if protection == (Protection{}) {
		return false
	}
	var longest *Client
	signed := false
	for i := range p.Clients {
		if client := &p.Clients[i]; client.Prefix.Contains(address) {
			signed = signed || client.MD5 != ""
			if longest == nil || client.Prefix.Bits() > longest.Prefix.Bits() {
				longest = client
			}
		}
	}
	return p.Clients == nil || longest != nil && longest.TLS == nil && (protection.TLS != nil || !signed)
}
