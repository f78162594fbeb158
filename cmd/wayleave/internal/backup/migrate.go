package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/daemon"
	keybolt "github.com/wayleave-pce/wayleave/pathkey/boltstore"
	"github.com/wayleave-pce/wayleave/pathkey/epochstore"
)

// Migrate copies the embedded stores to the config's Postgres, and path keys to its
// Redis if it has one.
func Migrate(ctx context.Context, settings *config.PCE, log *slog.Logger) (counts Counts, err error) {
	store := settings.Store
	if store.Postgres == "" {
		return counts, errors.New("the config has no store.postgres to migrate to")
	}
	files, err := openExisting(store.Dir)
	if err != nil {
		return counts, err
	}
	defer files.close()
	content, err := files.read(ctx)
	if err != nil {
		return counts, err
	}
	counts = content.Counts()
	err = writePostgres(ctx, store.Postgres, content, func() (err error) {
		if store.Redis == "" {
			return nil
		}
		if err := copyEpoch(ctx, store); err != nil {
			return fmt.Errorf("copy the epoch of path keys: %w", err)
		}
		if counts.PathKeys, err = copyKeys(ctx, settings, log); err != nil {
			return fmt.Errorf("copy the path keys: %w", err)
		}
		return nil
	})
	return counts, err
}

// copyEpoch is for a PCE that has used Redis without Postgres.
func copyEpoch(ctx context.Context, store config.Store) error {
	path := filepath.Join(store.Dir, "path-key-epoch.db")
	if isAbsent(path) {
		return nil
	}
	from, err := epochstore.OpenFile(path)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := epochstore.OpenPostgres(ctx, store.Postgres)
	if err != nil {
		return err
	}
	defer to.Close()
	return from.Update(ctx, func(epoch []byte) ([]byte, error) {
		if epoch = bytes.Clone(epoch); len(epoch) == 0 {
			return epoch, nil
		}
		return epoch, to.Update(ctx, func(newer []byte) ([]byte, error) {
			if newer != nil {
				return newer, nil
			}
			return epoch, nil
		})
	})
}

func copyKeys(ctx context.Context, settings *config.PCE, log *slog.Logger) (int, error) {
	path := filepath.Join(settings.Store.Dir, "path-keys.db")
	if isAbsent(path) {
		return 0, nil
	}
	from, err := keybolt.Open(path)
	if err != nil {
		return 0, err
	}
	defer from.Close()
	return daemon.AdoptKeys(ctx, settings, from, log)
}
