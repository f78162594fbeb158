package pathkey

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"math/bits"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// maxPCEIDs gives 67 million values, or 28,000 keys a second at the default timers.
const maxPCEIDs = 1024

// pool is one Keeper's view of which values are taken. It lets a draw be
// uniform over the free values, and cost the same however few they are. The
// store has the last word, so a stale view costs a retry and never a reuse.
type pool struct {
	ids []netip.Addr // sorted

	mu sync.Mutex
	// epoch is replaced, never changed.
	epoch *epoch
	taken []Bitmap
	// free counts only within the epoch's slice.
	free []int
	// pending are drawn and not yet settled, so a reload may not show them.
	pending map[Key]struct{}
}

// CheckPCEIDs says why a prefix cannot be part of a pool, or returns nil.
func CheckPCEIDs(prefix netip.Prefix) error {
	if first := prefix.Masked().Addr(); !prefix.IsValid() || first.IsUnspecified() || first.IsMulticast() || first.Is4In6() {
		return fmt.Errorf("PCE-ID %v is not a plain unicast address or prefix", prefix)
	}
	return nil
}

func newPool(prefixes []netip.Prefix) (*pool, error) {
	if len(prefixes) == 0 {
		return nil, errors.New("path keys need at least one PCE-ID")
	}
	p := &pool{epoch: &epoch{Slice: nthSlice(0, 1)}, pending: map[Key]struct{}{}}
	for _, prefix := range prefixes {
		if err := CheckPCEIDs(prefix); err != nil {
			return nil, err
		}
		for id := prefix.Masked().Addr(); prefix.Contains(id) && len(p.ids) < maxPCEIDs; id = id.Next() {
			if at, found := p.index(id); !found {
				p.ids = slices.Insert(p.ids, at, id)
			}
		}
	}
	p.taken = make([]Bitmap, len(p.ids))
	p.free = slices.Repeat([]int{valuesPerID}, len(p.ids))
	return p, nil
}

func (p *pool) index(id netip.Addr) (int, bool) {
	return slices.BinarySearchFunc(p.ids, id, netip.Addr.Compare)
}

func (p *pool) size() int { return len(p.ids) * p.current().Slice.size() }

func (p *pool) current() *epoch {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.epoch
}

// enter confines draws to an epoch's slice.
func (p *pool) enter(e *epoch) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.epoch = e
	for id := range p.ids {
		p.recount(id)
	}
}

// suspend ends the lease, so that nothing is drawn until the next enter.
func (p *pool) suspend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := *p.epoch
	e.leased = time.Time{}
	p.epoch = &e
}

func (p *pool) recount(id int) {
	free := 0
	for _, b := range p.taken[id][p.epoch.Slice.From/8 : p.epoch.Slice.To/8] {
		free += bits.OnesCount8(^b)
	}
	p.free[id] = free
}

func (p *pool) available() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return sum(p.free)
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

// draw picks n free values, which the caller must settle. They may be stored
// only in the incarnation that comes with them.
func (p *pool) draw(n int, now time.Time) (keys []Key, incarnation string, _ error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := p.epoch.stalledUntil(); !until.IsZero() {
		return nil, "", fmt.Errorf("%w: every slice of the pool rests, the first until %s", ErrPoolFull, until.Format(time.RFC3339))
	}
	if p.epoch.Number != 0 && !now.Before(p.epoch.leased) {
		return nil, "", errLapsed
	}
	free := sum(p.free)
	if free < n {
		return nil, "", ErrPoolFull
	}
	keys = make([]Key, n)
	for i := range keys {
		rank, _ := rand.Int(rand.Reader, big.NewInt(int64(free-i))) // the system's source cannot fail
		keys[i] = p.nthFree(int(rank.Int64()))
		p.mark(keys[i], true)
		p.pending[keys[i]] = struct{}{}
	}
	return keys, p.epoch.Incarnation, nil
}

func (p *pool) nthFree(rank int) Key {
	id := 0
	for ; rank >= p.free[id]; id++ {
		rank -= p.free[id]
	}
	taken, at := &p.taken[id], p.epoch.Slice.From/8
	for ; rank >= bits.OnesCount8(^taken[at]); at++ {
		rank -= bits.OnesCount8(^taken[at])
	}
	for value := uint16(at * 8); ; value++ {
		if taken.has(value) {
			continue
		}
		if rank == 0 {
			return Key{PCEID: p.ids[id], Value: value}
		}
		rank--
	}
}

func (p *pool) mark(key Key, taken bool) {
	id, ours := p.index(key.PCEID)
	if !ours || p.taken[id].has(key.Value) == taken {
		return
	}
	p.taken[id].Set(key.Value, taken)
	if !p.epoch.Slice.holds(key.Value) {
		return
	}
	if taken {
		p.free[id]--
	} else {
		p.free[id]++
	}
}

// settle records what the store did with the keys.
func (p *pool) settle(taken bool, keys ...Key) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, key := range keys {
		delete(p.pending, key)
		p.mark(key, taken)
	}
}

// replace takes over the store's view of one of the pool's PCE-IDs.
func (p *pool) replace(pceID netip.Addr, taken *Bitmap) {
	id, _ := p.index(pceID)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.taken[id] = *taken
	p.recount(id)
	for key := range p.pending {
		if key.PCEID == pceID {
			p.mark(key, true)
		}
	}
}
