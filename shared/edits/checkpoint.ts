import { twoTo } from "../math/exact.ts";
import { distance } from "../math/vector.ts";
import { TerrellaError } from "../errors.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { ancestorOf, childOf, depthOf, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import {
  interpolate,
  latticeDirections,
  SEGMENTS,
  VERTEX_COLUMN,
  VERTEX_COUNT,
  VERTEX_ROW,
} from "../sphere/lattice.ts";
import { packLayer, unpackLayer, type Layer } from "../sphere/layer.ts";
import type { Scale } from "../sphere/scale.ts";
import { triangleCircle } from "../sphere/triangle.ts";
import { bucketDepthOver } from "./buckets.ts";
import type { Brush, BucketId, Edit } from "./edit.ts";
import { Stroke } from "./stroke.ts";

export type BrushEdit = Extract<Edit, Brush>;

/** For each chunk that baked brushes have changed, the millimetres that they add to its vertices. */
export type Layers = ReadonlyMap<ChunkId, Layer>;

/**
 * The ground of a bucket's own chunks at one `seq`. For those chunks it stands in for all brushes up to there, of that
 * bucket and of the buckets above it. docs/old-ground.md tells the whole story.
 */
export interface Checkpoint {
  readonly seq: number;
  readonly layers: Layers;
  /** The last few that stood at `seq`, which come after the layers. */
  readonly brushes: readonly BrushEdit[];
  /** A bound on how far the bucket's own brushes up to `seq` move the ground, at any depth. */
  readonly swayM: number;
}

export interface BakeJob {
  readonly bucket: BucketId;
  readonly layers: Layers;
  readonly brushes: readonly BrushEdit[];
}

const directions = new Float64Array(3 * VERTEX_COUNT);

/** The chunks whose deepest bucket this is: the 16 that lie two depths below it, and for a root, those above them. */
function chunksOfBucket(scale: Scale, bucket: BucketId): ChunkId[] {
  const depth = depthOf(bucket);
  const below = (id: ChunkId): ChunkId[] =>
    depthOf(id) > scale.maxDepth || bucketDepthOver(depthOf(id)) > depth
      ? []
      : [id, ...[0, 1, 2, 3].flatMap((child) => below(childOf(id, child)))];
  return below(bucket).filter((id) => bucketDepthOver(depthOf(id)) === depth);
}

/** A bucket's layers with some more brushes in them. */
export function bake(
  planet: Scale & { chunk(id: ChunkId): Chunk },
  { bucket, layers, brushes }: BakeJob,
): Layers {
  const strokes = brushes.map((brush) => new Stroke(planet, brush));
  const baked = new Map(layers);
  for (const id of chunksOfBucket(planet, bucket)) {
    const near = strokesNear(id, strokes);
    if (near.length === 0) continue;
    const base = planet.chunk(id).heights;
    const layer = layers.get(id);
    const heights = replay(id, lifted(base, layer && liftOf(layer)), near);
    const liftMm = heights.map((heightMm, at) => heightMm - base[at]!);
    if (liftMm.some((mm) => mm !== 0)) baked.set(id, packLayer(liftMm));
    else baked.delete(id);
  }
  return baked;
}

/** The strokes that a chunk shows, and perhaps a few that just miss it. */
export function strokesNear(id: ChunkId, strokes: readonly Stroke[]): readonly Stroke[] {
  if (strokes.length === 0) return strokes;
  const triangle = triangleOf(id);
  const { centre, reach } = triangleCircle(triangle);
  return strokes.filter(
    (stroke) =>
      stroke.firstDepth <= triangle.level &&
      distance(centre, [stroke.x, stroke.y, stroke.z]) < 1.001 * (reach + stroke.reach),
  );
}

/** A chunk's heights after some strokes: the same array if there are none. */
export function replay(id: ChunkId, before: Int32Array, strokes: readonly Stroke[]): Int32Array {
  if (strokes.length === 0) return before;
  const heights = before.slice();
  latticeDirections(triangleOf(id), directions);
  for (const stroke of strokes) stroke.applyToAll(heights, directions);
  return heights;
}

export function lifted(base: Int32Array, liftMm: Int32Array | undefined): Int32Array {
  if (!liftMm) return base;
  const heights = new Int32Array(VERTEX_COUNT);
  for (let at = 0; at < VERTEX_COUNT; at++) heights[at] = base[at]! + liftMm[at]!;
  return heights;
}

export function liftOf(layer: Layer): Int32Array {
  const liftMm = unpackLayer(layer);
  if (liftMm) return liftMm;
  throw new TerrellaError("damaged", "A checkpoint of the ground cannot be read.");
}

/** What a chunk's ancestor of some depth says of its lift. That leaves out the brushes that are too small to show there. */
export function liftBelow(depth: number, liftMm: Int32Array, id: ChunkId): Int32Array {
  const [fine, coarse] = [triangleOf(id), triangleOf(ancestorOf(id, depth))];
  const shrink = twoTo(depth - fine.level);
  const step = shrink * fine.sign * coarse.sign;
  const across = (fine.u * shrink - coarse.u) * coarse.sign * SEGMENTS;
  const down = (fine.v * shrink - coarse.v) * coarse.sign * SEGMENTS;
  const result = new Int32Array(VERTEX_COUNT);
  for (let at = 0; at < VERTEX_COUNT; at++) {
    result[at] = Math.round(
      interpolate(liftMm, across + step * VERTEX_COLUMN[at]!, down + step * VERTEX_ROW[at]!),
    );
  }
  return result;
}
