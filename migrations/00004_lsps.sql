-- +goose Up

-- The LSPs that routers have reported, the intents of operators, and what replicas
-- tell each other about them. A replica reads the rows past the last version that it
-- has, so a removed record stays for 30 days with NULL data. The data is json and not
-- jsonb, which refuses the NUL that a router may put in a name.
CREATE TABLE lsp_records (
    kind       text NOT NULL,
    id         text NOT NULL,
    data       json,
    version    bigserial UNIQUE,
    writer     bigint NOT NULL DEFAULT 0,
    written_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (kind, id)
);
