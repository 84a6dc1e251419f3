import type { BucketId } from "../../shared/edits/edit.ts";
import type { Lookout } from "../../shared/lod/lookout.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

/** Decides which chunks a client wants, and asks its supply for them. */
export interface View {
  /** How many chunks it wants, held or not. */
  readonly size: number;
  update(lookout: Lookout): void;
  /** Lower goes first. */
  priorityOf(id: ChunkId): number;
  /** Says that a bucket's edits have changed. */
  repaint(bucket: BucketId): void;
}
