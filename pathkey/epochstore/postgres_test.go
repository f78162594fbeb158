package epochstore

import (
	"errors"
	"strconv"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

func TestUpdatesTakeTurns(t *testing.T) {
	store, err := OpenPostgres(t.Context(), lab.Postgres(t))
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	const updates = 40
	var group errgroup.Group
	group.SetLimit(4)
	for range updates {
		group.Go(func() error {
			return store.Update(t.Context(), func(old []byte) ([]byte, error) {
				count, _ := strconv.Atoi(string(old))
				return []byte(strconv.Itoa(count + 1)), nil
			})
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	var got string
	refusal := errors.New("no change")
	err = store.Update(t.Context(), func(old []byte) ([]byte, error) {
		got = string(old)
		return nil, refusal
	})
	if !errors.Is(err, refusal) || got != strconv.Itoa(updates) {
		t.Errorf("the count is %s after %d updates; error %v", got, updates, err)
	}
}
