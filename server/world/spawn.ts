import { Random } from "../../shared/math/seed.ts";
import { dot, times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { Ground } from "../../shared/planet/ground.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { directionOf, latLonOf, travel, type LatLon } from "../../shared/sphere/coordinates.ts";
import type { World } from "./world.ts";

const CANDIDATES = 200;
/** New players stand this near to each other. */
const GATHERING_RADIUS_M = 12;
/** The cosine of the steepest slope that counts as gentle, 15°. */
const GENTLE = 0.966;
const PLEASANT_HEIGHT_M = 400;

/** Ground that has been dug deeper than this, or is steeper than 30°, is no place to start. */
const PIT_M = 3;
const WALKABLE = 0.866;
/** How far off a safe place is looked for, and in how many directions. */
const SEARCH_RINGS_M = [15, 30, 60, 90, 120, 180, 270, 400, 600, 900];
const SEARCH_BEARINGS = 8;

const homes = new WeakMap<Planet, ReadonlyVec3>();

function degreesOf(planet: Planet, metres: number): number {
  return ((metres / planet.radius) * 180) / Math.PI;
}

/** How many of a few points round a place are wet, and how many steep, as one number: 0 is dry and gentle. */
function faultsAt(planet: Planet, ground: Ground, centre: ReadonlyVec3): number {
  let faults = 0;
  for (let point = 0; point < 7; point++) {
    const at = travel(centre, 60 * point, point === 0 ? 0 : degreesOf(planet, GATHERING_RADIUS_M));
    const { heightM, waterM } = ground.sample(at);
    if (waterM > heightM) faults += 10;
    else if (dot(ground.normal(at), at) < GENTLE) faults++;
  }
  return faults;
}

function* candidatesOf(planet: Planet, ground: Ground): Generator<ReadonlyVec3> {
  yield* planet.relief.sights?.() ?? [];
  const random = new Random(planet.spec.seed, "home");
  const heightOf = (at: ReadonlyVec3) => ground.sample(at).heightM;
  yield* Array.from({ length: CANDIDATES }, () =>
    directionOf({ lat: random.between(-50, 50), lon: random.between(-180, 180) }),
  )
    .map((at) => ({ at, heightM: heightOf(at) }))
    .map(({ at, heightM }) => ({
      at,
      cost: heightM > 0 ? Math.abs(heightM - PLEASANT_HEIGHT_M) : 1e6 - heightM,
    }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ at }) => at);
}

/** Where new players gather: the first dry and gentle place, or the nearest thing that the planet has to one. */
export function homeOf(planet: Planet): ReadonlyVec3 {
  let home = homes.get(planet);
  if (home) return home;
  const ground = new Ground(planet, planet.relief);
  let fewest = Infinity;
  for (const at of candidatesOf(planet, ground)) {
    const faults = faultsAt(planet, ground, at);
    if (faults < fewest) [home, fewest] = [at, faults];
    if (faults === 0) break;
  }
  homes.set(planet, home!);
  return home!;
}

/** A new player's own spot, a few steps from the others'. */
export function spawnPlace(planet: Planet, playerId: string): LatLon {
  const random = new Random(playerId, "spawn");
  const metres = GATHERING_RADIUS_M * Math.sqrt(random.unit());
  const place = latLonOf(travel(homeOf(planet), random.between(0, 360), degreesOf(planet, metres)));
  return planet.surfaceAt(place).water ? latLonOf(homeOf(planet)) : place;
}

/** A place itself, unless edits have made it a pit, a pool or a cliff; then the nearest that they have not. */
export async function safePlaceNear({ planet, edits }: World, place: LatLon): Promise<LatLon> {
  const unedited = new Ground(planet, planet.relief);
  const judge = (at: ReadonlyVec3) =>
    edits.withGroundAt(at, (ground) => {
      const { heightM, waterM } = ground.sample(at);
      const overMouth = ground.hollows!.depthAt(times(at, planet.radius + heightM)) > 0;
      const dugM = overMouth ? Infinity : unedited.sample(at).heightM - heightM;
      const safe = waterM <= heightM && dugM <= PIT_M && dot(ground.normal(at), at) >= WALKABLE;
      return { safe, edited: dugM !== 0 };
    });
  const centre = directionOf(place);
  const { safe, edited } = await judge(centre);
  if (safe || !edited) return place;
  for (const metres of SEARCH_RINGS_M) {
    for (let turn = 0; turn < SEARCH_BEARINGS; turn++) {
      const at = travel(centre, (360 * turn) / SEARCH_BEARINGS, degreesOf(planet, metres));
      if ((await judge(at)).safe) return latLonOf(at);
    }
  }
  return place;
}
