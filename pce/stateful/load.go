package stateful

import (
	"bytes"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/wayleave-pce/wayleave/ted"
)

const loadBatch = 4096

// Load reads the store into a new controller. Its LSPs are stale until their routers report them again.
func (c *Controller) Load(ctx context.Context) error {
	if c.config.Store == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUp()
	// Each link is booked once, and not once for each of its LSPs.
	publish := c.ledger.publish
	c.ledger.publish = func(ted.LinkID, ted.ByPriority) {}
	var batch []Record
	err := c.config.Store.Load(ctx, func(record Record) (err error) {
		record.Data = bytes.Clone(record.Data)
		if batch = append(batch, record); len(batch) == loadBatch {
			batch, err = batch[:0], c.restore(batch)
		}
		return err
	})
	if err == nil {
		err = c.restore(batch)
	}
	c.ledger.publish = publish
	for id, a := range c.ledger.accounts {
		publish(id, a.booked)
	}
	clear(c.unsaved)
	return err
}

// restore decodes the LSPs on every core, which is most of the work.
func (c *Controller) restore(records []Record) error {
	lsps, faults := make([]*storedLSP, len(records)), make([]error, len(records))
	var decoders sync.WaitGroup
	for first, step := 0, runtime.GOMAXPROCS(0); first < step; first++ {
		decoders.Go(func() {
			for i := first; i < len(records); i += step {
				if records[i].Kind == KindLSP {
					lsps[i], faults[i] = decodeLSP(records[i].Data)
				}
			}
		})
	}
	decoders.Wait()
	for i, record := range records {
		if lsps[i] != nil {
			c.takeDecoded(record, lsps[i])
		} else if faults[i] == nil {
			faults[i] = c.takeRecord(record, true)
		}
		if faults[i] != nil {
			return fmt.Errorf("the stored %s %s: %w", record.Kind, record.ID, faults[i])
		}
	}
	return nil
}
