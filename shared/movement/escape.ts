import { SKIN_M, type BodySize, type Obstacles } from "../collision/obstacles.ts";
import { add, distance, length, subtract, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { GroundReader } from "../planet/ground.ts";
import { compassAt } from "../sphere/coordinates.ts";

const STILL: ReadonlyVec3 = [0, 0, 0];
const FIRST_TRY_M = 0.01;
const GROWTH = 1.25;
/** Further than through the widest solid. */
const LAST_TRY_M = 400;
const DIAGONAL = Math.SQRT1_2;
/** East, north and up. Of two ways out that are as short, the first is taken. */
// prettier-ignore
const WAYS: readonly ReadonlyVec3[] = [
  [0, 0, 1], [0, 1, 0], [1, 0, 0], [0, -1, 0], [-1, 0, 0], [DIAGONAL, DIAGONAL, 0], [DIAGONAL, -DIAGONAL, 0],
  [-DIAGONAL, -DIAGONAL, 0], [-DIAGONAL, DIAGONAL, 0], [0, 0, -1],
];

export function isInside(position: ReadonlyVec3, obstacles: Obstacles, size: BodySize): boolean {
  return obstacles.sweep(position, STILL, size).inside;
}

/**
 * Where to put a body that is inside a solid: the nearest free place beside or on it that can be reached without
 * passing through another. A body that is walled in all round goes on top of everything.
 */
export function wayOut(
  position: ReadonlyVec3,
  ground: GroundReader,
  planetRadius: number,
  obstacles: Obstacles,
  size: BodySize,
): Vec3 {
  const { east, north, up } = compassAt(position);
  const aboveGround = (point: Vec3) => {
    const groundM = planetRadius + ground.sample(point).heightM;
    return length(point) < groundM ? times(point, groundM / length(point)) : point;
  };
  /** From a free place, back toward the body as far as is free. */
  const closeIn = (free: Vec3) => {
    const back = subtract(position, free);
    const close = aboveGround(add(free, times(back, obstacles.sweep(free, back, size).share)));
    return isInside(close, obstacles, size) ? free : close;
  };

  let ways = WAYS.map(([x, y, z]) => add(add(times(east, x), times(north, y)), times(up, z)));
  for (let awayM = FIRST_TRY_M; awayM < LAST_TRY_M && ways.length > 0; awayM *= GROWTH) {
    const open: Vec3[] = [];
    let nearest: Vec3 | undefined;
    for (const way of ways) {
      const move = subtract(aboveGround(add(position, times(way, awayM))), position);
      const { share } = obstacles.sweep(position, move, size);
      const reached = aboveGround(add(position, times(move, share)));
      if (!isInside(reached, obstacles, size)) {
        const free = closeIn(reached);
        if (!nearest || distance(free, position) < distance(nearest, position) - SKIN_M) nearest = free;
      } else if (share === 1) open.push(way);
    }
    if (nearest) return nearest;
    ways = open;
  }
  for (let awayM = size.height; ; awayM *= GROWTH) {
    const above = add(position, times(up, awayM));
    if (!isInside(above, obstacles, size)) return closeIn(above);
  }
}
