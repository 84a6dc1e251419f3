import { placeParts } from "../../shared/collision/part.ts";
import { raycastParts, type SolidHit } from "../../shared/collision/solid-index.ts";
import { clamp } from "../../shared/math/exact.ts";
import { addTimes, distanceSquared, dot, length, setTimes, subtract } from "../../shared/math/vector.ts";
import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import { castAmongHollows, type GroundHit } from "../../shared/planet/hollow-ray.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
import type { LagCompensationHistory } from "./history.ts";
import { TILE_MARGIN_M, type Landscape } from "./landscape.ts";
import type { Mover, Movers } from "./movers.ts";

export const MAX_RAY_M = 10_000;
/** A ray that is no deeper than this in the ground only touches it, as one from a player's feet does. */
const TOUCH_M = 0.001;
/** Where nothing is edited, the ground is taken to rise by no more than this many metres in one. */
const STEEPEST_GRADE = 4;
const HALVINGS = 16;
/** A ray that starts this near a body starts in it. */
const MUZZLE_M = 0.01;
/** A body is looked for this far from where it is now, which is half a second at 150 m/s. */
const MAX_REWOUND_M = 75;

/** What a ray or a projectile met first. */
export interface WorldHit {
  readonly kind: "ground" | "entity" | "scatter" | "player" | "actor";
  /** Null for the ground. */
  readonly id: string | null;
  /** Metres from the planet's centre. */
  readonly position: Vec3;
  /** The unit normal, pointing out of what was met. */
  readonly normal: Vec3;
  /** Metres from the ray's origin, or that the projectile had flown. */
  readonly distance: number;
}

export interface Ray {
  readonly origin: ReadonlyVec3;
  /** A unit vector. */
  readonly direction: ReadonlyVec3;
  readonly maxM: number;
}

export interface MoversWithHistory {
  readonly movers: Movers;
  readonly history: LagCompensationHistory;
}

export interface BodySearch {
  /** How far the largest of the bodies reaches from its feet. */
  readonly reachM: number;
  /** Left out, they are where they are now. */
  readonly tick?: number | undefined;
  /** The radius of what is cast. */
  readonly widenM?: number | undefined;
  skips(mover: Mover): boolean;
}

export function pointOn({ origin, direction }: Ray, alongM: number, out: Vec3 = [0, 0, 0]): Vec3 {
  return addTimes(origin, direction, alongM, out);
}

export function nearer(a: WorldHit | null, b: WorldHit | null): WorldHit | null {
  return a && (!b || a.distance <= b.distance) ? a : b;
}

// Scratch space.
const point: Vec3 = [0, 0, 0];
const feet: Vec3 = [0, 0, 0];
const candidates: Mover[] = [];

/** The first body that a ray meets. It passes out of one in which it starts, and through projectiles. */
export function castAtBodies(
  { movers, history }: MoversWithHistory,
  ray: Ray,
  search: BodySearch,
): WorldHit | null {
  const { tick, widenM = 0 } = search;
  const moment = tick === undefined ? undefined : history.momentAt(tick);
  const rangeM = ray.maxM / 2 + search.reachM + 2 * widenM + (moment ? MAX_REWOUND_M : 0);
  let first: WorldHit | null = null;
  for (let at = movers.gather(pointOn(ray, ray.maxM / 2), rangeM, candidates) - 1; at >= 0; at--) {
    const mover = candidates[at]!;
    if (mover.type?.flight || search.skips(mover)) continue;
    if (!moment) setTimes(mover.body.position, 1, feet);
    else if (!history.positionAt(mover, moment, feet)) continue;
    first = nearer(first, castAtBody(mover, feet, ray, widenM));
  }
  return first;
}

function castAtBody({ id, type, size }: Mover, feet: Vec3, ray: Ray, widenM: number): WorldHit | null {
  const [radius, height] = [size.radius + widenM, size.height + 2 * widenM];
  const alongM = clamp(dot(feet, ray.direction) - dot(ray.origin, ray.direction), 0, ray.maxM);
  if (distanceSquared(pointOn(ray, alongM, point), feet) > (radius + height) ** 2) return null;

  const base = setTimes(feet, 1 - widenM / length(feet), [0, 0, 0]);
  const offset = subtract(ray.origin, base);
  const upM = dot(offset, base) / length(base);
  const inside =
    upM > -MUZZLE_M && upM < height + MUZZLE_M && dot(offset, offset) - upM * upM < (radius + MUZZLE_M) ** 2;
  if (inside) return null;
  const parts = placeParts({
    id,
    kind: "entity",
    shape: { cylinder: [radius, height] },
    position: base,
    heading: 0,
  });
  return hitOf(raycastParts(parts, ray.origin, ray.direction, ray.maxM), type ? "actor" : "player");
}

