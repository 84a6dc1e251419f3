/** "Terr", in the header of the file, which tells it from another program's database. */
export const APPLICATION_ID = 0x54657272;

/** Step n takes a file from format n to n + 1. Only ever add to the end: stored files have run the rest. */
export const MIGRATIONS: readonly string[] = [
  `
  PRAGMA application_id = ${APPLICATION_ID};
  CREATE TABLE settings (name TEXT PRIMARY KEY, value ANY NOT NULL) STRICT, WITHOUT ROWID;
  INSERT INTO settings VALUES ('fence', 0);
  -- The first signs new tokens.
  CREATE TABLE secrets (id INTEGER PRIMARY KEY, hex TEXT NOT NULL UNIQUE) STRICT;
  CREATE TABLE bans (player TEXT PRIMARY KEY, reason TEXT NOT NULL) STRICT, WITHOUT ROWID;
  CREATE TABLE elevations (hash TEXT PRIMARY KEY, bytes BLOB NOT NULL) STRICT;

  -- A world has no name while it is being restored or deleted.
  CREATE TABLE worlds (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, spec TEXT NOT NULL, epoch TEXT NOT NULL,
    seq INTEGER NOT NULL, changed INTEGER NOT NULL, used_until INTEGER NOT NULL
  ) STRICT;
  CREATE TABLE leases (
    world INTEGER, region INTEGER, fence INTEGER NOT NULL, holder TEXT NOT NULL, expires INTEGER NOT NULL,
    PRIMARY KEY (world, region)
  ) STRICT, WITHOUT ROWID;
  CREATE TABLE players (
    world INTEGER, id TEXT, fence INTEGER NOT NULL, state TEXT NOT NULL, data TEXT NOT NULL,
    PRIMARY KEY (world, id)
  ) STRICT;
  CREATE TABLE entities (
    world INTEGER, id TEXT, cell INTEGER NOT NULL, version INTEGER NOT NULL, record TEXT NOT NULL,
    PRIMARY KEY (world, id)
  ) STRICT;
  CREATE INDEX entities_by_cell ON entities (world, cell);

  CREATE TABLE commits (
    world INTEGER, seq INTEGER, id TEXT NOT NULL, PRIMARY KEY (world, seq), UNIQUE (world, id)
  ) STRICT, WITHOUT ROWID;
  -- An edit stands until it is undone. An undo never does.
  CREATE TABLE edits (
    world INTEGER, seq INTEGER, shape TEXT NOT NULL, buckets TEXT NOT NULL, author TEXT, scatter TEXT,
    stands INTEGER NOT NULL, PRIMARY KEY (world, seq)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX edits_by_author ON edits (world, author, seq) WHERE stands AND author IS NOT NULL;
  CREATE INDEX edits_by_scatter ON edits (world, scatter) WHERE stands AND scatter IS NOT NULL;
  CREATE TABLE bucket_edits (
    world INTEGER, bucket INTEGER, seq INTEGER, PRIMARY KEY (world, bucket, seq)
  ) STRICT, WITHOUT ROWID;
  CREATE TABLE area_buckets (
    world INTEGER, area INTEGER, bucket INTEGER, PRIMARY KEY (world, area, bucket)
  ) STRICT, WITHOUT ROWID;
  `,
  `
  INSERT INTO settings VALUES ('clock', 0);
  ALTER TABLE worlds ADD COLUMN mark TEXT NOT NULL DEFAULT '';
  ALTER TABLE worlds ADD COLUMN created_at INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE worlds ADD COLUMN min_protocol INTEGER NOT NULL DEFAULT 1;
  ALTER TABLE worlds ADD COLUMN awaits_creation INTEGER NOT NULL DEFAULT 0;
  -- A nameless world that was last used at 0 is being deleted.
  UPDATE worlds SET used_until = 0 WHERE name IS NULL;
  UPDATE worlds SET created_at = unixepoch() * 1000;
  INSERT INTO worlds (name, spec, epoch, seq, changed, used_until) VALUES
    ('"accounts"', 'null', hex(randomblob(16)), 0, 1, 0), ('"bans"', 'null', hex(randomblob(16)), 0, 1, 0);
  CREATE INDEX worlds_by_epoch ON worlds (epoch);

  -- The data comes last, so that reading the other columns leaves its pages alone.
  CREATE TABLE records (
    world INTEGER, kind TEXT, id TEXT, version INTEGER NOT NULL, data_version INTEGER NOT NULL,
    cell INTEGER, placed INTEGER, type TEXT, owner TEXT, due INTEGER, head TEXT NOT NULL, data TEXT NOT NULL,
    PRIMARY KEY (world, kind, id)
  ) STRICT;
  INSERT INTO records
    SELECT world, 'entity', id, version, 0, cell, version,
      substr(record -> 'type', 2, length(record -> 'type') - 2), NULL, NULL,
      json_remove(record, '$.id', '$.version', '$.data'), '{"data":' || (record -> 'data') || '}'
    FROM entities;
  INSERT INTO records (world, kind, id, version, data_version, head, data)
    SELECT world, 'player', id, 1, 0, '{}', data FROM players;
  INSERT INTO records (world, kind, id, version, data_version, head, data)
    SELECT (SELECT id FROM worlds WHERE name = '"bans"'), 'ban', player, 1, 0, '{}', '{"reason":"' || reason || '"}'
    FROM bans;
  CREATE INDEX records_by_cell ON records (world, cell, placed) WHERE cell IS NOT NULL;
  CREATE INDEX records_by_type ON records (world, kind, type, id) WHERE type IS NOT NULL;
  CREATE INDEX records_by_owner ON records (world, kind, owner, id) WHERE owner IS NOT NULL;
  CREATE INDEX records_by_due ON records (kind, due) WHERE due IS NOT NULL;

  CREATE TABLE states (
    world INTEGER, id TEXT, fence INTEGER NOT NULL, claim INTEGER NOT NULL, state TEXT NOT NULL,
    PRIMARY KEY (world, id)
  ) STRICT, WITHOUT ROWID;
  INSERT INTO states SELECT world, id, 0, 0, state FROM players;
  DROP TABLE entities;
  DROP TABLE players;
  DROP TABLE bans;
  `,
];

/** The tables whose rows belong to one world, each with the columns that name a row. */
export const WORLD_TABLES = {
  leases: "world, region",
  states: "world, id",
  records: "world, kind, id",
  commits: "world, seq",
  edits: "world, seq",
  bucket_edits: "world, bucket, seq",
  area_buckets: "world, area, bucket",
};
