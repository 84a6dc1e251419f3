import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type {
  AccountRecord,
  Ban,
  Change,
  ClaimedTimer,
  Commit,
  EntityHead,
  EntityRecord,
  GroundCheckpoint,
  Lease,
  LeaseHolder,
  PlayerRecord,
  StoredWorld,
  TimerRecord,
  WorldRecord,
  Writer,
} from "./records.ts";

export type * from "./records.ts";

export interface Follower {
  /** Called once for each `seq`, in order, with none left out. */
  onChange(change: Change): void;
  /** The feed cannot go on without a gap; whatever was built from it is stale. */
  onBroken(): void;
}

export interface Feed {
  /** The last commit delivered, or the world's last when the feed began. */
  readonly seq: number;
  close(): void;
}

/** Records come in one fixed order of their ids. A page with fewer than `limit` is the last. */
export interface Page {
  /** The last id of the page before. */
  readonly after?: string | undefined;
  /** At most `MAX_READ_RECORDS`. */
  readonly limit: number;
}

/**
 * Everything that outlives a process. No method blocks the calling thread, and a write is durable once it
 * resolves. Commits take effect in the order of the calls; other calls are ordered only by awaiting them.
 *
 * Failures are TerrellaErrors: `unavailable` (quickly, while the back end is away or full), `fenced` (the
 * lease has a later owner, or the world was restored, reset or deleted), `conflict`, `full`, `unsupported`,
 * `not-found` (no such world) and `damaged`. A write that fails has stored nothing, unless the error is an
 * `OutcomeUnknown`: then repeat it, or ask `committed`. A world that does not exist reads as empty.
 */
export interface Store {
  /** False while writes would fail as `unavailable`. */
  readonly available: boolean;
  /** Why the store cannot do its job now, in words that anyone may see; otherwise undefined. */
  readonly fault: string | undefined;
  /**
   * Milliseconds since 1970 by the database's clock, which leases, timers and bans use. It never runs
   * backward, follows the wall clock when that is set forward, and costs no round trip.
   */
  readonly nowMs: number;
  /** The key that signs tokens: made at random on first use, and the same ever after. */
  secret(): Promise<Uint8Array>;
  /** Every key whose tokens are good: `secret`, and then those that restored backups have brought. */
  secrets(): Promise<Uint8Array[]>;

  /** Stores a world unless its name is taken, and returns the one that is stored. */
  addWorld(world: WorldRecord): Promise<StoredWorld>;
  world(name: string): Promise<StoredWorld | undefined>;
  worlds(): Promise<StoredWorld[]>;
  countWorlds(): Promise<number>;
  /**
   * Puts an empty world with a new epoch in a world's place, at once and whatever its size. The old one's
   * writers are fenced and its feeds break. Accounts and bans stay. The spec is by default the old one.
   */
  resetWorld(name: string, spec?: Spec): Promise<StoredWorld>;
  /** As `resetWorld`, leaving no world. Returns whether there was one. */
  deleteWorld(name: string): Promise<boolean>;
  /**
   * Deletes the worlds that have had no commit and no player data, and no lease for `idleMs`, and counts them.
   * It also clears away what is left of replaced worlds, and commit ids whose time is up: call it now and then.
   */
  expireWorlds(idleMs: number): Promise<number>;
  addElevation(hash: string, bytes: Uint8Array): Promise<void>;
  elevation(hash: string): Promise<Uint8Array | undefined>;

  /**
   * Takes a region that is free, released or expired; otherwise returns undefined. A lease that runs out in
   * an outage, on a full disk or in a jump of the clock still counts until its owner has had time to renew it.
   */
  acquire(world: string, region: number, holder: LeaseHolder, ttlMs: number): Promise<Lease | undefined>;
  holder(world: string, region: number): Promise<LeaseHolder | undefined>;
  /** Every lease that counts. */
  leases(): Promise<(Lease & LeaseHolder)[]>;
  release(lease: Lease): Promise<void>;
  /**
   * Renews the lease, even an expired one that nobody took, and saves its players' states in one write.
   * Returns the ids that another lease has claimed since, which it leaves alone.
   */
  checkpoint(lease: Lease, ttlMs: number, players: readonly Omit<PlayerRecord, "data">[]): Promise<string[]>;

