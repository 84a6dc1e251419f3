import type { ReadonlyVec3 } from "../math/vector.ts";
import type { ChunkId } from "../sphere/chunk-id.ts";

export const BRUSH_KINDS = ["raise", "lower", "flatten", "crater"] as const;

/** The limits of any brush, in metres. A server may set lower ones. */
export const MAX_BRUSH_RADIUS_M = 256;
export const MAX_BRUSH_AMOUNT_M = 256;

/** The radius of every removal. It changes no height, but files the removal where clients look for it. */
export const REMOVAL_RADIUS_M = 4;

export interface Placed {
  /** The unit direction of its centre. */
  readonly at: ReadonlyVec3;
  /** Metres. With `at`, it decides which buckets hold the edit. */
  readonly radius: number;
}

/** Changes heights: in full at its centre, and fading to nothing at its radius. */
export interface Brush extends Placed {
  readonly kind: (typeof BRUSH_KINDS)[number];
  /** Metres up or down; for `flatten`, the most that it moves the ground toward `height`. */
  readonly amount: number;
  /** For `flatten`, the height to reach, in metres above sea level. */
  readonly height?: number;
}

/** Takes away a scattered tree or rock. */
export interface Removal extends Placed {
  readonly kind: "remove";
  readonly scatterId: string;
}

/** Cancels an earlier edit, whose place and radius it repeats. The log itself is never rewritten. */
export interface Undo extends Placed {
  readonly kind: "undo";
  readonly target: number;
}

export type EditShape = Brush | Removal | Undo;

/** An edit with its place in the world's one order. Numbers rise, with gaps. */
export type Edit = EditShape & { readonly seq: number };

/** The chunk under whose id an edit is stored and sent. Wider edits have shallower buckets. */
export type BucketId = ChunkId;
