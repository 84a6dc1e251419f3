import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";

/** The globe laid on a plane, with the map's centre at the origin, x to the right and y up. */
export interface Projection {
  /** The part of the plane that a map shows at zoom 1. */
  readonly halfWidth: number;
  readonly halfHeight: number;
  /** Writes the unit direction of a point, and says whether the point is on the globe. */
  toGlobe(x: number, y: number, out: Vec3): boolean;
  /** A quicker way to a row of points, as x, y, z in `out`, and NaN off the globe. Pass the same `xs` for each row. */
  rowToGlobe?(xs: Float64Array, y: number, out: Float64Array): void;
  /** Where a unit direction lies, if the projection shows it. */
  toPlane(direction: ReadonlyVec3): [x: number, y: number] | undefined;
}

/** Writes the direction of a latitude and longitude in radians. It returns true, to end a `toGlobe`. */
export function fromAngles(lat: number, lon: number, out: Vec3): true {
  const ring = Math.cos(lat);
  out[0] = ring * Math.sin(lon);
  out[1] = Math.sin(lat);
  out[2] = ring * Math.cos(lon);
  return true;
}
