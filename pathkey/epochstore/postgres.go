package epochstore

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/wayleave-pce/wayleave/internal/postgres"
	"github.com/wayleave-pce/wayleave/migrations"
)

// timeout is the most that an update costs when Postgres is down or frozen.
const timeout = 5 * time.Second

// Postgres is a pathkey.EpochStore in one row of a table.
type Postgres struct{ pool *pgxpool.Pool }

// OpenPostgres connects to a URL such as postgres://user:password@host/database,
// and brings the schema up to date.
func OpenPostgres(ctx context.Context, url string) (*Postgres, error) {
	pool, err := postgres.Open(ctx, url, migrations.Files)
	if err != nil {
		return nil, err
	}
	return &Postgres{pool}, nil
}

// Close closes the connections.
func (p *Postgres) Close() error {
	p.pool.Close()
	return nil
}

// Update implements pathkey.EpochStore.
func (p *Postgres) Update(ctx context.Context, change func(old []byte) ([]byte, error)) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return pgx.BeginTxFunc(ctx, p.pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		// A replica that vanishes must not keep the lock from the others.
		if _, err := tx.Exec(ctx, "SET LOCAL idle_in_transaction_session_timeout = '10s'"); err != nil {
			return err
		}
		var old []byte
		if err := tx.QueryRow(ctx, "SELECT state FROM path_key_epoch FOR UPDATE").Scan(&old); err != nil {
			return err
		}
		state, err := change(old)
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, "UPDATE path_key_epoch SET state = $1", state)
		return err
	})
}
