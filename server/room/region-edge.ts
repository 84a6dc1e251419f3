import { dot, normalise, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import { chunkUnder, depthOf, triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { outwardOf } from "../../shared/sphere/neighbours.ts";
import { triangleCorners } from "../../shared/sphere/triangle.ts";

/** A region's three sides, as planes through the planet's centre. Every actor is tested on each tick, at no allocation. */
export class RegionEdge {
  readonly #outward: readonly Vec3[];
  readonly #depth: number;

  constructor(region: ChunkId) {
    const corners = triangleCorners(triangleOf(region));
    this.#outward = corners.map((_, side) => normalise(outwardOf(corners, side)));
    this.#depth = depthOf(region);
  }

  /** This region, or the other one that a point is over. */
  regionUnder(point: ReadonlyVec3): ChunkId {
    return chunkUnder(point, this.#depth);
  }

  /** How far a point is beyond the farthest side; negative inside. */
  outsideM(point: ReadonlyVec3): number {
    const sides = this.#outward;
    return Math.max(dot(point, sides[0]!), dot(point, sides[1]!), dot(point, sides[2]!));
  }
}
