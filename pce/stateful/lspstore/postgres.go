package lspstore

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/wayleave-pce/wayleave/internal/postgres"
	"github.com/wayleave-pce/wayleave/migrations"
	"github.com/wayleave-pce/wayleave/pce/stateful"
)

// Postgres is a stateful.Store in one table.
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

// Load implements stateful.Store.
func (p *Postgres) Load(ctx context.Context, each func(stateful.Record) error) error {
	rows, _ := p.pool.Query(ctx, "SELECT kind, id, data::text FROM lsp_records ORDER BY kind DESC, id")
	var record stateful.Record
	var id string
	_, err := pgx.ForEachRow(rows, []any{&record.Kind, &id, &record.Data}, func() error {
		if err := record.ID.UnmarshalText([]byte(id)); err != nil {
			return err
		}
		return each(record)
	})
	return err
}

// Save implements stateful.Store.
func (p *Postgres) Save(ctx context.Context, records ...stateful.Record) error {
	kinds, ids, data := make([]string, len(records)), make([]string, len(records)), make([]*string, len(records))
	for i, record := range records {
		if kinds[i], ids[i] = string(record.Kind), record.ID.String(); record.Data != nil {
			data[i] = new(string(record.Data))
		}
	}
	_, err := p.pool.Exec(ctx, `
		WITH given AS (SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) AS g (kind, id, data)),
		removed AS (DELETE FROM lsp_records r USING given g WHERE g.data IS NULL AND (r.kind, r.id) = (g.kind, g.id))
		INSERT INTO lsp_records SELECT kind, id, data::json FROM given WHERE data IS NOT NULL
		ON CONFLICT (kind, id) DO UPDATE SET data = excluded.data`, kinds, ids, data)
	return err
}
