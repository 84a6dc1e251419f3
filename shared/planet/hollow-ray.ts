import { MAX_HOLLOW_REACH_M, type Hollows } from "../hollows/hollows.ts";
import { Spans } from "../hollows/spans.ts";
import { add, length, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { GroundReader } from "./ground.ts";

export interface GroundHit {
  readonly position: Vec3;
  readonly normal: Vec3;
  readonly distance: number;
}

/** A ray that leaves a hollow goes on from this far beyond the wall, so that it cannot meet the same one again. */
const BEYOND_M = 0.0001;

const spans = new Spans();

/**
 * Where a ray with a unit direction first meets the ground, hollows and all. `castAtSurface` does that for the outer
 * surface alone, from a point of the ray. Hollows are looked for only where the ray starts or meets that.
 */
export function castAmongHollows(
  ground: GroundReader,
  planetRadius: number,
  { origin, direction, maxM }: { origin: ReadonlyVec3; direction: ReadonlyVec3; maxM: number },
  castAtSurface: (origin: ReadonlyVec3, maxM: number) => GroundHit | null,
): GroundHit | null {
  const { hollows } = ground;
  const wallFrom = (point: ReadonlyVec3, fromM: number) =>
    hollows && exitOf(hollows, point, direction, fromM);
  let wall = wallFrom(origin, 0);
  for (let fromM = 0; ;) {
    if (wall) {
      if (wall.distance > maxM) return null;
      if (length(wall.position) - planetRadius <= ground.sample(wall.position).heightM) return wall;
      fromM = Math.min(wall.distance + BEYOND_M, maxM);
    }
    const hit = castAtSurface(add(origin, times(direction, fromM)), maxM - fromM);
    if (!hit) return null;
    wall = wallFrom(hit.position, fromM + hit.distance);
    if (!wall) return { ...hit, distance: fromM + hit.distance };
  }
}

/** Where a ray leaves the hollow in which it starts, if it starts in one. It has come `fromM` already. */
function exitOf(
  hollows: Hollows,
  start: ReadonlyVec3,
  direction: ReadonlyVec3,
  fromM: number,
): GroundHit | undefined {
  // Only the capsules within reach are known, so a long way is gone in stretches.
  for (let alongM = 0; ; alongM += MAX_HOLLOW_REACH_M / 2) {
    const point = add(start, times(direction, alongM));
    const exit = spans.trace(hollows.over(point, MAX_HOLLOW_REACH_M), point, direction).exit();
    if (!exit) return undefined;
    if (exit.atM > MAX_HOLLOW_REACH_M) continue;
    const position = add(point, times(direction, exit.atM));
    const normal = exit.capsule.normalAt(position, [0, 0, 0]);
    return { position, normal, distance: fromM + alongM + exit.atM };
  }
}
