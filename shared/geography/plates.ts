import { smoothstep } from "../math/exact.ts";
import type { Random } from "../math/seed.ts";
import { layeredNoise } from "../math/simplex.ts";
import { cross, dot, length, normalise, subtract, times, type Vec3 } from "../math/vector.ts";
import type { Voronoi } from "./voronoi.ts";

/** What the plates do to each cell. */
export interface Tectonics {
  readonly plates: Uint8Array;
  /** From −1 on oceanic crust to 1 on continental. */
  readonly crust: Float32Array;
  /** Up to 1 on a border where plates collide, and down to −1 where they part. */
  readonly stress: Float32Array;
  /** From 0 to 1: the chains that a collision folds up, one on its border and a lower one to each side. */
  readonly folds: Float32Array;
  /** From 0 to 1: the broad swell behind a collision. */
  readonly swell: Float32Array;
}

/** How far borders wander from great circles, on the unit sphere. */
const WANDER = 0.42;
const BELT_WIDTH = 0.085;
/** From a chain's crest to its foot, and to the next crest. */
const CHAIN_WIDTH = 0.05;
const CHAIN_SPACING = 0.095;
const SWELL_WIDTH = 0.24;
const CONTINENTAL_SHARE = 0.4;
/** Numbers for a pair of plates: one over the distance of their centres, and their closing speed as a vector. */
const PAIR = 4;

function randomDirection(random: Random): Vec3 {
  for (;;) {
    const point: Vec3 = [random.between(-1, 1), random.between(-1, 1), random.between(-1, 1)];
    if (length(point) <= 1 && length(point) > 0.1) return normalise(point);
  }
}

/** The lonelier of two tries each time, so that plates differ in size but none is a sliver. */
function plateCentres(count: number, random: Random): Vec3[] {
  const centres: Vec3[] = [];
  const crowding = (point: Vec3) => Math.max(...centres.map((centre) => dot(centre, point)));
  while (centres.length < count) {
    const [first, second] = [randomDirection(random), randomDirection(random)];
    centres.push(crowding(first) <= crowding(second) ? first : second);
  }
  return centres;
}

/** Each plate turns about an axis, so the speed at which two close is a dot product with the place. */
function pairTable(centres: readonly Vec3[], random: Random): Float64Array {
  const spins = centres.map(() => times(randomDirection(random), random.between(0.6, 1)));
  return Float64Array.from(
    centres.flatMap((ours, plate) =>
      centres.flatMap((theirs, other) => {
        if (other === plate) return [0, 0, 0, 0];
        const toward = subtract(theirs, ours);
        return [1 / length(toward), ...cross(normalise(toward), subtract(spins[plate]!, spins[other]!))];
      }),
    ),
  );
}

export function tectonicsOf({ count, sites }: Voronoi, plateCount: number, random: Random): Tectonics {
  const centreList = plateCentres(plateCount, random);
  const centres = Float64Array.from(centreList.flat());
  const pairs = pairTable(centreList, random);
  const crusts = Float64Array.from(centreList, (_, plate) =>
    plate < CONTINENTAL_SHARE * plateCount ? 1 : -1,
  );
  const wander = () => layeredNoise(random, { frequency: 1.1, octaves: 4, gain: 0.42, lacunarity: 2.3 });
  const [wanderX, wanderY, wanderZ] = [wander(), wander(), wander()];
  const plates = new Uint8Array(count);
  const crust = new Float32Array(count);
  const stress = new Float32Array(count);
  const folds = new Float32Array(count);
  const swell = new Float32Array(count);
  const closeness = new Float64Array(plateCount);

  const settle = (cell: number): void => {
    const siteX = sites[3 * cell]!;
    const siteY = sites[3 * cell + 1]!;
    const siteZ = sites[3 * cell + 2]!;
    const x = siteX + WANDER * wanderX(siteX, siteY, siteZ);
    const y = siteY + WANDER * wanderY(siteX, siteY, siteZ);
    const z = siteZ + WANDER * wanderZ(siteX, siteY, siteZ);
    let plate = 0;
    for (let each = 0; each < plateCount; each++) {
      closeness[each] = x * centres[3 * each]! + y * centres[3 * each + 1]! + z * centres[3 * each + 2]!;
      if (closeness[each]! > closeness[plate]!) plate = each;
    }
    let weights = 1;
    let crustSum = crusts[plate]!;
    let stressSum = 0;
    let foldSum = 0;
    let swellSum = 0;
    for (let other = 0; other < plateCount; other++) {
      const at = PAIR * (plate * plateCount + other);
      const toBorder = (closeness[plate]! - closeness[other]!) * pairs[at]!;
      if (other === plate || toBorder >= SWELL_WIDTH) continue;
      const closing = x * pairs[at + 1]! + y * pairs[at + 2]! + z * pairs[at + 3]!;
      const near = smoothstep(SWELL_WIDTH, 0, toBorder);
      weights += near;
      crustSum += near * crusts[other]!;
      stressSum += closing * smoothstep(BELT_WIDTH, 0, toBorder);
      const beside = smoothstep(0.8 * CHAIN_WIDTH, 0, Math.abs(toBorder - CHAIN_SPACING));
      foldSum += Math.max(closing, 0) * (smoothstep(CHAIN_WIDTH, 0, toBorder) + 0.4 * beside * closing);
      swellSum += closing * near;
    }
    plates[cell] = plate;
    crust[cell] = crustSum / weights;
    stress[cell] = stressSum / Math.sqrt(0.1 + stressSum * stressSum);
    folds[cell] = foldSum / Math.sqrt(0.15 + foldSum * foldSum);
    swell[cell] = smoothstep(0, 1.2, swellSum);
  };
  for (let cell = 0; cell < count; cell++) settle(cell);
  return { plates, crust, stress, folds, swell };
}
