import { PAGE_RECORDS, type BackupRecord, type ChooseWorlds } from "../backup/records.ts";
import { fromJson, textOf } from "../rules.ts";
import type { EntityRecord } from "../store.ts";
import { explain, type Connection } from "./connection.ts";
import { checkIntegrity, openShared } from "./file.ts";
import { Reads } from "./reads.ts";

const PLAYERS = "SELECT id AS key, state, data FROM players WHERE world = ? AND id >= ? ORDER BY id";
const ENTITIES = "SELECT id AS key, record FROM entities WHERE world = ? AND id >= ? ORDER BY id";
const EDITS = `SELECT seq AS key, id, shape, buckets, author FROM edits LEFT JOIN commits USING (world, seq)
  WHERE world = ? AND seq >= ? ORDER BY seq`;

interface EditRow {
  readonly key: number;
  readonly id: string;
  readonly shape: string;
  readonly buckets: string;
  readonly author: string | null;
}

function editOf({ key, id, shape, buckets, author }: EditRow): BackupRecord {
  return {
    kind: "edit",
    seq: key,
    id: textOf(id),
    shape: fromJson(shape),
    author: author === null ? null : textOf(author),
    buckets: fromJson<[number, number][]>(buckets).map(([bucket, area]) => ({ bucket, area })),
  };
}

function* partsOf(db: Connection, world: number): Generator<BackupRecord[]> {
  // One row more than a page says where the next page starts.
  function* pages<Row extends { key: string | number }>(
    sql: string,
    first: Row["key"],
    recordOf: (row: Row) => BackupRecord,
  ): Generator<BackupRecord[]> {
    for (let from: Row["key"] | undefined = first; from !== undefined;) {
      const rows: Row[] = db.all<Row>(`${sql} LIMIT ${PAGE_RECORDS + 1}`, world, from);
      from = rows[PAGE_RECORDS]?.key;
      yield rows.slice(0, PAGE_RECORDS).map(recordOf);
    }
  }

  yield* pages<{ key: string; state: string; data: string }>(PLAYERS, "", ({ key, state, data }) => ({
    kind: "player",
    id: textOf(key),
    state: fromJson(state),
    data: fromJson(data),
  }));
  yield* pages<{ key: string; record: string }>(ENTITIES, "", ({ record }) => ({
    kind: "entity",
    ...fromJson<EntityRecord>(record),
  }));
  yield* pages(EDITS, 0, editOf);
}

/** The records of a folder. One read transaction sees a single moment, and holds up no writer. */
export function* dumpSqlite(folder: string, choose: ChooseWorlds): Generator<BackupRecord[]> {
  const db = openShared(folder);
  try {
    db.exec("BEGIN");
    checkIntegrity(db);
    const reads = new Reads(db);
    const names = choose(reads.worlds().map(({ name }) => name));
    yield reads.storedSecrets().map((hex) => ({ kind: "secret", hex }));
    yield db
      .all<{ player: string; reason: string }>("SELECT * FROM bans")
      .map(({ player, reason }) => ({ kind: "ban", player: textOf(player), reason: textOf(reason) }));

    const worlds = names.map((name) => reads.world(name)!);
    for (const hash of new Set(worlds.map(({ spec }) => spec.elevation))) {
      const bytes = hash && reads.elevation(hash);
      if (bytes) yield [{ kind: "elevation", hash, bytes }];
    }
    for (const { name, spec } of worlds) {
      const { id, seq, changed } = reads.worldRow(name)!;
      yield [{ kind: "world", name, spec, seq, changed: changed === 1 }];
      yield* partsOf(db, id);
    }
  } catch (error) {
    throw explain(error, db.path);
  } finally {
    db.close();
  }
}
