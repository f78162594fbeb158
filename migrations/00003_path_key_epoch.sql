-- +goose Up

-- Which slice of the pool of path keys is in use, and which slices rest. The
-- table has one row, whose state is NULL until a PCE first uses Redis.
CREATE TABLE path_key_epoch (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    state  jsonb
);

INSERT INTO path_key_epoch DEFAULT VALUES;
