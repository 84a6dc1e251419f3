import type { ReadonlyVec3 } from "../math/vector.ts";
import type { ChunkId } from "../sphere/chunk-id.ts";

export const BRUSH_KINDS = ["raise", "lower", "flatten", "crater"] as const;
/** What the first release knows, and what clients may ask for unless the game says otherwise. */
export const RELEASED_KINDS = [...BRUSH_KINDS, "remove"] as const;
const LATER_KINDS = ["level", "tunnel", "fill", "paint"] as const;
export const EDIT_KINDS = [...RELEASED_KINDS, ...LATER_KINDS] as const;
export type EditKind = (typeof EDIT_KINDS)[number];

/** A material travels as its place in this list. */
export const MATERIALS = ["grass", "dirt", "sand", "rock", "snow", "road", "field"] as const;
export type Material = (typeof MATERIALS)[number];

/** The limits of any brush, in metres. A server may set lower ones. */
export const MAX_BRUSH_RADIUS_M = 256;
export const MAX_BRUSH_AMOUNT_M = 256;
/** The limits of a tunnel's or a fill's own radius, and of the distance between its ends. */
export const MAX_BORE_M = 32;
export const MAX_TUNNEL_LENGTH_M = 256;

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
  readonly kind: (typeof BRUSH_KINDS)[number] | "level";
  /** Metres up or down; for `flatten` and `level`, the most that it moves the ground toward `height`. */
  readonly amount: number;
  /** For `flatten` and `level`, the height to reach, in metres above sea level. */
  readonly height?: number;
  /** A `level` works in full but for this outermost part of its radius. */
  readonly rim?: number;
}

/** Hollows a capsule out of the ground, or fills it again. Its `at` and `radius` are of a circle round all of it. */
export interface Hollowing extends Placed {
  readonly kind: "tunnel" | "fill";
  /** The ends of its axis, in metres from the planet's centre. */
  readonly from: ReadonlyVec3;
  readonly to: ReadonlyVec3;
  /** The capsule's own radius. */
  readonly bore: number;
}

/** Covers the outer surface within its radius. */
export interface Paint extends Placed {
  readonly kind: "paint";
  readonly material: Material;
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

export type EditShape = Brush | Hollowing | Paint | Removal | Undo;

/** An edit with its place in the world's one order. Numbers rise, with gaps. */
export type Edit = EditShape & { readonly seq: number };

/** The chunk under whose id an edit is stored and sent. Wider edits have shallower buckets. */
export type BucketId = ChunkId;

/** The oldest protocol whose clients can read a kind of edit. */
export function protocolOf(kind: unknown): number {
  return (LATER_KINDS as readonly unknown[]).includes(kind) ? 2 : 1;
}
