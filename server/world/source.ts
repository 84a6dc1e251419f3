import type { BakeJob, Layers } from "../../shared/edits/checkpoint.ts";
import type { SubjectFeed } from "../store/change-router.ts";
import type { EntityRecord, Store } from "../store/store.ts";

/** What making and storing checkpoints of the ground takes. */
export interface Baking {
  readonly epoch: string;
  /** The planet's. A stored checkpoint of other terrain is made again. */
  readonly fingerprint: string;
  bake(job: BakeJob): Promise<Layers>;
  /** A checkpoint could not be made, read or stored. No edit is lost by that. */
  onFault(error: unknown): void;
}

/** Where a world's edits and entities come from: the store has the past, and the feed tells of what follows. */
export interface WorldSource {
  readonly name: string;
  readonly store: Store;
  readonly feed: Pick<SubjectFeed, "seq" | "listen" | "ignore">;
  /** Left out, checkpoints are made on this thread, and are not stored. */
  readonly baking?: Baking | undefined;
  /** A stored entity as this version of the game knows it; undefined if it cannot be migrated. */
  readonly migrate?: (record: EntityRecord) => EntityRecord | undefined;
}
