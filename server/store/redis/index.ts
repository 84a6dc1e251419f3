import { randomBytes, randomUUID } from "node:crypto";
import type { BucketId, Edit } from "../../../shared/edits/edit.ts";
import { hasCode, messageOf } from "../../../shared/errors.ts";
import type { ChunkId } from "../../../shared/sphere/chunk-id.ts";
import { SILENCE_MS } from "../../util/redis.ts";
import {
  conflict,
  fenced,
  fromJson,
  holdsData,
  keyOf,
  noSuchWorld,
  SECRET_BYTES,
  secretOf,
  textOf,
  type ConflictKind,
} from "../rules.ts";
import type {
  Commit,
  EntityRecord,
  Feed,
  Follower,
  Lease,
  LeaseHolder,
  PlayerRecord,
  Store,
  StoredWorld,
  WorldRecord,
} from "../store.ts";
import { checkCommands, durabilityWarnings } from "./checks.ts";
import { Feeds } from "./feeds.ts";
import { BANS, SETTINGS, WORLDS } from "./keys.ts";
import { Link, Refusal } from "./link.ts";
import { editOf, entityOf, getElevation, playerOf, putElevation, storedSecrets } from "./records.ts";
import { editArgument, entityArgument, type ScriptName } from "./scripts.ts";
import { upgrade } from "./setup.ts";

const HEARTBEAT_MS = 1000;
const WORLDS_AT_ONCE = 500;
/** After an outage, the other processes get this long to notice its end and renew their leases. */
const RECOVERY_MS = SILENCE_MS + 2000;

export interface RedisStoreOptions {
  /** Hears of settings that put data at risk, and of Redis going away and coming back. */
  readonly onWarning?: (message: string) => void;
}

/** Opens the store in a Redis that any number of servers share. */
export async function openRedisStore(
  url: string,
  { onWarning = () => {} }: RedisStoreOptions = {},
): Promise<Store> {
  const link = new Link(url, { name: "store", use: "write", onWarning });
  const listener = new Link(url, { name: "feed", use: "subscribe" });
  try {
    await link.connect();
    await listener.connect();
    await checkCommands(link);
    await upgrade(link);
    for (const warning of await durabilityWarnings(link)) onWarning(warning);
  } catch (error) {
    await Promise.all([link.close(), listener.close()]);
    throw error;
  }
  return new RedisStore(link, listener, onWarning);
}

class RedisStore implements Store {
  readonly #link: Link;
  readonly #listener: Link;
  readonly #feeds: Feeds;
  readonly #heartbeat: NodeJS.Timeout;
  #secret: string | undefined;
  /** When the last outage may have begun, and when it ended. */
  #awayAtMs = 0;
  #backAtMs = -Infinity;

