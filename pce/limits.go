package pce

import (
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// A requester may fail to name a key guessBurst times, and then guessRate times a second.
	guessRate, guessBurst = 10, 100
	burstSeconds          = 10
	maxLimited            = 1 << 16
)

// limits is a token bucket for each requester that has used one.
type limits struct {
	mu      sync.Mutex
	buckets map[string]*rate.Limiter
}

func (l *limits) bucket(name string, perSecond float64, burst int) *rate.Limiter {
	l.mu.Lock()
	defer l.mu.Unlock()
	if bucket := l.buckets[name]; bucket != nil {
		return bucket
	}
	if l.buckets == nil {
		l.buckets = map[string]*rate.Limiter{}
	} else if len(l.buckets) >= maxLimited {
		// Past the bound, newcomers share one bucket until others have filled up again.
		name = ""
		l.forgetIdle()
	}
	if l.buckets[name] == nil {
		l.buckets[name] = rate.NewLimiter(rate.Limit(perSecond), burst)
	}
	return l.buckets[name]
}

func (l *limits) forgetIdle() {
	tried, now := 0, time.Now()
	for name, bucket := range l.buckets {
		if tried++; bucket.TokensAt(now) >= float64(bucket.Burst()) {
			delete(l.buckets, name)
		}
		if tried == 8 {
			return
		}
	}
}
