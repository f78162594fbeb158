package stateful

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/maphash"
	"time"
)

// Kind says what a Record holds.
type Kind string

// The kinds of record.
const (
	KindLSP    Kind = "lsp"
	KindIntent Kind = "intent"
)

// Record is one LSP or intent, as JSON. With no Data it is a removal.
type Record struct {
	Kind Kind
	ID   ID
	Data []byte
}

// Store keeps records. Package lspstore has two.
type Store interface {
	// Load calls each for every record. Data is valid only during the call.
	Load(ctx context.Context, each func(Record) error) error
	// Save makes all the records durable, or none.
	Save(ctx context.Context, records ...Record) error
}

const (
	saveTimeout = 10 * time.Second
	// savePause lets changes gather, and a store that has failed recover.
	savePause = 250 * time.Millisecond
	saveBatch = 4096
)

var hashSeed = maphash.MakeSeed()

// Load reads the store into a new controller. Its LSPs are stale until their routers report them again.
func (c *Controller) Load(ctx context.Context) error {
	if c.config.Store == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUp()
	err := c.config.Store.Load(ctx, func(record Record) error {
		if err := c.restore(record); err != nil {
			return fmt.Errorf("the stored %s %s: %w", record.Kind, record.ID, err)
		}
		return nil
	})
	clear(c.unsaved)
	return err
}

func (c *Controller) restore(record Record) error {
	if record.Kind == KindLSP {
		return c.restoreLSP(record)
	}
	var stored storedIntent
	if err := json.Unmarshal(record.Data, &stored); err != nil {
		return err
	}
	stored.Path.From, stored.Path.To = byAddress(stored.Path.From), byAddress(stored.Path.To)
	c.applyIntent(record.ID, stored, true)
	return nil
}

func (c *Controller) markUnsaved(id ID) {
	if c.config.Store != nil {
		c.unsaved[id] = struct{}{}
		c.unsavedChanged.raise()
	}
}

// keepSaved writes behind: a router repeats all its LSPs when it reconnects, so nothing waits for this.
func (c *Controller) keepSaved(ctx context.Context) {
	failing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.unsavedChanged:
		}
		err := c.save(ctx)
		if err != nil && ctx.Err() == nil {
			if c.unsavedChanged.raise(); !failing {
				c.scope.Log.Error("cannot save the LSPs; they are kept in memory and saved later", "error", err)
			}
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-time.After(savePause):
		}
	}
}

func (c *Controller) save(ctx context.Context) error {
	if err := c.dropRetired(ctx); err != nil {
		return err
	}
	c.mu.Lock()
	batches := (len(c.unsaved) + saveBatch - 1) / saveBatch
	c.mu.Unlock()
	for range batches {
		if err := c.saveLSPs(ctx); err != nil {
			return err
		}
	}
	return nil
}

// saveLSPs saves one batch, less what the store has already.
func (c *Controller) saveLSPs(ctx context.Context) error {
	type entry struct {
		id     ID
		lsp    *lsp
		stored *storedLSP
	}
	var batch []entry
	c.mu.Lock()
	for id := range c.unsaved {
		if l := c.lsps[id]; l == nil || l.isPlanned() {
			batch = append(batch, entry{id: id})
		} else {
			batch, l.mayBeStored = append(batch, entry{id, l, l.stored()}), true
		}
		if delete(c.unsaved, id); len(batch) == saveBatch {
			break
		}
	}
	c.mu.Unlock()
	var records []Record
	for _, e := range batch {
		record := Record{Kind: KindLSP, ID: e.id}
		if e.lsp != nil {
			record.Data = e.stored.encode()
			// Only this goroutine touches saved.
			sum := maphash.Bytes(hashSeed, record.Data)
			if sum == e.lsp.saved {
				continue
			}
			e.lsp.saved = sum
		}
		records = append(records, record)
	}
	err := c.write(ctx, records...)
	if err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		for _, e := range batch {
			if c.unsaved[e.id] = struct{}{}; e.lsp != nil {
				e.lsp.saved = 0
			}
			if l := c.lsps[e.id]; l != nil {
				l.mayBeStored = true
			}
		}
	}
	return err
}

func (c *Controller) write(ctx context.Context, records ...Record) error {
	if c.config.Store == nil || len(records) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()
	if err := c.config.Store.Save(ctx, records...); err != nil {
		return fmt.Errorf("%w: %w", ErrStore, err)
	}
	return nil
}

func (c *Controller) saveIntent(ctx context.Context, id ID, stored *storedIntent) error {
	data, err := json.Marshal(stored)
	if err != nil {
		return err
	}
	// A caller that leaves must not leave the store and the memory apart.
	return c.write(context.WithoutCancel(ctx), Record{Kind: KindIntent, ID: id, Data: data})
}

// dropRetired removes from the store the intents that are gone, unless one of the same name has come since.
func (c *Controller) dropRetired(ctx context.Context) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	var records []Record
	c.mu.Lock()
	count := len(c.retired)
	for _, i := range c.retired {
		if c.intents[i.id] == i {
			records = append(records, Record{Kind: KindIntent, ID: i.id})
		}
	}
	c.mu.Unlock()
	if err := c.write(ctx, records...); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, record := range records {
		delete(c.intents, record.ID)
	}
	c.retired = c.retired[count:]
	return nil
}
