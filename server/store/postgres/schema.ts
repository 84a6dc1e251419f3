// The tables, which are laid out as SQLite's are. docs/postgres.md describes the views.

/** Ids are ordered by their bytes, which is quick and does not change with the system's locales. */
const KEY = 'text COLLATE "C"';

/** Each step takes the schema to the format that is its key. Only ever add to the end. */
export const MIGRATIONS: Readonly<Record<number, string>> = {
  2: `
  CREATE TABLE settings (name text PRIMARY KEY, value bigint NOT NULL);
  INSERT INTO settings VALUES ('format', 0), ('routines', 0), ('fence', 0), ('clock', 0);
  -- The first signs new tokens.
  CREATE TABLE secrets (id int PRIMARY KEY, hex text NOT NULL UNIQUE);
  CREATE TABLE elevations (hash text, piece int, pieces int NOT NULL, bytes bytea NOT NULL, PRIMARY KEY (hash, piece));

  -- A world has no name while it is being restored or deleted; if deleted, it was last used at 0.
  CREATE TABLE worlds (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name ${KEY} UNIQUE, spec json NOT NULL,
    epoch ${KEY} NOT NULL UNIQUE, seq bigint NOT NULL DEFAULT 0, changed boolean NOT NULL,
    used_until bigint NOT NULL DEFAULT 0, created_at bigint NOT NULL DEFAULT 0, min_protocol int NOT NULL DEFAULT 1,
    awaits_creation boolean NOT NULL DEFAULT false, mark text NOT NULL DEFAULT '', fed_bytes bigint NOT NULL DEFAULT 0
  ) WITH (fillfactor = 50);
  INSERT INTO worlds (name, spec, epoch, changed) VALUES
    ('"accounts"', 'null', gen_random_uuid(), true), ('"bans"', 'null', gen_random_uuid(), true);
  CREATE TABLE leases (
    world bigint, region bigint, fence bigint NOT NULL, holder json NOT NULL, expires bigint NOT NULL,
    PRIMARY KEY (world, region)
  ) WITH (fillfactor = 50);

  -- Room on each page lets a change of data or state leave the indexes alone.
  CREATE TABLE records (
    world bigint, kind ${KEY}, id ${KEY}, version bigint NOT NULL, data_version bigint NOT NULL, cell bigint,
    placed bigint, type ${KEY}, owner ${KEY}, due bigint, head json NOT NULL, data json NOT NULL,
    PRIMARY KEY (world, kind, id)
  ) WITH (fillfactor = 80);
  CREATE INDEX records_by_cell ON records (world, cell, placed) WHERE cell IS NOT NULL;
  CREATE INDEX records_by_type ON records (world, kind, type, id) WHERE type IS NOT NULL;
  CREATE INDEX records_by_owner ON records (world, kind, owner, id) WHERE owner IS NOT NULL;
  CREATE INDEX records_by_due ON records (kind, due) WHERE due IS NOT NULL;
  CREATE TABLE states (
    world bigint, id ${KEY}, fence bigint NOT NULL, claim bigint NOT NULL, state json NOT NULL, PRIMARY KEY (world, id)
  ) WITH (fillfactor = 50);

  CREATE TABLE commits (world bigint, seq bigint, id ${KEY} NOT NULL, PRIMARY KEY (world, seq), UNIQUE (world, id));
  -- An edit stands until it is undone. An undo never does.
  CREATE TABLE edits (
    world bigint, seq bigint, shape json NOT NULL, buckets json NOT NULL, author ${KEY}, scatter ${KEY},
    stands boolean NOT NULL, PRIMARY KEY (world, seq)
  );
  CREATE INDEX edits_by_author ON edits (world, author, seq) WHERE stands AND author IS NOT NULL;
  CREATE INDEX edits_by_scatter ON edits (world, scatter) WHERE stands AND scatter IS NOT NULL;
  CREATE TABLE bucket_edits (world bigint, bucket bigint, seq bigint, PRIMARY KEY (world, bucket, seq));
  CREATE TABLE area_buckets (world bigint, area bigint, bucket bigint, PRIMARY KEY (world, area, bucket));

  -- The feed. A row has the commits of one transaction, the last one's seq, and the bytes fed before it.
  CREATE TABLE changes (
    world bigint, seq bigint, fed_bytes bigint NOT NULL, at timestamptz NOT NULL DEFAULT now(), entries text NOT NULL,
    PRIMARY KEY (world, seq)
  );
  ALTER TABLE changes ALTER entries SET STORAGE EXTERNAL;

  -- Names and ids are stored as they are written inside a JSON string.
  CREATE FUNCTION text_of(key text) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT CASE WHEN strpos(key, chr(92)) = 0 THEN key ELSE ('"' || key || '"')::json #>> '{}' END
  $$;
  CREATE VIEW players AS
    SELECT text_of(name) AS world, text_of(records.id) AS id, data::jsonb, data_version
    FROM records JOIN worlds ON worlds.id = world WHERE kind = 'player' AND name IS NOT NULL;
  CREATE VIEW accounts AS
    SELECT text_of(records.id) AS id, data::jsonb, data_version
    FROM records JOIN worlds ON worlds.id = world WHERE kind = 'account' AND name = '"accounts"';
  CREATE VIEW entities AS
    SELECT text_of(name) AS world, text_of(records.id) AS id, text_of(type) AS type, text_of(owner) AS owner,
      head::jsonb -> 'position' AS position, data::jsonb -> 'data' AS data, data::jsonb -> 'secret' AS secret, data_version
    FROM records JOIN worlds ON worlds.id = world WHERE kind = 'entity' AND name IS NOT NULL;
  CREATE VIEW standing_edits AS
    SELECT text_of(name) AS world, edits.seq, text_of(author) AS author, shape::jsonb
    FROM edits JOIN worlds ON worlds.id = world WHERE stands AND name IS NOT NULL;
  `,
};

/** The tables whose rows belong to one world. */
export const WORLD_TABLES = "leases states records commits edits bucket_edits area_buckets changes".split(
  " ",
);
