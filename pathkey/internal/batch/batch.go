// Package batch lets concurrent callers share one write to a store.
package batch

import (
	"context"
	"errors"
)

// Queue gives one commit to all the items that queued during the last. A lone
// caller never waits for company.
type Queue[T any] struct {
	waiting chan waiter[T]
	stop    context.CancelFunc
	stopped chan struct{}
}

type waiter[T any] struct {
	item T
	done chan error
}

// Start returns a queue that calls commit with up to limit items at a time.
func Start[T any](limit int, commit func([]T) error) *Queue[T] {
	ctx, stop := context.WithCancel(context.Background())
	q := &Queue[T]{waiting: make(chan waiter[T]), stop: stop, stopped: make(chan struct{})}
	go func() {
		defer close(q.stopped)
		for {
			select {
			case <-ctx.Done():
				return
			case first := <-q.waiting:
				items, callers := q.gather(first, limit)
				err := commit(items)
				for _, done := range callers {
					done <- err
				}
			}
		}
	}()
	return q
}

func (q *Queue[T]) gather(first waiter[T], limit int) ([]T, []chan error) {
	items, callers := []T{first.item}, []chan error{first.done}
	for len(items) < limit {
		select {
		case w := <-q.waiting:
			items, callers = append(items, w.item), append(callers, w.done)
		default:
			return items, callers
		}
	}
	return items, callers
}

// Do returns the error of the commit that took the item. If the context ends
// first, the item may yet be committed.
func (q *Queue[T]) Do(ctx context.Context, item T) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	w := waiter[T]{item, make(chan error, 1)}
	select {
	case q.waiting <- w:
	case <-q.stopped:
		return errors.New("the path-key store is closed")
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-w.done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close waits for the commit under way.
func (q *Queue[T]) Close() {
	q.stop()
	<-q.stopped
}
