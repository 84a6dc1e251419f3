import { quote, TerrellaError } from "../errors.ts";
import { atan2Degrees } from "../math/exact.ts";
import { cross, dot, length, subtract } from "../math/vector.ts";
import { compassAt, directionOf, latLonOf, travel, type LatLon, type Place } from "./coordinates.ts";

// Straight lines over a sphere. On a pole, north and east are those of longitude 0, as in `compassAt`.

const DEGREES_PER_RADIAN = 180 / Math.PI;

/** Metres along the ground at sea level, by the shortest way. */
export function distanceBetween(radius: number, a: LatLon, b: LatLon): number {
  const [from, to] = [directionOf(a), directionOf(b)];
  return (radius * atan2Degrees(length(cross(from, subtract(to, from))), dot(from, to))) / DEGREES_PER_RADIAN;
}

/** The heading on which the shortest way sets out, from 0 up to 360. */
export function bearingBetween(a: LatLon, b: LatLon): number {
  const from = directionOf(a);
  const { east, north } = compassAt(from);
  const way = subtract(directionOf(b), from);
  return (atan2Degrees(dot(way, east), dot(way, north)) + 360) % 360;
}

/** Metres east and north. What is left out is 0. */
export interface Offset {
  readonly east?: number | undefined;
  readonly north?: number | undefined;
}

/** The end of a straight line that sets out so far east and north. An altitude is kept. */
export function offsetPlace(radius: number, place: Place, offset: Offset): Place {
  const { east = 0, north = 0 } = offset ?? { east: NaN };
  const degrees = (Math.sqrt(east * east + north * north) / radius) * DEGREES_PER_RADIAN;
  if (!Number.isFinite(east) || !Number.isFinite(north) || !Number.isFinite(degrees)) {
    throw new TerrellaError(
      "invalid",
      `east ${quote(east)}, north ${quote(north)} is not an offset; give metres, as in { east: 10, north: -5 }.`,
    );
  }
  const end = latLonOf(travel(directionOf(place), atan2Degrees(east, north), degrees % 360));
  return place.altitude === undefined ? end : { ...end, altitude: place.altitude };
}