  player(world: string, id: string): Promise<PlayerRecord | undefined>;
  players(world: string, page: Page): Promise<Omit<PlayerRecord, "state">[]>;
  /**
   * Makes this lease the only writer of a player's state, and returns the stored record: `initial`, if it is
   * new. `claim` rises with each claim of that player.
   */
  claimPlayer(lease: Lease, initial: PlayerRecord): Promise<PlayerRecord & { claim: number }>;
  /** Claims a player only if nobody has since `claim`. */
  takeOverPlayer(
    lease: Lease,
    id: string,
    claim: number,
  ): Promise<(PlayerRecord & { claim: number }) | undefined>;
  /** An account exists once a commit has written it. */
  account(id: string): Promise<AccountRecord | undefined>;
  /** The names of the worlds that know a player. It asks every world, so it is for administrators. */
  worldsOf(playerId: string): Promise<string[]>;
  /**
   * Deletes a player's account, and their state and data in every world, and returns those worlds' names.
   * Kick them first. Their ban, edits and entities stay: see `setBan`, `editsBy` and `findEntities`.
   */
  erasePlayer(playerId: string): Promise<string[]>;

  /**
   * Gives the commit the world's next `seq`, counting from 1. It is a `conflict` if anything is not as
   * expected, if it removes scatter that is gone, or if it undoes an edit twice. The last two are an
   * `EditConflict`, which reading again does not mend.
   */
  commit(writer: Writer, commit: Commit): Promise<{ seq: number; repeated: boolean }>;
  /** The `seq` of a commit, if it is stored. */
  committed(world: string, id: string): Promise<number | undefined>;
  follow(world: string, follower: Follower): Promise<Feed>;

  /** The buckets of an area that hold any edit. */
  buckets(world: string, area: ChunkId): Promise<BucketId[]>;
  /** A page of a bucket's edits, in order. */
  edits(world: string, bucket: BucketId, afterSeq: number, limit: number): Promise<Edit[]>;
  /** A page of one player's edits that are not undone, in order. */
  editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<Edit[]>;
  /** The edit by which a tree or rock is gone, if it is. Undo that edit to restore it. */
  removalOf(world: string, scatterId: string): Promise<Edit | undefined>;
  groundCheckpoint(world: string, bucket: BucketId): Promise<GroundCheckpoint | undefined>;
  /** Keeps it unless the bucket has one with a higher `seq`. It may have `MAX_GROUND_CHECKPOINT_BYTES`. */
  saveGroundCheckpoint(writer: Writer, bucket: BucketId, checkpoint: GroundCheckpoint): Promise<void>;

  /** All of a cell's entities at one moment, without reading their data. */
  entityHeads(world: string, cell: ChunkId): Promise<EntityHead[]>;
  /** Up to `MAX_READ_RECORDS` entities, in the order asked. */
  entitiesById(world: string, ids: readonly string[]): Promise<(EntityRecord | undefined)[]>;
  /** It reads only the owner's entities or, without an owner, only those of the type. */
  findEntities(
    world: string,
    query: Page & { readonly type?: string | undefined; readonly owner?: string | undefined },
  ): Promise<EntityRecord[]>;

  /**
   * Takes up to `limit` due timers of any world, earliest first. Each is put off by `forMs`, and so comes due
   * again unless a commit ends it or `delayTimer` moves it. Timers that are not due cost this call nothing.
   */
  claimTimers(limit: number, forMs: number): Promise<ClaimedTimer[]>;
  /**
   * Moves a timer to `atMs`, or with null sets it aside. Moving one that was set aside starts its attempts
   * anew. Returns false if the timer has been claimed, moved or ended since it was read.
   */
  delayTimer(writer: Writer, timer: TimerRecord, atMs: number | null, error?: string): Promise<boolean>;
  timers(world: string, query: Page & { readonly setAside?: boolean }): Promise<TimerRecord[]>;

  /** Bans a player from every world, or with a null reason lifts the ban, which no restore then brings back. */
  setBan(playerId: string, reason: string | null, untilMs?: number): Promise<void>;
  /** These two leave out bans that have run out. */
  ban(playerId: string): Promise<Ban | undefined>;
  bans(page: Page): Promise<Ban[]>;

  /** Waits for the calls already made. */
  close(): Promise<void>;
}
