import { quote, TerrellaError } from "../errors.ts";
import { atan2Degrees, cosDegrees, sinDegrees } from "../math/exact.ts";
import { add, cross, length, normalise, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";

/** A place, in degrees. Any finite longitude is taken round the globe. */
export interface LatLon {
  readonly lat: number;
  readonly lon: number;
}

/** The unit vector from the planet's centre through a place. */
export function directionOf(place: LatLon): Vec3 {
  const lat = place?.lat;
  const lon = place?.lon;
  if (!Number.isFinite(lat) || Math.abs(lat) > 90 || !Number.isFinite(lon)) {
    throw new TerrellaError(
      "invalid",
      `lat ${quote(lat)}, lon ${quote(lon)} is not a place; give degrees, with lat from -90 to 90.`,
    );
  }
  const ring = cosDegrees(lat);
  return [ring * sinDegrees(lon % 360), sinDegrees(lat), ring * cosDegrees(lon % 360)];
}

export function checkPoint(point: ReadonlyVec3, name: string): ReadonlyVec3 {
  if (point?.length === 3 && point.every(Number.isFinite) && Number.isFinite(length(point))) return point;
  const shown = Array.isArray(point) ? `[${point.slice(0, 4).map(quote).join(", ")}]` : quote(point);
  throw new TerrellaError("invalid", `The ${name} ${shown} is not [x, y, z]; give three finite numbers.`);
}

/** The place under a point. */
export function latLonOf([x, y, z]: ReadonlyVec3): LatLon {
  return { lat: atan2Degrees(y, Math.sqrt(x * x + z * z)), lon: atan2Degrees(x, z) };
}

/** The compass at a point. On a pole it is that of longitude 0. */
export function compassAt(point: ReadonlyVec3): { east: Vec3; north: Vec3; up: Vec3 } {
  const up = normalise(point);
  const onPole = up[0] * up[0] + up[2] * up[2] === 0;
  const east: Vec3 = onPole ? [1, 0, 0] : normalise([up[2], 0, -up[0]]);
  return { east, north: cross(up, east), up };
}

/** The level unit vector on a bearing, in degrees clockwise from north. */
export function toward({ east, north }: { east: ReadonlyVec3; north: ReadonlyVec3 }, bearing: number): Vec3 {
  return add(times(north, cosDegrees(bearing)), times(east, sinDegrees(bearing)));
}

/** The direction reached by going `degrees` of arc from a point, on a bearing clockwise from north. */
export function travel(from: ReadonlyVec3, bearing: number, degrees: number): Vec3 {
  const compass = compassAt(from);
  return add(times(compass.up, cosDegrees(degrees)), times(toward(compass, bearing), sinDegrees(degrees)));
}

/** A place, with metres above sea level; without them, on the ground or afloat. */
export interface Place extends LatLon {
  readonly altitude?: number | undefined;
}
