package stateful

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/wayleave-pce/wayleave/ted"
)

// ID names an LSP or an intent. It derives from the router and the name, so it
// outlasts sessions and restarts.
type ID uint64

func idOf(router netip.Addr, name string) ID {
	address := router.As16()
	sum := sha256.Sum256(append(address[:], name...))
	return ID(binary.BigEndian.Uint64(sum[:]))
}

func (id ID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// MarshalText writes sixteen hexadecimal digits.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads sixteen hexadecimal digits.
func (id *ID) UnmarshalText(text []byte) error {
	if (*ted.LinkID)(id).UnmarshalText(text) != nil {
		return fmt.Errorf("%.40q is not an ID of sixteen hexadecimal digits", text)
	}
	return nil
}
