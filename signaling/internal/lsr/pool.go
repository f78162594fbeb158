package lsr

import "math/rand/v2"

// pool hands out the numbers of a range that excludes zero. It goes round the
// range from a random start, so that a number that neighbours may still hold,
// even from before a restart, is unlikely to be used again soon.
type pool struct {
	first, size, cursor uint32
	used                map[uint32]bool
}

func newPool(first, last uint32, random *rand.Rand) *pool {
	size := last - first + 1
	return &pool{first: first, size: size, cursor: random.Uint32N(size), used: map[uint32]bool{}}
}

// take returns zero if every number is in use.
func (p *pool) take() uint32 {
	for len(p.used) < int(p.size) {
		p.cursor = (p.cursor + 1) % p.size
		if n := p.first + p.cursor; !p.used[n] {
			p.used[n] = true
			return n
		}
	}
	return 0
}

// claim takes a number that was ours before a restart.
func (p *pool) claim(n uint32) uint32 {
	if n != 0 {
		p.used[n] = true
	}
	return n
}

func (p *pool) put(n uint32) { delete(p.used, n) }
