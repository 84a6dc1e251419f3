import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import * as ids from "./chunk-id.ts";
import * as coordinates from "./coordinates.ts";

// The exported forms of functions that trust their arguments inside the package.

/** 0 for a face of the icosahedron, and one more for each halving. */
export function depthOf(id: ids.ChunkId): number {
  return ids.depthOf(ids.checkChunkId(id));
}

/** The place under a point. */
export function latLonOf(point: ReadonlyVec3): coordinates.LatLon {
  return coordinates.latLonOf(coordinates.checkPoint(point, "point"));
}

/** The compass at a point. On a pole it is that of longitude 0. */
export function compassAt(point: ReadonlyVec3): { east: Vec3; north: Vec3; up: Vec3 } {
  return coordinates.compassAt(coordinates.checkPoint(point, "point"));
}
