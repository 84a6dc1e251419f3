import type { BucketId, Edit, EditShape } from "../../../shared/edits/edit.ts";
import type { ChunkId } from "../../../shared/sphere/chunk-id.ts";
import { fromJson, keyOf, textOf } from "../rules.ts";
import type { EntityRecord, Lease, LeaseHolder, PlayerRecord, StoredWorld } from "../store.ts";
import type { Connection } from "./connection.ts";

/** Stands for a world's id in a query, and takes its name. */
const WORLD = "(SELECT id FROM worlds WHERE name = ?)";

export interface WorldRow {
  readonly id: number;
  readonly name: string;
  readonly spec: string;
  readonly epoch: string;
  readonly seq: number;
  readonly changed: number;
}

interface EditRow {
  readonly seq: number;
  readonly shape: string;
}

function worldOf({ name, spec, epoch }: WorldRow): StoredWorld {
  return { name: textOf(name), spec: fromJson(spec), epoch };
}

function editOf({ seq, shape }: EditRow): Edit {
  return { ...fromJson<EditShape>(shape), seq };
}

/** The store's questions, as queries. */
export class Reads {
  readonly #db: Connection;

  constructor(db: Connection) {
    this.#db = db;
  }

  /** In hexadecimal, the store's own first. */
  storedSecrets(): string[] {
    return this.#db.all<{ hex: string }>("SELECT hex FROM secrets ORDER BY id").map(({ hex }) => hex);
  }

  worldRow(name: string): WorldRow | undefined {
    return this.#db.get("SELECT * FROM worlds WHERE name = ?", keyOf(name));
  }

  world(name: string): StoredWorld | undefined {
    const row = this.worldRow(name);
    return row && worldOf(row);
  }

  worlds(): StoredWorld[] {
    return this.#db.all<WorldRow>("SELECT * FROM worlds WHERE name IS NOT NULL").map(worldOf);
  }

  countWorlds(): number {
    return this.#db.get<{ count: number }>("SELECT count(name) AS count FROM worlds")!.count;
  }

  elevation(hash: string): Uint8Array | undefined {
    const row = this.#db.get<{ bytes: Buffer }>("SELECT bytes FROM elevations WHERE hash = ?", keyOf(hash));
    return row && new Uint8Array(row.bytes);
  }

  holder(world: string, region: number): LeaseHolder | undefined {
    const sql = `SELECT holder FROM leases WHERE world = ${WORLD} AND region = ? AND expires > ?`;
    const row = this.#db.get<{ holder: string }>(sql, keyOf(world), region, Date.now());
    return row && fromJson(row.holder);
  }

  leases(): (Lease & LeaseHolder)[] {
    const sql = `SELECT name, region, fence, holder FROM leases JOIN worlds ON worlds.id = world
      WHERE expires > ?`;
    return this.#db
      .all<{ name: string; region: number; fence: number; holder: string }>(sql, Date.now())
      .map(({ name, holder, ...lease }) => ({
        ...fromJson<LeaseHolder>(holder),
        ...lease,
        world: textOf(name),
      }));
  }

  player(world: string, id: string): PlayerRecord | undefined {
    const sql = `SELECT state, data FROM players WHERE world = ${WORLD} AND id = ?`;
    const row = this.#db.get<{ state: string; data: string }>(sql, keyOf(world), keyOf(id));
    return row && { id, state: fromJson(row.state), data: fromJson(row.data) };
  }

  committed(world: string, id: string): number | undefined {
    const sql = `SELECT seq FROM commits WHERE world = ${WORLD} AND id = ?`;
    return this.#db.get<{ seq: number }>(sql, keyOf(world), keyOf(id))?.seq;
  }

  buckets(world: string, area: ChunkId): BucketId[] {
    const sql = `SELECT bucket FROM area_buckets WHERE world = ${WORLD} AND area = ?`;
    return this.#db.all<{ bucket: number }>(sql, keyOf(world), area).map(({ bucket }) => bucket);
  }

  edits(world: string, bucket: BucketId, afterSeq: number, limit: number): Edit[] {
    const sql = `SELECT seq, shape FROM bucket_edits AS filed CROSS JOIN edits USING (world, seq)
      WHERE filed.world = ${WORLD} AND bucket = ? AND filed.seq > ? ORDER BY filed.seq LIMIT ?`;
    return this.#db.all<EditRow>(sql, keyOf(world), bucket, afterSeq, limit).map(editOf);
  }

  editsBy(world: string, author: string, afterSeq: number, limit: number): Edit[] {
    const sql = `SELECT seq, shape FROM edits INDEXED BY edits_by_author
      WHERE world = ${WORLD} AND author = ? AND stands AND seq > ? ORDER BY seq LIMIT ?`;
    return this.#db.all<EditRow>(sql, keyOf(world), keyOf(author), afterSeq, limit).map(editOf);
  }

  entities(world: string, cell: ChunkId): EntityRecord[] {
    const sql = `SELECT record FROM entities WHERE world = ${WORLD} AND cell = ?`;
    return this.#db.all<{ record: string }>(sql, keyOf(world), cell).map(({ record }) => fromJson(record));
  }

  entity(world: string, id: string): EntityRecord | undefined {
    const sql = `SELECT record FROM entities WHERE world = ${WORLD} AND id = ?`;
    const row = this.#db.get<{ record: string }>(sql, keyOf(world), keyOf(id));
    return row && fromJson(row.record);
  }

  banReason(playerId: string): string | undefined {
    const row = this.#db.get<{ reason: string }>("SELECT reason FROM bans WHERE player = ?", keyOf(playerId));
    return row && textOf(row.reason);
  }
}
