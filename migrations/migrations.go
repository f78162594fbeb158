// Package migrations holds Wayleave's Postgres schema as goose migrations. A
// released file never changes: a change to the schema is a new file.
package migrations

import "embed"

// Files are the migrations, in the root of the file system.
//
//go:embed *.sql
var Files embed.FS
