package limit

import (
	"errors"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"
)

func TestConnectionsAreBoundedInNumberAndRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &Connections{Total: 3, PerAddress: 2, Rate: 1}
		a, b := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
		want := func(address netip.Addr, want error) {
			t.Helper()
			if err := c.Enter(address); !errors.Is(err, want) {
				t.Fatalf("from %s: %v, want %v", address, err, want)
			}
		}
		want(a, nil)
		want(a, nil)
		want(a, ErrTooMany)
		want(b, nil)
		want(b, ErrTooMany)
		for range BurstSeconds - 2 {
			c.Leave(b)
			want(b, nil)
		}
		c.Leave(b)
		want(b, ErrTooFast)
		time.Sleep(time.Second)
		want(b, nil)
	})
}

func TestBucketsAreBoundedAndFollowANewRate(t *testing.T) {
	var b Buckets[int]
	for key := range 2 * maxBuckets {
		b.Of(key+1, 0.001, 1).Allow()
	}
	if len(b.buckets) > maxBuckets+1 || b.Of(-1, 0.001, 1).Allow() {
		t.Errorf("%d buckets, or a newcomer past the bound has its own", len(b.buckets))
	}
	if got := b.Of(1, 5, 50); got.Limit() != 5 || got.Burst() != 50 {
		t.Errorf("after a change of rate: %v, %d", got.Limit(), got.Burst())
	}
}
