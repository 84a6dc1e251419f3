import { normalise, type ReadonlyVec3 } from "../math/vector.ts";
import { ancestorOf, chunkUnder, depthOf, isChunkId, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { chunksNear } from "../sphere/neighbours.ts";
import { spacingM, type Scale } from "../sphere/scale.ts";
import { triangleCircle } from "../sphere/triangle.ts";
import { MAX_BRUSH_RADIUS_M, type BucketId, type Placed } from "./edit.ts";

// Where edits are filed. Stored worlds depend on these rules: never change them.

/** A bucket lies this far above the first depth that shows its edits, so a view needs few buckets. */
export const BUCKET_RISE = 2;

/** The shallowest depth whose chunks show an edit. */
export function firstDepthShowing(scale: Scale, radiusM: number): number {
  let depth = scale.maxDepth;
  while (depth > 0 && spacingM(scale.radius, depth - 1) < radiusM) depth--;
  return depth;
}

/** The depth of the deepest buckets that can affect chunks of a depth. */
export function bucketDepthOver(chunkDepth: number): number {
  return Math.max(0, chunkDepth - BUCKET_RISE);
}

/** The depth of the buckets that hold edits of a radius. */
export function bucketDepthOf(scale: Scale, radiusM: number): number {
  return bucketDepthOver(firstDepthShowing(scale, radiusM));
}

/** The depth of areas, which is also that of the widest brushes' buckets. */
export function areaDepth(scale: Scale): number {
  return bucketDepthOf(scale, MAX_BRUSH_RADIUS_M);
}

export function areaOf(scale: Scale, bucket: BucketId): ChunkId {
  return ancestorOf(bucket, areaDepth(scale));
}

export function isBucketId(scale: Scale, id: unknown): id is BucketId {
  return isChunkId(id, bucketDepthOver(scale.maxDepth)) && depthOf(id) >= areaDepth(scale);
}

/** Every bucket in which an edit is filed. */
export function bucketsOf(scale: Scale, { at, radius }: Placed): { bucket: BucketId; area: ChunkId }[] {
  const buckets = chunksNear(at, radius / scale.radius, bucketDepthOf(scale, radius));
  return buckets.map((bucket) => ({ bucket, area: areaOf(scale, bucket) }));
}

/** A bucket and those above it, shallowest first. */
export function bucketChain(scale: Scale, deepest: ChunkId): BucketId[] {
  const buckets: BucketId[] = [];
  const last = depthOf(deepest);
  for (let depth = areaDepth(scale); depth <= last; depth++) buckets.push(ancestorOf(deepest, depth));
  return buckets;
}

/** The buckets that can affect a chunk, shallowest first. Coarse chunks have none. */
export function bucketsOfChunk(scale: Scale, id: ChunkId): BucketId[] {
  return bucketChain(scale, ancestorOf(id, bucketDepthOver(depthOf(id))));
}

/** The buckets that can affect the ground under a point, shallowest first. */
export function bucketsAt(scale: Scale, point: ReadonlyVec3): BucketId[] {
  return bucketChain(scale, chunkUnder(point, bucketDepthOver(scale.maxDepth)));
}

/** The buckets that can affect the ground within `reachM` of a point. */
export function bucketsNear(scale: Scale, point: ReadonlyVec3, reachM: number): BucketId[] {
  const deepest = chunksNear(normalise(point), reachM / scale.radius, bucketDepthOver(scale.maxDepth));
  return [...new Set(deepest.flatMap((bucket) => bucketChain(scale, bucket)))];
}

/** Whether a circle on the unit sphere may touch a bucket. It is never false for one that does. */
export type ReachTest = (x: number, y: number, z: number, reach: number) => boolean;

export function reachTest(bucket: BucketId): ReachTest {
  const { centre, reach: own } = triangleCircle(triangleOf(bucket));
  const [centreX, centreY, centreZ] = centre;
  return (x, y, z, reach) => {
    const dx = x - centreX;
    const dy = y - centreY;
    const dz = z - centreZ;
    return Math.sqrt(dx * dx + dy * dy + dz * dz) < 1.001 * (own + reach);
  };
}
