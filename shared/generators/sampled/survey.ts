import { cosDegrees, sinDegrees } from "../../math/exact.ts";
import type { Vec3 } from "../../math/vector.ts";
import { locate } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS } from "../../sphere/lattice.ts";
import { spacingM, type Scale } from "../../sphere/scale.ts";
import { triangleAt, trianglePoint } from "../../sphere/triangle.ts";
import { bounded, type HeightFunction } from "./relief.ts";

// What can be learnt of a height function only by trying it at many places.

const GOLDEN_ANGLE_DEGREES = 180 * (3 - Math.sqrt(5));

/** Directions that each stand for an equal share of the sphere. */
function evenDirections(count: number): Vec3[] {
  return Array.from({ length: count }, (_, i) => {
    const y = 1 - (2 * i + 1) / count;
    const ring = Math.sqrt(1 - y * y);
    return [ring * cosDegrees(i * GOLDEN_ANGLE_DEGREES), y, ring * sinDegrees(i * GOLDEN_ANGLE_DEGREES)];
  });
}

const SEA_LEVEL_PLACES = 4096;

/** The value below which a field lies on a share of the sphere. */
export function levelBelow(share: number, field: (x: number, y: number, z: number) => number): number {
  const values = Float64Array.from(evenDirections(SEA_LEVEL_PLACES), ([x, y, z]) => field(x, y, z)).sort();
  return values[Math.round(share * (SEA_LEVEL_PLACES - 1))]!;
}

const SCOUTED_PLACES = 2048;
const FOLLOWED_PLACES = 96;
/** The whole planet holds worse places than the survey finds. */
const MARGIN = 3;
/** As shares of the way toward corners B and C. */
// prettier-ignore
const SIDE_MIDDLES = [[0.5, 0], [0.5, 0.5], [0, 0.5]] as const;

/**
 * For each depth, how far the ground may stray from a chunk's lattice. Ground that bends much at one depth
 * tends to do so at the next, so the survey follows the most bent places down.
 */
export function surveyDeviations(scale: Scale, unbounded: HeightFunction): Float64Array {
  const { radius, maxDepth } = scale;
  const height = bounded(radius, unbounded);
  const groundSpacingM = spacingM(radius, maxDepth);
  /** The middle of each side of the lattice triangle at a place, and how far the ground there is off the side. */
  const bendsAt = (place: Vec3, depth: number) => {
    const triangle = triangleAt(locate(place), depth + LATTICE_LEVELS);
    const heightAt = (b: number, c: number) => height(...trianglePoint(triangle, b, c), groundSpacingM);
    const cornersM = [heightAt(0, 0), heightAt(1, 0), heightAt(0, 1)] as const;
    return SIDE_MIDDLES.map(([b, c]) => ({
      place: trianglePoint(triangle, b, c),
      offM: Math.abs(heightAt(b, c) - (cornersM[0] * (1 - b - c) + cornersM[1] * b + cornersM[2] * c)),
    }));
  };
  const deviationM = new Float64Array(maxDepth + 1);
  const scouts = evenDirections(SCOUTED_PLACES);
  let followed: Vec3[] = [];
  for (let depth = 0; depth < maxDepth; depth++) {
    const fresh = scouts.filter((_, i) => i % maxDepth === depth);
    const bends = [...followed, ...fresh].flatMap((place) => bendsAt(place, depth));
    bends.sort((a, b) => b.offM - a.offM);
    followed = bends.slice(0, FOLLOWED_PLACES).map(({ place }) => place);
    deviationM[depth] = MARGIN * bends[0]!.offM + Math.min(spacingM(radius, depth) / 256, 2) + 0.001;
  }
  for (let depth = maxDepth - 1; depth > 0; depth--) {
    deviationM[depth - 1] = Math.max(deviationM[depth - 1]!, deviationM[depth]!);
  }
  return deviationM;
}
