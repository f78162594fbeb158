-- +goose Up

-- A row is what one source says. NULL means that it says nothing, and an empty
-- array that it says "none". The primary key starts with key, or the planner
-- would scan a whole source for one record until the table has been analysed.
CREATE TABLE ted_nodes (
    layer          text COLLATE "C" NOT NULL,
    source         text COLLATE "C" NOT NULL,
    key            text COLLATE "C" NOT NULL,
    node_key       text COLLATE "C" NOT NULL,
    node_router_id inet,
    node_asn       bigint,
    node_is_lan    boolean NOT NULL,
    node_host_name text,
    overlay        boolean NOT NULL,
    malformed      boolean NOT NULL,
    unknown_tlvs   bytea,
    name           text,
    router_id      inet,
    addresses      inet[],
    asn            bigint,
    border         boolean,
    lat            double precision,
    lon            double precision,
    sid            bigint,
    srgb           jsonb,
    msd            smallint,
    pseudonode     boolean,
    overloaded     boolean,
    areas          text[],
    prefixes       inet[],
    drained        boolean,
    drain_from     timestamptz,
    drain_until    timestamptz,
    PRIMARY KEY (key, layer, source)
);

CREATE INDEX ted_nodes_by_node ON ted_nodes (node_key);

CREATE TABLE ted_links (
    layer          text COLLATE "C" NOT NULL,
    source         text COLLATE "C" NOT NULL,
    key            text COLLATE "C" NOT NULL,
    from_key       text COLLATE "C" NOT NULL,
    from_router_id inet,
    from_asn       bigint,
    from_is_lan    boolean NOT NULL,
    from_host_name text,
    to_key         text COLLATE "C" NOT NULL,
    to_router_id   inet,
    to_asn         bigint,
    to_is_lan      boolean NOT NULL,
    to_host_name   text,
    interface      text,
    multi_topology integer,
    overlay        boolean NOT NULL,
    malformed      boolean NOT NULL,
    unknown_tlvs   bytea,
    local_address  inet,
    remote_address inet,
    local_ipv6     inet,
    remote_ipv6    inet,
    local_id       bigint,
    remote_id      bigint,
    igp_metric     bigint,
    te_metric      bigint,
    delay_us       bigint,
    bandwidth_bps  bigint,
    reservable_bps bigint,
    unreserved_bps bigint[] CHECK (cardinality(unreserved_bps) = 8),
    admin_groups   bigint[],
    srlgs          bigint[],
    added_srlgs    bigint[],
    switching      jsonb,
    adjacency_sids jsonb,
    protection     text,
    msd            smallint,
    kind           text,
    drained        boolean,
    drain_from     timestamptz,
    drain_until    timestamptz,
    bundle         text,
    PRIMARY KEY (key, layer, source)
);

-- The name that the highest source gives to a node key, or else what the
-- reference itself offers.
-- +goose StatementBegin
CREATE FUNCTION ted_node_name(wanted text, fallback inet) RETURNS text
LANGUAGE sql STABLE AS $$
    SELECT coalesce(
        (SELECT name FROM ted_nodes WHERE node_key = wanted AND name IS NOT NULL
         ORDER BY array_position(ARRAY['bgp-ls', 'file', 'edit'], layer) DESC, source DESC, key DESC LIMIT 1),
        CASE WHEN starts_with(wanted, 'name/') THEN substr(wanted, 6) END,
        host(fallback),
        wanted)
$$;
-- +goose StatementEnd

CREATE VIEW ted_named_links AS
SELECT ted_node_name(from_key, from_router_id) AS from_name, ted_node_name(to_key, to_router_id) AS to_name, *
FROM ted_links;
