import type { BucketId, Edit, EditShape } from "../../shared/edits/edit.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

export interface WorldRecord {
  readonly name: string;
  readonly spec: Spec;
}

export interface StoredWorld extends WorldRecord {
  /** Differs once the world has been restored, or made anew: edits known from another epoch are void. */
  readonly epoch: string;
}

/** A room's right to write. Each new owner of a region gets a higher fence, which voids the earlier ones. */
export interface Lease {
  readonly world: string;
  /** The region's chunk id, or 0 for a whole planet. */
  readonly region: number;
  readonly fence: number;
}

/** Where a lease's room runs. */
export interface LeaseHolder {
  readonly processId: string;
  readonly roomId: string;
  readonly publicAddress?: string;
}

export interface PlayerRecord {
  readonly id: string;
  /** Where the player is and how they move. The store keeps it as given. */
  readonly state: Json;
  /** The game's own data. */
  readonly data: Json;
}

export interface EntityRecord {
  readonly id: string;
  readonly type: string;
  readonly position: ReadonlyVec3;
  /** The chunk under which it is filed. */
  readonly cell: ChunkId;
  readonly data: Json;
  /** The `seq` of the commit that last wrote it. */
  readonly version: number;
}

export interface EditWrite {
  readonly shape: EditShape;
  /** The player who made it, or null for the game itself. */
  readonly author: string | null;
  /** Each bucket that holds it, with the area under which `buckets` lists that bucket. */
  readonly buckets: readonly { readonly bucket: BucketId; readonly area: ChunkId }[];
}

/** Changes that happen together or not at all. */
export interface Commit {
  /** Unique in the world. A commit whose id is already stored changes nothing. */
  readonly id: string;
  readonly edit?: EditWrite;
  /** `expected` is the data that must be stored now. */
  readonly players?: readonly { readonly id: string; readonly expected: Json; readonly data: Json }[];
  /** `expected` is the version that must be stored now, or 0 for none; a null `value` removes the entity. */
  readonly entities?: readonly {
    readonly id: string;
    readonly expected: number;
    readonly value: Omit<EntityRecord, "id" | "version"> | null;
  }[];
}

/** What a commit changed that other rooms can see. */
export interface Change {
  readonly seq: number;
  readonly edit?: EditWrite;
  readonly entities?: readonly { readonly id: string; readonly value: EntityRecord | null }[];
  /** The players whose data it changed while another lease had claimed them. */
  readonly players?: readonly string[];
}

export interface Follower {
  /** Called once for each commit, in order, with none left out. */
  onChange(change: Change): void;
  /** The feed cannot go on without a gap; whatever was built from it is stale. */
  onBroken(): void;
}

export interface Feed {
  /** The last commit delivered, or the world's last when the feed began. */
  readonly seq: number;
  close(): void;
}

/**
 * Everything that outlives a process. No method blocks the calling thread, and a write is durable once
 * it resolves. Failures are TerrellaErrors: `unavailable` (quickly, while the back end is away or full),
 * `fenced` (the lease has a later owner), `conflict`, `not-found` (no such world) and `damaged`. A write
 * that failed as `unavailable` may still have happened: repeat it, or ask `committed`.
 */
export interface Store {
  /** False while calls would fail as `unavailable`. */
  readonly available: boolean;
  /** What is wrong with any of its connections now, in words that anyone may see. For `/readyz`. */
  readonly fault?: string | undefined;
  /** The key that signs tokens: made at random on first use, and the same ever after. */
  secret(): Promise<Uint8Array>;
  /** Every key whose tokens are good: `secret`, and then those that restored backups have brought. */
  secrets(): Promise<Uint8Array[]>;

  /** Stores a world unless its name is taken, and returns the one that is stored. */
  addWorld(world: WorldRecord): Promise<StoredWorld>;
  world(name: string): Promise<StoredWorld | undefined>;
  worlds(): Promise<StoredWorld[]>;
  countWorlds(): Promise<number>;
  /** Deletes the worlds that have had no commit and no player data, and no lease for `idleMs`. */
  expireWorlds(idleMs: number): Promise<number>;
  addElevation(hash: string, bytes: Uint8Array): Promise<void>;
  elevation(hash: string): Promise<Uint8Array | undefined>;

  /**
   * Takes a region that is free, released or expired; otherwise returns undefined. For a moment after an
   * outage, a lease that ran out during it still counts, since its owner could not renew it.
   */
  acquire(world: string, region: number, holder: LeaseHolder, ttlMs: number): Promise<Lease | undefined>;
  holder(world: string, region: number): Promise<LeaseHolder | undefined>;
  /** Every unexpired lease. */
  leases(): Promise<(Lease & LeaseHolder)[]>;
  release(lease: Lease): Promise<void>;
  /**
   * Renews the lease, even an expired one that nobody took, and saves its players' states in one write.
   * Returns the ids that another lease has claimed since, which it leaves alone.
   */
  checkpoint(lease: Lease, ttlMs: number, players: readonly Omit<PlayerRecord, "data">[]): Promise<string[]>;

  player(world: string, id: string): Promise<PlayerRecord | undefined>;
  /** Makes this lease the only writer of a player's state, and returns the stored record: `initial`, if it is new. */
  claimPlayer(lease: Lease, initial: PlayerRecord): Promise<PlayerRecord>;

  /**
   * Gives the commit the world's next `seq`, counting from 1. It is a `conflict` if an entity's version or a
   * player's data is not as expected, if it removes scatter that is gone, or if it undoes an edit twice.
   */
  commit(lease: Lease, commit: Commit): Promise<{ seq: number; repeated: boolean }>;
  /** The `seq` of a commit, if it is stored. */
  committed(world: string, id: string): Promise<number | undefined>;
  follow(world: string, follower: Follower): Promise<Feed>;

  /** The buckets of an area that hold any edit. */
  buckets(world: string, area: ChunkId): Promise<BucketId[]>;
  /** A page of a bucket's edits, in order. */
  edits(world: string, bucket: BucketId, afterSeq: number, limit: number): Promise<Edit[]>;
  /** A page of one player's edits that are not undone, in order. */
  editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<Edit[]>;
  entities(world: string, cell: ChunkId): Promise<EntityRecord[]>;
  entity(world: string, id: string): Promise<EntityRecord | undefined>;

  /** Bans a player from every world, or with a null reason lifts the ban. */
  setBan(playerId: string, reason: string | null): Promise<void>;
  banReason(playerId: string): Promise<string | undefined>;

  close(): Promise<void>;
}
