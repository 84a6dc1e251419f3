import { twoTo } from "../math/exact.ts";
import { distanceSquared, type Vec3 } from "../math/vector.ts";
import { spherePoint, type FacePoint } from "./icosahedron.ts";

/**
 * A triangle of a face that was halved `level` times, in steps of that level. Its corners are
 * A = (u, v), B = (u + sign, v) and C = (u, v + sign): a sign of −1 is the same shape turned half round.
 */
export interface Triangle {
  face: number;
  level: number;
  u: number;
  v: number;
  sign: 1 | -1;
}

/** The triangle of a level that holds a point. */
export function triangleAt(
  point: Readonly<FacePoint>,
  level: number,
  out: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 },
): Triangle {
  const steps = twoTo(level);
  const u = Math.min(Math.floor(point.u * steps), steps - 1) | 0;
  const v = Math.min(Math.floor(point.v * steps), steps - 1 - u) | 0;
  const turned = point.u * steps - u + (point.v * steps - v) > 1 && u + v < steps - 1;
  out.face = point.face;
  out.level = level;
  out.u = turned ? u + 1 : u;
  out.v = turned ? v + 1 : v;
  out.sign = turned ? -1 : 1;
  return out;
}

/** Children 0, 1 and 2 keep corners A, B and C; child 3 is the middle one, with its A opposite the parent's. */
export function childTriangle({ face, level, u, v, sign }: Readonly<Triangle>, child: number): Triangle {
  return {
    face,
    level: level + 1,
    u: 2 * u + (child & 1 ? sign : 0),
    v: 2 * v + (child & 2 ? sign : 0),
    sign: child === 3 ? (-sign as 1 | -1) : sign,
  };
}

/** The direction of A + towardB (B − A) + towardC (C − A). */
export function trianglePoint(
  triangle: Readonly<Triangle>,
  towardB: number,
  towardC: number,
  out?: Vec3,
): Vec3 {
  const { face, level, u, v, sign } = triangle;
  const step = twoTo(-level);
  return spherePoint(face, (u + sign * towardB) * step, (v + sign * towardC) * step, out);
}

export type Corners = [a: Vec3, b: Vec3, c: Vec3];

export function triangleCorners(
  triangle: Readonly<Triangle>,
  out: Corners = [
    [0, 0, 0],
    [0, 0, 0],
    [0, 0, 0],
  ],
): Corners {
  for (let at = 0; at < 3; at++) trianglePoint(triangle, at & 1, at >> 1, out[at]);
  return out;
}

/** A triangle's centre, and the distance from it to its farthest corner, on the unit sphere. */
export function triangleCircle(triangle: Readonly<Triangle>): { centre: Vec3; reach: number } {
  const centre = trianglePoint(triangle, 1 / 3, 1 / 3);
  const corner: Vec3 = [0, 0, 0];
  let farthest = 0;
  for (let at = 0; at < 3; at++) {
    farthest = Math.max(farthest, distanceSquared(centre, trianglePoint(triangle, at & 1, at >> 1, corner)));
  }
  return { centre, reach: Math.sqrt(farthest) };
}