function hitOf(hit: SolidHit | null, kind?: WorldHit["kind"]): WorldHit | null {
  if (!hit) return null;
  const { solid, position, normal, distance } = hit;
  return { kind: kind ?? solid.kind, id: solid.id, position, normal, distance };
}

/** The first of the ground, the solids, and the trees and rocks that a ray meets, among those that are loaded. */
export function castAtLandscape(landscape: Landscape, ground: Ground, ray: Ray): WorldHit | null {
  let first = castAtGround(landscape, ground, ray);
  for (const index of [landscape.entities.solids, landscape.scatter.solids.index]) {
    if (index.size === 0) continue;
    first = nearer(first, hitOf(index.raycast(ray.origin, ray.direction, first?.distance ?? ray.maxM)));
  }
  return first;
}

/** The tiles that hold all that a ray can meet between two distances. */
export function tilesAlong(
  landscape: Landscape,
  ground: Ground,
  ray: Ray,
  fromM: number,
  toM: number,
): number[] {
  const tiles = new Set<number>();
  for (let alongM = fromM; alongM < toM + TILE_MARGIN_M; alongM += TILE_MARGIN_M) {
    for (const tile of landscape.tileAt(pointOn(ray, Math.min(alongM, toM), point), ground)) tiles.add(tile);
  }
  return [...tiles];
}

/** The same anywhere: it loads a stretch at a time, so a near hit costs little however long the ray. */
export async function loadAndCast(landscape: Landscape, ray: Ray): Promise<WorldHit | null> {
  const ground = landscape.edits.newGround();
  const stretchM = 4 * TILE_MARGIN_M;
  for (let fromM = 0; fromM < ray.maxM; fromM += stretchM) {
    const stretch = { ...ray, origin: pointOn(ray, fromM), maxM: Math.min(stretchM, ray.maxM - fromM) };
    const hit = await landscape.tiles.with(tilesAlong(landscape, ground, stretch, 0, stretch.maxM), () => {
      landscape.scatter.refresh();
      return castAtLandscape(landscape, ground, stretch);
    });
    if (hit) return { ...hit, distance: fromM + hit.distance };
  }
  return null;
}

function castAtGround(landscape: Landscape, ground: Ground, ray: Ray): WorldHit | null {
  const hit = castAmongHollows(ground, landscape.planet.radius, ray, (origin, maxM) =>
    castAtSurface(landscape, ground, { origin, direction: ray.direction, maxM }),
  );
  return hit && { kind: "ground", id: null, ...hit };
}

/** It looks at the ground twice in each triangle, which needs no chunk, and then closes in on a crossing. */
function castAtSurface({ planet, edits }: Landscape, ground: Ground, ray: Ray): GroundHit | null {
  const clearanceAt = (alongM: number) =>
    length(pointOn(ray, alongM, point)) - planet.radius - ground.sample(point).heightM;
  const leastStepM = spacingM(planet.radius, planet.maxDepth) / 2;
  const grade = edits.index.size === 0 ? STEEPEST_GRADE : Infinity;
  let [aboveM, belowM] = [0, 0];
  for (let clearanceM = clearanceAt(0); clearanceM >= -TOUCH_M; clearanceM = clearanceAt(belowM)) {
    if (belowM === ray.maxM) return null;
    aboveM = belowM;
    belowM = Math.min(aboveM + Math.max(leastStepM, clearanceM / (1 + grade)), ray.maxM);
  }
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middleM = (aboveM + belowM) / 2;
    if (clearanceAt(middleM) >= 0) aboveM = middleM;
    else belowM = middleM;
  }
  const position = pointOn(ray, aboveM);
  return { position, normal: ground.normal(position), distance: aboveM };
}
