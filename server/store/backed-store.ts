import { randomBytes } from "node:crypto";
import type { Clock } from "../../shared/clock.ts";
import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import { hasCode } from "../../shared/errors.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { Backend, Claim, Kind, PlayerRow, Row } from "./backend.ts";
import { guardOf, refusalOf, writeOf } from "./commits.ts";
import { Feeds } from "./feeds.ts";
import { atMost, RecordTable } from "./record-table.ts";
import * as rows from "./rows.ts";
import { fenced, fromJson, keyOf, noSuchWorld, SECRET_BYTES, textOf } from "./rules.ts";
import { MAX_GROUND_CHECKPOINT_BYTES, MAX_READ_RECORDS } from "./rules.ts";
import { BEAT_MS, StoreClock } from "./store-clock.ts";
import type { AccountRecord, Ban, ClaimedTimer, Commit, EntityHead, EntityRecord, Feed } from "./store.ts";
import type { Follower, GroundCheckpoint, Lease, LeaseHolder, Page, PlayerRecord, Store } from "./store.ts";
import type { StoredWorld, TimerRecord, WorldRecord, Writer } from "./store.ts";
import { claimTimers, delayTimer } from "./timers.ts";
import { WorldList } from "./world-list.ts";

/** How many worlds or receipts are dealt with at a time. */
const AT_ONCE = 500;

function playerOf(row: PlayerRow): PlayerRecord {
  return { ...rows.dataOf(row), state: fromJson(row.state) };
}

/** Whether a new player's data is worth keeping their world for. */
function holdsData(data: Json): boolean {
  return data !== null && (typeof data !== "object" || Object.keys(data).length > 0);
}

/** A store on any back end. `Store` says what each call does. */
export class BackedStore implements Store {
  readonly #backend: Backend;
  readonly #time: StoreClock;
  readonly #feeds: Feeds;
  readonly #table: RecordTable;
  readonly #worlds: WorldList;
  #heartbeat: NodeJS.Timeout | undefined;
  #beating = false;

  /** As it is made, it has no timers, and keeps time from `startMs` by the clock alone. */
  constructor(backend: Backend, clock: Clock, startMs?: number) {
    this.#backend = backend;
    this.#time = new StoreClock(clock, backend, startMs);
    this.#feeds = new Feeds(backend);
    this.#table = new RecordTable(backend);
    this.#worlds = new WorldList(backend, this.#time, () => this.#feeds.check());
  }

  /** Starts to keep time by the database, and to look for what its feeds have missed. */
  async start(): Promise<this> {
    await this.#beat();
    this.#heartbeat = setInterval(() => void this.#beat(), BEAT_MS).unref();
    return this;
  }

  get available(): boolean {
    return this.#backend.available;
  }

  get fault(): string | undefined {
    return this.#backend.fault;
  }

  get nowMs(): number {
    return this.#time.nowMs();
  }

  async secret(): Promise<Uint8Array> {
    return (await this.secrets())[0]!;
  }

  async secrets(): Promise<Uint8Array[]> {
    const stored = await this.#backend.secrets();
    if (stored.length > 0) return stored.map((hex) => new Uint8Array(Buffer.from(hex, "hex")));
    await this.#backend.offerSecret(randomBytes(SECRET_BYTES).toString("hex"));
    return this.secrets();
  }

  addWorld(world: WorldRecord): Promise<StoredWorld> {
    return this.#worlds.add(world);
  }

  world(name: string): Promise<StoredWorld | undefined> {
    return this.#worlds.get(name);
  }

  worlds(): Promise<StoredWorld[]> {
    return this.#worlds.all();
  }

  countWorlds(): Promise<number> {
    return this.#worlds.count();
  }

  resetWorld(name: string, spec?: Spec): Promise<StoredWorld> {
    return this.#worlds.reset(name, spec);
  }

  deleteWorld(name: string): Promise<boolean> {
    return this.#worlds.delete(name);
  }

