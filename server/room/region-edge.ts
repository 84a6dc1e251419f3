import { cross, dot, normalise, subtract, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import { triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { triangleCorners } from "../../shared/sphere/triangle.ts";

/** A region's three sides, as planes through the planet's centre. Every actor is tested on each tick, at no allocation. */
export class RegionEdge {
  readonly #outward: readonly [Vec3, Vec3, Vec3];

  constructor(region: ChunkId) {
    const [a, b, c] = triangleCorners(triangleOf(region));
    const outward = (from: Vec3, to: Vec3) => normalise(cross(subtract(to, from), from));
    this.#outward = [outward(a, b), outward(b, c), outward(c, a)];
  }

  /** How far a point is beyond the farthest side; negative inside. */
  outsideM(point: ReadonlyVec3): number {
    const sides = this.#outward;
    return Math.max(dot(point, sides[0]), dot(point, sides[1]), dot(point, sides[2]));
  }
}
