package daemon

import (
	"crypto/tls"
	"fmt"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/internal/certs"
)

func (s *service) serverTLS(files config.KeyPair) (*tls.Config, error) {
	pair, err := certs.LoadKeyPair(files.Cert, files.Key, s.log)
	if err != nil {
		return nil, err
	}
	return pair.ServerConfig(), nil
}

// peer reads each CA file once, however many peers name it.
func (s *service) peer(settings config.PeerTLS) (certs.Peer, error) {
	if settings.CA != "" && s.authorities[settings.CA] == nil {
		authority, err := certs.LoadAuthority(settings.CA, s.log)
		if err != nil {
			return certs.Peer{}, err
		}
		s.authorities[settings.CA] = authority
	}
	return certs.Peer{Name: settings.Name, CA: s.authorities[settings.CA], Fingerprints: settings.Fingerprints}, nil
}

// dialTLS returns nil for a PCE that is not configured for TLS.
func (s *service) dialTLS(address string, settings *config.DialTLS) (*tls.Config, error) {
	if settings == nil {
		return nil, nil
	}
	pair, err := certs.LoadKeyPair(settings.Cert, settings.Key, s.log)
	var server certs.Peer
	if err == nil {
		server, err = s.peer(settings.PeerTLS)
	}
	if err != nil {
		return nil, fmt.Errorf("tls for the PCE %s: %w", address, err)
	}
	return pair.ClientConfig(server), nil
}
