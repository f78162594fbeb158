//go:build !linux

package transport

import (
	"errors"
	"fmt"

	"github.com/wayleave-pce/wayleave/signaling/internal/links"
)

// OpenRaw fails: only Linux hands Router Alert packets to a socket.
func OpenRaw(*links.Table) (Transport, error) {
	return nil, fmt.Errorf("raw IP needs Linux: %w", errors.ErrUnsupported)
}
