// Package certs reads certificates from PEM files, follows their renewal, and
// checks who a peer is (RFC 8253 §3.4).
package certs

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
)

// watched is a value that is parsed from files, and again when they change.
// Reading them for each handshake costs little beside the handshake.
type watched[T any] struct {
	paths []string
	parse func(contents [][]byte) (*T, error)
	log   *slog.Logger

	mu       sync.Mutex
	value    *T
	contents [][]byte
	fault    string // the last one logged
}

func (w *watched[T]) load() error {
	contents := make([][]byte, len(w.paths))
	for i, path := range w.paths {
		var err error
		if contents[i], err = os.ReadFile(path); err != nil {
			return err
		}
	}
	if slices.EqualFunc(contents, w.contents, bytes.Equal) {
		return nil
	}
	value, err := w.parse(contents)
	if err != nil {
		return fmt.Errorf("%s: %w", strings.Join(w.paths, " and "), err)
	}
	if w.value != nil {
		w.log.Info("read a renewed certificate", "file", w.paths[0])
	}
	w.value, w.contents = value, contents
	return nil
}

// current keeps the last good value while a renewal is half written.
func (w *watched[T]) current() *T {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.load(); err == nil {
		w.fault = ""
	} else if err.Error() != w.fault {
		w.fault = err.Error()
		w.log.Warn("cannot read a renewed certificate, so the old one stays in use", "error", err)
	}
	return w.value
}

// KeyPair is our own certificate and its key.
type KeyPair struct{ files watched[tls.Certificate] }

// LoadKeyPair reads a certificate, followed by any intermediates, and its key.
func LoadKeyPair(certFile, keyFile string, log *slog.Logger) (*KeyPair, error) {
	k := &KeyPair{watched[tls.Certificate]{paths: []string{certFile, keyFile}, parse: parseKeyPair, log: log}}
	return k, k.files.load()
}

func parseKeyPair(contents [][]byte) (*tls.Certificate, error) {
	pair, err := tls.X509KeyPair(contents[0], contents[1])
	return &pair, err
}

// Authority is the CAs of one file.
type Authority struct{ files watched[x509.CertPool] }

// LoadAuthority reads one or more CA certificates.
func LoadAuthority(file string, log *slog.Logger) (*Authority, error) {
	a := &Authority{watched[x509.CertPool]{paths: []string{file}, parse: parsePool, log: log}}
	return a, a.files.load()
}

// Pool returns the CAs that the file holds now.
func (a *Authority) Pool() *x509.CertPool { return a.files.current() }

func parsePool(contents [][]byte) (*x509.CertPool, error) {
	pool, count := x509.NewCertPool(), 0
	for block, rest := pem.Decode(contents[0]); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("certificate %d: %w", count+1, err)
		}
		pool.AddCert(certificate)
		count++
	}
	if count == 0 {
		return nil, errors.New("no PEM certificate in it")
	}
	return pool, nil
}
