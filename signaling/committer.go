package signaling

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/wayleave-pce/wayleave/signaling/internal/dataplane"
	"github.com/wayleave-pce/wayleave/signaling/internal/lsr"
)

const (
	maxBatch      = 4096
	commitTimeout = 30 * time.Second
)

// committer writes the router's changes to the store and then to the data plane,
// in batches. Either may be nil. The router bounds the queue.
type committer struct {
	store   *stateStore
	plane   dataplane.Plane
	monitor *monitor

	mu    sync.Mutex
	queue []lsr.Commit
	// drained get storeErr once all that was queued before them has been written.
	drained []chan error
	// storeErr is that of the latest write.
	storeErr error
	wake     chan struct{}
	stop     chan struct{}
	running  sync.WaitGroup
}

// start has done called after each batch, with whether each commit was written.
func (c *committer) start(done func([]lsr.Commit, []bool)) {
	c.running.Go(func() {
		for stopping := false; !stopping; {
			select {
			case <-c.wake:
			case <-c.stop:
				stopping = true
			}
			c.mu.Lock()
			queue, drained := c.queue, c.drained
			c.queue, c.drained = nil, nil
			c.mu.Unlock()
			for len(queue) > 0 {
				batch := queue[:min(len(queue), maxBatch)]
				queue = queue[len(batch):]
				done(batch, c.write(batch))
			}
			for _, waiter := range drained {
				waiter <- c.storeErr
			}
		}
	})
}

func (c *committer) change(change func()) {
	c.mu.Lock()
	change()
	c.mu.Unlock()
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *committer) add(commit lsr.Commit) { c.change(func() { c.queue = append(c.queue, commit) }) }

// wait returns when all that is queued has been written, or the agent stops.
func (c *committer) wait(ctx context.Context) error {
	if c.store == nil && c.plane == nil {
		return nil
	}
	drained := make(chan error, 1)
	c.change(func() { c.drained = append(c.drained, drained) })
	select {
	case err := <-drained:
		if err != nil {
			return fmt.Errorf("it has taken effect, but will not outlast a restart: %w", err)
		}
	case <-ctx.Done():
	case <-c.stop:
	}
	return nil
}

func (c *committer) write(batch []lsr.Commit) []bool {
	if c.store != nil {
		if c.storeErr = c.store.write(batch); c.storeErr != nil {
			c.monitor.warn("LSPs could not be stored", "error", c.storeErr)
		}
	}
	refused := c.program(batch)
	written := make([]bool, len(batch))
	for i, commit := range batch {
		written[i] = c.storeErr == nil || commit.Record == nil
		for _, entry := range commit.Install {
			written[i] = written[i] && !refused[entry.Match]
		}
	}
	return written
}

// program applies only the last change to each entry.
func (c *committer) program(batch []lsr.Commit) (refused map[dataplane.Match]bool) {
	last := map[dataplane.Match]*dataplane.Entry{}
	for _, commit := range batch {
		for _, match := range commit.Remove {
			last[match] = nil
		}
		for i, entry := range commit.Install {
			last[entry.Match] = &commit.Install[i]
		}
	}
	if len(last) == 0 {
		return nil
	}
	var install []dataplane.Entry
	var remove []dataplane.Match
	for match, entry := range last {
		if entry == nil {
			remove = append(remove, match)
		} else {
			install = append(install, *entry)
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), commitTimeout)
	defer cancel()
	refused = map[dataplane.Match]bool{}
	for i, err := range c.plane.Apply(ctx, install, remove) {
		if err != nil {
			refused[install[i].Match] = true
			c.monitor.warn("the data plane refused an entry", "label", install[i].Label, "error", rootCause(err))
		}
	}
	return refused
}

// close writes what is queued first.
func (c *committer) close() (err error) {
	close(c.stop)
	c.running.Wait()
	if c.plane != nil {
		err = c.plane.Close()
	}
	if c.store != nil {
		err = errors.Join(err, c.store.db.Close())
	}
	return err
}
