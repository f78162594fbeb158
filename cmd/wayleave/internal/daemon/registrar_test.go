package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wayleave-pce/wayleave/ted"
)

func TestRegistrarReportsRenewsRetriesAndWithdraws(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		var calls []string
		r := &registrar{
			lease: 15 * time.Second, log: slog.New(slog.DiscardHandler),
			segments: func() []ted.Segment { return []ted.Segment{{Taken: time.Since(began) >= 7*time.Second}} },
			call: func(ctx context.Context, method string, _, _ any) error {
				if calls = append(calls, fmt.Sprint(method, " ", time.Since(began), " ", ctx.Err())); len(calls) == 1 {
					return errors.New("the PCE is down")
				}
				return nil
			},
		}
		ctx, cancel := context.WithTimeout(t.Context(), 13*time.Second)
		defer cancel()
		want := []string{"PUT 250ms <nil>", "PUT 1.25s <nil>", "PUT 6.25s <nil>", "PUT 7s <nil>", "PUT 12s <nil>", "DELETE 13s <nil>"}
		if err := r.run(ctx); err != nil || !slices.Equal(calls, want) {
			t.Errorf("%v after %q", err, calls)
		}
	})
}
