-- +goose Up

-- The LSPs that routers have reported, and the intents of operators. The data is
-- json and not jsonb, which refuses the NUL that a router may put in a name.
CREATE TABLE lsp_records (
    kind text NOT NULL CHECK (kind IN ('lsp', 'intent')),
    id   text NOT NULL,
    data json NOT NULL,
    PRIMARY KEY (kind, id)
);
