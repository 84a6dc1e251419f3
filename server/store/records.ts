// What a store keeps. `store.ts` has the calls, and exports these too.

import type { SolidShape } from "../../shared/collision/shape.ts";
import type { BucketId, EditShape } from "../../shared/edits/edit.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

export interface WorldRecord {
  readonly name: string;
  readonly spec: Spec;
}

export interface StoredWorld extends WorldRecord {
  /** Differs once the world has been restored, reset or made anew: what is known from another epoch is void. */
  readonly epoch: string;
  /** On the store's clock: the origin of the world's tick numbers. */
  readonly createdAtMs: number;
  /** The oldest protocol that can show all that the world holds. `Commit.minProtocol` raises it from 1. */
  readonly minProtocol: number;
  /** True until a commit that `creates` the world is stored. Never true of a world from format 1. */
  readonly awaitsCreation: boolean;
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

/** Who writes: a room, or anything else that knows the world's epoch. */
export type Writer = Lease | { readonly world: string; readonly epoch: string };

export interface GameData {
  readonly data: Json;
  /** The version of the game that wrote the data. It is left out when it is 0. */
  readonly dataVersion?: number;
}

export interface PlayerRecord extends GameData {
  readonly id: string;
  /** Where the player is and how they move. The store keeps it as given. */
  readonly state: Json;
}

/** A player's data in all worlds. */
export interface AccountRecord extends GameData {
  readonly id: string;
}

/**
 * An entity without its data. A small field of JSON that is added here is stored, fed and backed up with no
 * other change, if it is not named `kind`.
 */
export interface EntityHead {
  readonly id: string;
  readonly type: string;
  readonly position: ReadonlyVec3;
  /** The chunk under which it is filed. */
  readonly cell: ChunkId;
  /** The `seq` of the commit that last wrote it. */
  readonly version: number;
  readonly owner?: string;
  /** Degrees clockwise from north, from 0 to under 360. It is left out when it is 0. */
  readonly heading?: number;
  readonly solid?: SolidShape;
}

export interface EntityRecord extends EntityHead, GameData {
  /** For the server alone. The feed carries it, so strip it before a client sees the record. */
  readonly secret?: Json;
}

export interface EditWrite {
  readonly shape: EditShape;
  /** The player who made it, or null for the game itself. */
  readonly author: string | null;
  /** Each bucket that holds it, with the area under which `buckets` lists that bucket. */
  readonly buckets: readonly { readonly bucket: BucketId; readonly area: ChunkId }[];
}

export interface NewTimer {
  readonly name: string;
  /** When it is due, on the store's clock. */
  readonly atMs: number;
  readonly payload: Json;
}

export interface TimerRecord extends Omit<NewTimer, "atMs"> {
  readonly id: string;
  /** When it can next be claimed, or null while it is set aside. */
  readonly atMs: number | null;
  /** How often it has been claimed. */
  readonly attempts: number;
  /** Why its last attempt failed. */
  readonly error?: string;
  /** Rises with each claim and each delay. */
  readonly version: number;
  /** The version of the game that scheduled it. */
  readonly dataVersion?: number;
}

/** A timer that is this process's to run. It is also the `Writer` for the commit that ends it. */
export interface ClaimedTimer extends TimerRecord {
  readonly world: string;
  readonly epoch: string;
}

export interface Ban {
  readonly player: string;
  readonly reason: string;
  /** On the store's clock. Without it, the ban lasts until it is lifted. */
  readonly untilMs?: number;
}

/** What a bucket's edits up to `seq` add up to. The store does not look into the bytes. */
export interface GroundCheckpoint {
  readonly seq: number;
  readonly bytes: Uint8Array;
}

/** `expected` is the entity's version, or 0 for none. */
export interface EntityRead {
  readonly id: string;
  readonly expected: number;
}

/** `expected` is the data as the store gave it, before any migration, or undefined for no record. */
export interface DataRead {
  readonly id: string;
  readonly expected: Json | undefined;
}

/** What a commit relies on and does not write. */
export interface ReadSet {
  readonly entities?: readonly EntityRead[];
  readonly players?: readonly DataRead[];
  readonly accounts?: readonly DataRead[];
  /**
   * No entity has appeared in the cell, or had its head changed there, after the commit `asOf`. Give the
   * highest version among the cell's heads (0 for none), or the `seq` that a feed-fed copy has reached.
   * List the entities that the search found under `entities`: that covers their data and their removal,
   * while changes to the data of the cell's other entities cause no conflict.
   */
  readonly cells?: readonly { readonly cell: ChunkId; readonly asOf: number }[];
}

/** Changes that happen together or not at all. It names a record at most once among its writes. */
export interface Commit {
  /**
   * Unique in the world. A commit whose id is already stored changes nothing. The id is remembered for
   * `COMMIT_MEMORY` later commits, and for ever if the commit has an edit.
   */
  readonly id: string;
  /** Remembers the id for at least this long too, in backups as well. */
  readonly rememberMs?: number;
  readonly reads?: ReadSet;
  /** Short for `edits` with one item. */
  readonly edit?: EditWrite;
  /** Up to `MAX_COMMIT_EDITS`, in order. Each takes a `seq`, and the commit has the last of them. */
  readonly edits?: readonly EditWrite[];
  /** A player's record must exist. */
  readonly players?: readonly { readonly id: string; readonly expected: Json; readonly data: Json }[];
  readonly accounts?: readonly (DataRead & { readonly data: Json })[];
  /** A null `value` removes the entity. */
  readonly entities?: readonly (EntityRead & {
    readonly value: Omit<EntityRecord, "id" | "version"> | null;
  })[];
  /** A null `value` cancels a timer, if it is there. To end a claimed one, also give its version as `expected`. */
  readonly timers?: readonly {
    readonly id: string;
    readonly expected?: number;
    readonly value: NewTimer | null;
  }[];
  /** A commit that would grow a cell past this fails as `full`. */
  readonly maxCellEntities?: number;
  /**
   * The game's version, 0 by default. It marks every record that the commit writes, and the commit fails as
   * `unsupported` if it would change or remove one from a later version.
   */
  readonly dataVersion?: number;
  /** Raises the world's `minProtocol` to at least this. */
  readonly minProtocol?: number;
  /**
   * Ends the world's `awaitsCreation`. If that has ended already, nothing is changed and the result is
   * `repeated`. This commit alone does not keep an unused world from expiring.
   */
  readonly creates?: boolean;
}

/**
 * What a commit changed that other rooms can see. A commit of several edits arrives as one change for each,
 * all in the same turn, and the last of them has the rest of the commit.
 */
export interface Change {
  readonly seq: number;
  readonly edit?: EditWrite;
  readonly entities?: readonly {
    readonly id: string;
    readonly value: EntityRecord | null;
    /** The cell that the entity was in before, unless it is new. */
    readonly from?: ChunkId;
  }[];
  /** The players whose data it changed, but for those that its own lease had claimed. */
  readonly players?: readonly string[];
  /** The accounts that it changed. Only the feed of the commit's own world tells of them. */
  readonly accounts?: readonly string[];
  readonly minProtocol?: number;
}
