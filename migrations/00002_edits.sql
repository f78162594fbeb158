-- +goose Up

-- What operators have said about SRLGs and admin groups.
CREATE TABLE ted_groups (
    kind        text NOT NULL,
    number      bigint NOT NULL,
    name        text,
    drained     boolean,
    drain_from  timestamptz,
    drain_until timestamptz,
    PRIMARY KEY (kind, number)
);

CREATE TABLE ted_history (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    time    timestamptz NOT NULL,
    actor   text NOT NULL,
    action  text NOT NULL,
    object  text COLLATE "C" NOT NULL,
    label   text NOT NULL,
    changes jsonb
);

CREATE INDEX ted_history_by_object ON ted_history (object, id);
