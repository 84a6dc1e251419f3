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
];

/** The tables whose rows belong to one world, each with the columns that name a row. */
export const WORLD_TABLES = {
  leases: "world, region",
  players: "world, id",
  entities: "world, id",
  commits: "world, seq",
  edits: "world, seq",
  bucket_edits: "world, bucket, seq",
  area_buckets: "world, area, bucket",
};
