package pathkey

import (
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"time"
)

// Key is one value of the pool: a path key in the scope of its PCE-ID.
type Key struct {
	PCEID netip.Addr
	Value uint16
}

// MarshalBinary writes the PCE-ID and then the value, in network order.
func (k Key) MarshalBinary() ([]byte, error) {
	return binary.BigEndian.AppendUint16(k.PCEID.AsSlice(), k.Value), nil
}

// UnmarshalBinary reads what MarshalBinary writes.
func (k *Key) UnmarshalBinary(data []byte) error {
	split := max(len(data)-2, 0)
	id, ok := netip.AddrFromSlice(data[:split])
	if !ok {
		return errors.New("stored path key is damaged")
	}
	*k = Key{PCEID: id, Value: binary.BigEndian.Uint16(data[split:])}
	return nil
}

const valuesPerID = 1 << 16

// Bitmap has one bit for each value of a PCE-ID. Value 0 is the highest bit of
// the first byte.
type Bitmap [valuesPerID / 8]byte

// Set says whether a value is taken.
func (b *Bitmap) Set(value uint16, taken bool) {
	if taken {
		b[value/8] |= 0x80 >> (value % 8)
	} else {
		b[value/8] &^= 0x80 >> (value % 8)
	}
}

func (b *Bitmap) has(value uint16) bool { return b[value/8]&(0x80>>(value%8)) != 0 }

// Record is what a Store keeps for a value that is taken.
type Record struct {
	Key Key
	// Data means nothing to the store. It holds hidden hops.
	Data []byte
	// Due is when the record next needs housekeeping. A store keeps it to the
	// millisecond, and does not return it.
	Due time.Time
}

// Swap replaces a record, if its data is still Old. Empty Data frees the value
// and takes it off the count of Client.
type Swap struct {
	Record
	Old    []byte
	Client string
}

// ErrTaken is a Store's answer when a value already has a record.
var ErrTaken = errors.New("path-key value is taken")

// Store keeps records for any number of Keepers, which hold all the rules. Each
// write is atomic, and durable when it returns.
type Store interface {
	// Reserve adds all the records, whose keys differ, and counts them against
	// the client. Or it adds none, and returns ErrQuota or ErrTaken.
	Reserve(ctx context.Context, client string, quota int, records []Record) error
	// Get returns the data of each key, or nil where there is no record.
	Get(ctx context.Context, keys []Key) ([][]byte, error)
	// Swap reports, for each swap, whether it took place.
	Swap(ctx context.Context, swaps []Swap) ([]bool, error)
	// Due returns up to limit keys that fell due in a millisecond before now.
	Due(ctx context.Context, now time.Time, limit int) ([]Key, error)
	// Taken returns, for each PCE-ID, the values that have a record.
	Taken(ctx context.Context, pceIDs []netip.Addr) ([]Bitmap, error)
	// Counts returns how many records each client has.
	Counts(ctx context.Context) (map[string]int, error)
}

// ErrChanged is a Volatile store's answer when its incarnation is another.
var ErrChanged = errors.New("the path-key store may have lost data")

// Volatile is a Store that can lose writes, and can tell when it may have.
type Volatile interface {
	Store
	// Incarnation returns a text that is new after anything that may lose a write.
	Incarnation(ctx context.Context) (string, error)
	// ReserveIn is Reserve, but returns ErrChanged unless the incarnation is
	// still the one given. The check is atomic with the write.
	ReserveIn(ctx context.Context, incarnation, client string, quota int, records []Record) error
	// SetEpochCopy keeps a copy of what the EpochStore holds, in case that is lost.
	SetEpochCopy(ctx context.Context, data []byte) error
	// EpochCopy returns that copy, or nil.
	EpochCopy(ctx context.Context) ([]byte, error)
}

// EpochStore keeps one small JSON document where the loss of a Volatile store
// cannot reach it. Keepers that share the one must share the other.
type EpochStore interface {
	// Update durably replaces the document, which is nil at first, with what
	// change makes of it. Updates take turns, also between processes.
	Update(ctx context.Context, change func(old []byte) ([]byte, error)) error
}
