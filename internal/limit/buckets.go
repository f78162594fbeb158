// Package limit bounds how often peers may ask, and how many connections they may hold.
package limit

import (
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const maxBuckets = 1 << 16

// Buckets is a token bucket for each key that has used one. Its zero value is ready.
type Buckets[K comparable] struct {
	mu      sync.Mutex
	buckets map[K]*rate.Limiter
}

// Of returns a key's bucket, with the given rate from now on.
func (b *Buckets[K]) Of(key K, perSecond float64, burst int) *rate.Limiter {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.buckets == nil {
		b.buckets = map[K]*rate.Limiter{}
	} else if b.buckets[key] == nil && len(b.buckets) >= maxBuckets {
		// Past the bound, newcomers share one bucket until others have filled up again.
		key = *new(K)
		b.forgetIdle()
	}
	bucket := b.buckets[key]
	if bucket == nil {
		bucket = rate.NewLimiter(rate.Limit(perSecond), burst)
		b.buckets[key] = bucket
	} else if bucket.Limit() != rate.Limit(perSecond) {
		bucket.SetLimit(rate.Limit(perSecond))
		bucket.SetBurst(burst)
	}
	return bucket
}

func (b *Buckets[K]) forgetIdle() {
	tried, now := 0, time.Now()
	for key, bucket := range b.buckets {
		if tried++; bucket.TokensAt(now) >= float64(bucket.Burst()) {
			delete(b.buckets, key)
		}
		if tried == 8 {
			return
		}
	}
}
