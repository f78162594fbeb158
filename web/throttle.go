package web

import (
	"net/http"
	"net/netip"
	"sync"

	"github.com/wayleave-pce/wayleave/internal/limit"
)

const (
	// An address may send guessBurst wrong tokens, and then guessRate a second.
	guessRate, guessBurst = 1, 100
	maxTrusted            = 1 << 14
)

type origin struct {
	caller  string
	address netip.Addr
}

// throttle bounds each caller's rate, and the guessing of tokens.
type throttle struct {
	rate    int
	callers limit.Buckets[origin]
	guesses limit.Buckets[netip.Addr]

	mu sync.Mutex
	// trusted are the callers that an address has been before. A guesser behind the same proxy cannot shut them out.
	trusted map[origin]bool
}

// addressOf takes an IPv6 network for one host, since that may use all its addresses.
func addressOf(r *http.Request) netip.Addr {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	if address := from.Addr().Unmap(); !address.Is6() {
		return address
	}
	network, _ := from.Addr().Prefix(64)
	return network.Addr()
}

// allows is the same for a right guess as for a wrong one, once the address has guessed too often.
func (t *throttle) allows(r *http.Request) bool {
	who := callerOf(r.Context())
	from := origin{who.name, addressOf(r)}
	if r.Header.Get("Authorization") != "" && !t.isTrusted(from) {
		guesses := t.guesses.Of(from.address, guessRate, guessBurst)
		if who.role == 0 && !guesses.Allow() || who.role != 0 && guesses.Tokens() < 1 {
			return false
		} else if who.role != 0 {
			t.trust(from)
		}
	}
	if who.role != 0 {
		from.address = netip.Addr{}
	}
	return t.callers.Of(from, float64(t.rate), limit.BurstSeconds*t.rate).Allow()
}

func (t *throttle) isTrusted(from origin) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.trusted[from]
}

func (t *throttle) trust(from origin) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.trusted) >= maxTrusted {
		clear(t.trusted)
	}
	t.trusted[from] = true
}

func throttled(rate int) func(http.Handler) http.Handler {
	t := &throttle{rate: rate, trusted: map[origin]bool{}}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			// A load balancer must not take a busy server for a dead one.
			if rate == 0 || r.URL.Path == "/healthz" || r.URL.Path == "/readyz" || t.allows(r) {
				next.ServeHTTP(w, r)
				return
			}
			w.Header().Set("Retry-After", "1")
			writeProblem(w, http.StatusTooManyRequests, "too many requests, or too many wrong tokens from this address: wait, or raise http.rate")
		})
	}
}
