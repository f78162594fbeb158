-- +goose Up

-- One run of one process. Its id is its name and a random suffix.
CREATE TABLE ted_replicas (
    id      text PRIMARY KEY,
    name    text NOT NULL,
    seen_at timestamptz NOT NULL DEFAULT now(),
    ended   boolean NOT NULL DEFAULT false
);

-- One replica's session with one BGP-LS peer. Its records have this source.
CREATE TABLE ted_feeds (
    source   text COLLATE "C" PRIMARY KEY,
    peer     text NOT NULL,
    replica  text NOT NULL,
    complete boolean NOT NULL
);

ALTER TABLE ted_nodes ADD stale boolean NOT NULL DEFAULT false;
ALTER TABLE ted_links ADD stale boolean NOT NULL DEFAULT false;
DELETE FROM ted_nodes WHERE layer = 'bgp-ls';
DELETE FROM ted_links WHERE layer = 'bgp-ls';

CREATE OR REPLACE VIEW ted_named_links AS
SELECT ted_node_name(from_key, from_router_id) AS from_name, ted_node_name(to_key, to_router_id) AS to_name, *
FROM ted_links;

CREATE TABLE ted_leases (
    head       inet PRIMARY KEY,
    holder     text NOT NULL,
    segments   json NOT NULL,
    expires_at timestamptz NOT NULL
);

-- A write ends by updating this row, so versions become visible in order. The
-- token tells this version from one of the same number before a rollback.
CREATE TABLE ted_version (
    single  boolean PRIMARY KEY DEFAULT true CHECK (single),
    version bigint NOT NULL,
    token   uuid NOT NULL DEFAULT gen_random_uuid()
);

-- Edits take turns by this row. Each gives it a new token.
CREATE TABLE ted_last_edit (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    token  uuid NOT NULL DEFAULT gen_random_uuid()
);

-- The keys that each recent version touched.
CREATE TABLE ted_log (
    version    bigint PRIMARY KEY,
    token      uuid NOT NULL,
    written_at timestamptz NOT NULL DEFAULT now(),
    touched    json NOT NULL
);

INSERT INTO ted_version (version) VALUES (0);
INSERT INTO ted_last_edit DEFAULT VALUES;
INSERT INTO ted_log (version, token, touched) SELECT version, token, '{}' FROM ted_version;
