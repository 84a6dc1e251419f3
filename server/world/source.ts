import type { SubjectFeed } from "../store/change-router.ts";
import type { EntityRecord, Store } from "../store/store.ts";

/** Where a world's edits and entities come from: the store has the past, and the feed tells of what follows. */
export interface WorldSource {
  readonly name: string;
  readonly store: Store;
  readonly feed: Pick<SubjectFeed, "listen" | "ignore">;
  /** A stored entity as this version of the game knows it; undefined if it cannot be migrated. */
  readonly migrate?: (record: EntityRecord) => EntityRecord | undefined;
}