  async expireWorlds(idleMs: number): Promise<number> {
    const expired = await this.#worlds.expire(idleMs);
    for (let more = true; more;) {
      const receipts = await this.#table.due("receipt", this.#time.nowMs(), AT_ONCE);
      await Promise.all(
        receipts.map(({ world, epoch, id, version }) =>
          this.#table.swap(
            { world, epoch },
            version,
            rows.dataPut({ world, kind: "receipt", id }, undefined),
          ),
        ),
      );
      more = receipts.length === AT_ONCE;
    }
    return expired;
  }

  addElevation(hash: string, bytes: Uint8Array): Promise<void> {
    return this.#backend.addElevation(keyOf(hash), bytes);
  }

  elevation(hash: string): Promise<Uint8Array | undefined> {
    return this.#backend.elevation(keyOf(hash));
  }

  async acquire(
    world: string,
    region: number,
    holder: LeaseHolder,
    ttlMs: number,
  ): Promise<Lease | undefined> {
    const lease = {
      world: keyOf(world),
      region,
      holder: JSON.stringify(holder),
      expiresMs: this.#inMs(ttlMs),
    };
    const fence = await this.#backend.acquire(lease, this.#time.liveAfterMs(), this.#time.nowMs());
    if (fence === "no-world") throw noSuchWorld(world);
    return fence === "held" ? undefined : { world, region, fence };
  }

  async holder(world: string, region: number): Promise<LeaseHolder | undefined> {
    const row = await this.#backend.lease(keyOf(world), region);
    return row && row.expiresMs > this.#time.liveAfterMs() ? fromJson(row.holder) : undefined;
  }

  async leases(): Promise<(Lease & LeaseHolder)[]> {
    return (await this.#backend.leases(this.#time.liveAfterMs())).map(({ world, region, fence, holder }) =>
      Object.assign(fromJson<LeaseHolder>(holder), { world: textOf(world), region, fence }),
    );
  }

  release(lease: Lease): Promise<void> {
    return this.#backend.release(guardOf(lease), this.#time.nowMs());
  }

  async checkpoint(
    lease: Lease,
    ttlMs: number,
    players: readonly Omit<PlayerRecord, "data">[],
  ): Promise<string[]> {
    const states = players.map(({ id, state }) => [keyOf(id), JSON.stringify(state)] as const);
    const lost = await this.#backend.checkpoint(guardOf(lease), this.#inMs(ttlMs), states).catch((error) => {
      if (hasCode(error, "unavailable")) this.#time.noteFailure();
      throw error;
    });
    if (lost === "fenced") throw fenced(lease);
    return lost.map(textOf);
  }

  async player(world: string, id: string): Promise<PlayerRecord | undefined> {
    const row = await this.#backend.player(keyOf(world), keyOf(id));
    return row && playerOf(row);
  }

  players(world: string, page: Page): Promise<Omit<PlayerRecord, "state">[]> {
    return this.#table.page(world, "player", page, rows.dataOf);
  }

  async claimPlayer(lease: Lease, initial: PlayerRecord): Promise<PlayerRecord & { claim: number }> {
    const { id, state, data, dataVersion } = initial;
    const put = { ...rows.dataPut(rows.addressOf(lease.world, "player", id), data, dataVersion), version: 1 };
    return (await this.#claim(lease, id, {
      initial: { state: JSON.stringify(state), put, changes: holdsData(data) },
    }))!;
  }

  takeOverPlayer(
    lease: Lease,
    id: string,
    claim: number,
  ): Promise<(PlayerRecord & { claim: number }) | undefined> {
    return this.#claim(lease, id, { after: claim });
  }

  async account(id: string): Promise<AccountRecord | undefined> {
    const row = await this.#table.row("", "account", id);
    return row && rows.dataOf(row);
  }

  async worldsOf(playerId: string): Promise<string[]> {
    const names = (await this.worlds()).map(({ name }) => name);
    const known: string[] = [];
    while (names.length > 0) {
      const some = names.splice(0, AT_ONCE);
      const found = await Promise.all(some.map((name) => this.#table.row(name, "player", playerId)));
      known.push(...some.filter((_, index) => found[index]));
    }
    return known;
  }

  async erasePlayer(playerId: string): Promise<string[]> {
    const removal = (world: string, kind: Kind) =>
      rows.dataPut(rows.addressOf(world, kind, playerId), undefined, Number.MAX_SAFE_INTEGER);
    const worlds = await this.worldsOf(playerId);
    for (const world of worlds) await this.#table.put(removal(world, "player"));
    await this.#table.put(removal("", "account"));
    return worlds;
  }

  async commit(writer: Writer, commit: Commit): Promise<{ seq: number; repeated: boolean }> {
    const write = writeOf(writer, commit, this.#time.nowMs());
    const outcome = await this.#backend.write(write);
    const [kind, subject] = outcome;
    if (kind === "stored" || kind === "repeated") return { seq: subject, repeated: kind === "repeated" };
    if (kind === "check" && write.checks[subject]!.kind === "receipt") {
      const receipt = await this.#table.row(writer.world, "receipt", commit.id);
      if (receipt) return { seq: receipt.version, repeated: true };
    }
    throw refusalOf(outcome, writer, commit, write);
  }

  async committed(world: string, id: string): Promise<number | undefined> {
    const asked = [
      this.#backend.committed(keyOf(world), keyOf(id)),
      this.#table.row(world, "receipt", id),
    ] as const;
    const [seq, receipt] = await Promise.all(asked);
    return seq ?? receipt?.version;
  }

  follow(world: string, follower: Follower): Promise<Feed> {
    return this.#feeds.follow(world, follower);
  }

  buckets(world: string, area: ChunkId): Promise<BucketId[]> {
    return this.#backend.buckets(keyOf(world), area);
  }

  async edits(world: string, bucket: BucketId, afterSeq: number, limit: number): Promise<Edit[]> {
    return (await this.#backend.edits(keyOf(world), bucket, afterSeq, limit)).map(rows.editOf);
  }

  async editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<Edit[]> {
    return (await this.#backend.editsBy(keyOf(world), keyOf(author), afterSeq, limit)).map(rows.editOf);
  }

  async removalOf(world: string, scatterId: string): Promise<Edit | undefined> {
    const row = await this.#backend.removal(keyOf(world), keyOf(scatterId));
    return row && rows.editOf(row);
  }

  async groundCheckpoint(world: string, bucket: BucketId): Promise<GroundCheckpoint | undefined> {
    const row = await this.#table.row(world, "ground", String(bucket));
    return (
      row && {
        seq: row.dataVersion,
        bytes: new Uint8Array(Buffer.from(fromJson<string>(row.data), "base64")),
      }
    );
  }

  async saveGroundCheckpoint(
    writer: Writer,
    bucket: BucketId,
    { seq, bytes }: GroundCheckpoint,
  ): Promise<void> {
    atMost(bytes.length, MAX_GROUND_CHECKPOINT_BYTES, "bytes of a checkpoint");
    const put = rows.groundPut(writer.world, bucket, seq, Buffer.from(bytes).toString("base64"));
    if ((await this.#table.put(put, guardOf(writer))) === "fenced") throw fenced(writer);
  }

  async entityHeads(world: string, cell: ChunkId): Promise<EntityHead[]> {
    return (await this.#backend.heads(keyOf(world), cell)).map(rows.headOf);
  }

  async entitiesById(world: string, ids: readonly string[]): Promise<(EntityRecord | undefined)[]> {
    atMost(ids.length, MAX_READ_RECORDS, "ids in one read");
    if (ids.length === 0) return [];
    const found = (await this.#backend.rows(keyOf(world), "entity", ids.map(keyOf))).map(rows.entityOf);
    const byId = new Map(found.map((entity) => [entity.id, entity]));
    return ids.map((id) => byId.get(id));
  }

  findEntities(
    world: string,
    { type, owner, ...page }: Page & { type?: string; owner?: string },
  ): Promise<EntityRecord[]> {
    const index = owner === undefined ? { type: type && keyOf(type) } : { owner: keyOf(owner) };
    return this.#table.page(world, "entity", { ...page, ...index }, (row) => {
      const entity = rows.entityOf(row);
      return type === undefined || entity.type === type ? entity : undefined;
    });
  }

  claimTimers(limit: number, forMs: number): Promise<ClaimedTimer[]> {
    return claimTimers(this.#table, this.#time.nowMs(), limit, forMs);
  }

  delayTimer(writer: Writer, timer: TimerRecord, atMs: number | null, error?: string): Promise<boolean> {
    return delayTimer(this.#table, this.#time.nowMs(), writer, timer, { atMs, error });
  }

  timers(world: string, { setAside, ...page }: Page & { setAside?: boolean }): Promise<TimerRecord[]> {
    return this.#table.page(
      world,
      "timer",
      { ...page, type: setAside ? rows.SET_ASIDE : undefined },
      rows.timerOf,
    );
  }

  async setBan(player: string, reason: string | null, untilMs?: number): Promise<void> {
    for (let stored = false; !stored;) {
      // It must be later than the last word, even if that came from a clock that was ahead.
      const atMs = Math.max(
        this.#time.nowMs(),
        ((await this.#table.row("", "ban", player))?.dataVersion ?? 0) + 1,
      );
      stored = (await this.#table.put(rows.banPut({ player, reason, atMs, untilMs }))) !== "newer";
    }
  }

  async ban(playerId: string): Promise<Ban | undefined> {
    const row = await this.#table.row("", "ban", playerId);
    return row && this.#banInForce(row);
  }

  bans(page: Page): Promise<Ban[]> {
    return this.#table.page("", "ban", page, (row) => this.#banInForce(row));
  }

  close(): Promise<void> {
    clearInterval(this.#heartbeat);
    return this.#backend.close();
  }

  async #beat(): Promise<void> {
    if (this.#beating) return;
    this.#beating = true;
    await this.#time.beat().catch(() => this.#time.noteFailure());
    this.#beating = false;
    this.#feeds.check();
  }

  #inMs(delayMs: number): number {
    return Math.ceil(this.#time.nowMs() + delayMs);
  }

  async #claim(lease: Lease, id: string, how: Pick<Claim, "after" | "initial">) {
    const row = await this.#backend.claim({ guard: guardOf(lease), id: keyOf(id), ...how });
    if (row === "fenced") throw fenced(lease);
    return row && { ...playerOf(row), claim: row.claim };
  }

  #banInForce(row: Row): Ban | undefined {
    const { player, reason, untilMs } = rows.banOf(row);
    if (reason === null || (untilMs ?? Infinity) <= this.#time.nowMs()) return undefined;
    return { player, reason, ...(untilMs !== undefined && { untilMs }) };
  }
}
