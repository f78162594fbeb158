package certs

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
)

// Fingerprint is the SHA-256 of a certificate's DER form.
type Fingerprint [sha256.Size]byte

// FingerprintOf returns a certificate's fingerprint.
func FingerprintOf(certificate *x509.Certificate) Fingerprint { return sha256.Sum256(certificate.Raw) }

func (f Fingerprint) String() string { return hex.EncodeToString(f[:]) }

// UnmarshalText reads hexadecimal, with or without colons.
func (f *Fingerprint) UnmarshalText(text []byte) error {
	sum, err := hex.DecodeString(strings.ReplaceAll(string(text), ":", ""))
	if err != nil || len(sum) != len(f) {
		return errors.New(`expected 64 hexadecimal digits, as "openssl x509 -fingerprint -sha256" prints`)
	}
	*f = Fingerprint(sum)
	return nil
}

// Peer is what a peer's certificate must be: one of Fingerprints if there are
// any, and otherwise one that CA issued for Name. The zero value matches nothing.
type Peer struct {
	Fingerprints []Fingerprint
	CA           *Authority
	// Name is a DNS name or an IP address among the subject alternative names.
	Name string
}

// VerifyClient checks the chain, leaf first, that a TLS client presented.
func (p Peer) VerifyClient(chain []*x509.Certificate) error {
	return p.verify(chain, x509.ExtKeyUsageClientAuth)
}

// ErrSomeoneElse means that a certificate does not even claim to be the peer's.
var ErrSomeoneElse = errors.New("the certificate is not the expected one")

func (p Peer) verify(chain []*x509.Certificate, usage x509.ExtKeyUsage) error {
	if len(chain) == 0 {
		return errors.New("the peer sent no certificate")
	}
	leaf := chain[0]
	if len(p.Fingerprints) > 0 {
		if !slices.Contains(p.Fingerprints, FingerprintOf(leaf)) {
			return ErrSomeoneElse
		}
		return nil
	}
	if p.CA == nil || !hasName(leaf, p.Name) {
		return ErrSomeoneElse
	}
	options := x509.VerifyOptions{Roots: p.CA.Pool(), Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{usage}}
	for _, intermediate := range chain[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	_, err := leaf.Verify(options)
	return err
}

// hasName takes no wildcard, which would let one certificate be every router.
func hasName(leaf *x509.Certificate, name string) bool {
	if address := net.ParseIP(name); address != nil {
		return slices.ContainsFunc(leaf.IPAddresses, address.Equal)
	}
	return name != "" && slices.ContainsFunc(leaf.DNSNames, func(own string) bool { return strings.EqualFold(own, name) })
}

// Describe tells an operator which certificate a peer presented.
func Describe(leaf *x509.Certificate) string {
	names := slices.Clone(leaf.DNSNames)
	for _, address := range leaf.IPAddresses {
		names = append(names, address.String())
	}
	return fmt.Sprintf("subject %.100q, issuer %.100q, names %.200q, fingerprint %s",
		leaf.Subject, leaf.Issuer, strings.Join(names, " "), FingerprintOf(leaf))
}

// baseConfig leaves TLS 1.2 the suites that RFC 9325 §4.2 recommends, and their ChaCha20 peers.
func baseConfig() *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS12, CipherSuites: []uint16{
		tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
		tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
		tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
	}}
}

// ServerConfig presents the key pair to clients.
func (k *KeyPair) ServerConfig() *tls.Config {
	config := baseConfig()
	config.GetCertificate = func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return k.files.current(), nil }
	return config
}

// ClientConfig presents the key pair to one server, and accepts no other.
func (k *KeyPair) ClientConfig(server Peer) *tls.Config {
	config := baseConfig()
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return k.files.current(), nil }
	// The built-in check knows neither fingerprints nor a renewed CA, so ours replaces it.
	config.ServerName, config.InsecureSkipVerify = server.Name, true
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if err := server.verify(state.PeerCertificates, x509.ExtKeyUsageServerAuth); err != nil {
			return fmt.Errorf("%w (%s)", err, Describe(state.PeerCertificates[0]))
		}
		return nil
	}
	return config
}