  constructor(link: Link, listener: Link, onWarning: (message: string) => void) {
    this.#link = link;
    this.#listener = listener;
    this.#feeds = new Feeds(link, listener);
    this.#heartbeat = setInterval(() => this.#feeds.tend(), HEARTBEAT_MS).unref();

    let away = false;
    link.redis.on("reconnecting", () => {
      if (away) return;
      away = true;
      // An outage on the heels of another carries it on.
      if (this.#graceMs === 0) this.#awayAtMs = performance.now() - SILENCE_MS;
    });
    link.redis.on("ready", () => {
      away = false;
      this.#backAtMs = performance.now();
      // If it came back empty, the tokens that players hold must stay good.
      Promise.all([upgrade(link), this.#secret && this.secret()]).catch((error) =>
        onWarning(messageOf(error)),
      );
    });
  }

  get available(): boolean {
    return this.#link.fault === undefined;
  }

  get fault(): string | undefined {
    return this.#link.fault ?? this.#listener.fault;
  }

  async secret(): Promise<Uint8Array> {
    const stored = () => this.#link.send((redis) => redis.hget(SETTINGS, "secret"));
    let secret = await stored();
    while (secret === null) {
      const offer = this.#secret ?? randomBytes(SECRET_BYTES).toString("hex");
      await this.#link.send((redis) => redis.hsetnx(SETTINGS, "secret", offer));
      secret = await stored();
    }
    this.#secret = secret;
    return secretOf(secret);
  }

  async secrets(): Promise<Uint8Array[]> {
    await this.secret();
    return (await storedSecrets(this.#link)).map(secretOf);
  }

  async addWorld({ name, spec }: WorldRecord): Promise<StoredWorld> {
    const [epoch, stored] = (await this.#inWorld<[string, string]>(
      "addWorld",
      name,
      randomUUID(),
      JSON.stringify(spec),
    ))!;
    return { name, spec: fromJson(stored), epoch };
  }

  async world(name: string): Promise<StoredWorld | undefined> {
    const found = await this.#inWorld<[string, string]>("world", name);
    return found && { name, spec: fromJson(found[1]), epoch: found[0] };
  }

  async worlds(): Promise<StoredWorld[]> {
    return (await this.#eachWorld((name) => this.world(name))).filter((world) => world !== undefined);
  }

  countWorlds(): Promise<number> {
    return this.#link.send((redis) => redis.hlen(WORLDS));
  }

  async expireWorlds(idleMs: number): Promise<number> {
    return (await this.#eachWorld((name) => this.#inWorld("expireWorld", name, idleMs))).filter(Boolean)
      .length;
  }

  addElevation(hash: string, bytes: Uint8Array): Promise<void> {
    return putElevation(this.#link, hash, bytes);
  }

  elevation(hash: string): Promise<Uint8Array | undefined> {
    return getElevation(this.#link, hash);
  }

  async acquire(
    world: string,
    region: number,
    holder: LeaseHolder,
    ttlMs: number,
  ): Promise<Lease | undefined> {
    try {
      const fence = await this.#inWorld<string>(
        "acquire",
        world,
        region,
        ttlMs,
        JSON.stringify(holder),
        this.#graceMs,
      );
      return fence === undefined ? undefined : { world, region, fence: Number(fence) };
    } catch (error) {
      throw error instanceof Refusal ? noSuchWorld(world) : error;
    }
  }

  async holder(world: string, region: number): Promise<LeaseHolder | undefined> {
    const holder = await this.#inWorld<string>("holder", world, region, this.#graceMs);
    return holder === undefined ? undefined : fromJson(holder);
  }

  async leases(): Promise<(Lease & LeaseHolder)[]> {
    const byWorld = await this.#eachWorld(async (world) => {
      const live = (await this.#inWorld<[string, string, string][]>("leases", world, this.#graceMs)) ?? [];
      return live.map(([region, fence, holder]) => ({
        ...fromJson<LeaseHolder>(holder),
        world,
        region: Number(region),
        fence: Number(fence),
      }));
    });
    return byWorld.flat();
  }

  async release(lease: Lease): Promise<void> {
    await this.#owning("release", lease, []).catch((error) => {
      if (!hasCode(error, "fenced")) throw error;
    });
  }

  async checkpoint(
    lease: Lease,
    ttlMs: number,
    players: readonly Omit<PlayerRecord, "data">[],
  ): Promise<string[]> {
    const states = players.flatMap(({ id, state }) => [keyOf(id), JSON.stringify(state)]);
    return (await this.#owning<string[]>("checkpoint", lease, [ttlMs, ...states])).map(textOf);
  }

  async player(world: string, id: string): Promise<PlayerRecord | undefined> {
    const found = await this.#inWorld<[string, string]>("player", world, keyOf(id));
    return found && playerOf(id, found);
  }

  async claimPlayer(lease: Lease, { id, state, data }: PlayerRecord): Promise<PlayerRecord> {
    const initial = [keyOf(id), JSON.stringify(state), JSON.stringify(data), Number(holdsData(data))];
    return playerOf(id, await this.#owning("claimPlayer", lease, initial));
  }

  async commit(lease: Lease, commit: Commit): Promise<{ seq: number; repeated: boolean }> {
    const { id, edit, players = [], entities = [] } = commit;
    const writes = JSON.stringify({
      id: keyOf(id),
      edit: edit && editArgument({ ...edit, id }),
      players: players.map((player) => ({
        id: keyOf(player.id),
        expected: JSON.stringify(player.expected),
        data: JSON.stringify(player.data),
      })),
      entities: entities.map((entity) => ({
        ...entityArgument(entity.id, entity.value),
        expected: String(entity.expected),
      })),
    });
    const [seq, repeated] = await this.#owning<[string, number]>("commit", lease, [
      writes,
      JSON.stringify({ edit, entities }),
    ]);
    return { seq: Number(seq), repeated: repeated === 1 };
  }

  async committed(world: string, id: string): Promise<number | undefined> {
    const seq = await this.#inWorld<string>("committed", world, keyOf(id));
    return seq === undefined ? undefined : Number(seq);
  }

  follow(world: string, follower: Follower): Promise<Feed> {
    return this.#feeds.follow(world, follower);
  }

  async buckets(world: string, area: ChunkId): Promise<BucketId[]> {
    return ((await this.#inWorld<string[]>("buckets", world, area)) ?? []).map(Number);
  }

  edits(world: string, bucket: BucketId, afterSeq: number, limit: number): Promise<Edit[]> {
    return this.#page(world, `:bucket:${bucket}`, afterSeq, limit);
  }

  editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<Edit[]> {
    return this.#page(world, `:author:${keyOf(author)}`, afterSeq, limit);
  }

  async entities(world: string, cell: ChunkId): Promise<EntityRecord[]> {
    return ((await this.#inWorld<string[]>("entities", world, cell)) ?? []).map(entityOf);
  }

  async entity(world: string, id: string): Promise<EntityRecord | undefined> {
    const text = await this.#inWorld<string>("entity", world, keyOf(id));
    return text === undefined ? undefined : entityOf(text);
  }

  async setBan(playerId: string, reason: string | null): Promise<void> {
    const id = keyOf(playerId);
    await this.#link.send((redis) =>
      reason === null ? redis.hdel(BANS, id) : redis.hset(BANS, id, keyOf(reason)),
    );
  }

  async banReason(playerId: string): Promise<string | undefined> {
    const reason = await this.#link.send((redis) => redis.hget(BANS, keyOf(playerId)));
    return reason === null ? undefined : textOf(reason);
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat);
    await Promise.all([this.#link.close(), this.#listener.close()]);
  }

  /** A room that lost its region to the first join after an outage would lose all its players' moves with it. */
  get #graceMs(): number {
    const nowMs = performance.now();
    return nowMs - this.#backAtMs < RECOVERY_MS ? Math.ceil(nowMs - this.#awayAtMs) : 0;
  }

  async #inWorld<T>(script: ScriptName, world: string, ...args: (string | number)[]): Promise<T | undefined> {
    return (await this.#link.script<T | null>(script, [keyOf(world), ...args])) ?? undefined;
  }

  async #owning<T>(script: ScriptName, lease: Lease, args: (string | number)[]): Promise<T> {
    try {
      return await this.#link.script<T>(script, [keyOf(lease.world), lease.region, lease.fence, ...args]);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw error.kind === "fenced"
        ? fenced(lease)
        : conflict(error.kind as ConflictKind, textOf(error.subject));
    }
  }

  async #eachWorld<T>(ask: (name: string) => Promise<T>): Promise<T[]> {
    const names = (await this.#link.send((redis) => redis.hkeys(WORLDS))).map(textOf);
    const answers: T[] = [];
    for (let first = 0; first < names.length; first += WORLDS_AT_ONCE) {
      answers.push(...(await Promise.all(names.slice(first, first + WORLDS_AT_ONCE).map(ask))));
    }
    return answers;
  }

  async #page(world: string, index: string, afterSeq: number, limit: number): Promise<Edit[]> {
    const page = (await this.#inWorld<[string, string][]>("edits", world, index, afterSeq, limit)) ?? [];
    return page.map(([seq, text]) => ({ ...editOf(Number(seq), text).shape, seq: Number(seq) }));
  }
}
