// Package backup copies all that a PCE stores, but for path keys, between the
// embedded stores, Postgres and a file.
package backup

import (
	"context"
	"fmt"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/ted"
)

// Content is what a store holds at one instant.
type Content struct {
	// Sources has one change for each, with no events.
	Sources []ted.Change
	// History has the oldest first.
	History []ted.Event
	// Records are LSPs and intents.
	Records []stateful.Record
}

func (c *Content) String() string {
	var statements, groups int
	for _, source := range c.Sources {
		statements, groups = statements+len(source.Nodes)+len(source.Links), groups+len(source.Groups)
	}
	count := map[stateful.Kind]int{}
	for _, record := range c.Records {
		count[record.Kind]++
	}
	return fmt.Sprintf("topology records: %d, groups: %d, history events: %d, LSPs: %d, intents: %d",
		statements, groups, len(c.History), count[stateful.KindLSP], count[stateful.KindIntent])
}

// Take reads the store that the config names.
func Take(ctx context.Context, store config.Store) (*Content, error) {
	if store.Postgres != "" {
		return readPostgres(ctx, store.Postgres)
	}
	files, err := openExisting(store.Dir)
	if err != nil {
		return nil, err
	}
	defer files.close()
	return files.read(ctx)
}

// Restore fills the store that the config names, which must be empty and not in use.
func Restore(ctx context.Context, store config.Store, content *Content) error {
	if store.Postgres != "" {
		return writePostgres(ctx, store.Postgres, content, func() error { return nil })
	}
	files, err := openEmbedded(store.Dir)
	if err != nil {
		return err
	}
	defer files.close()
	return files.write(ctx, content)
}
