import { add, cross, dot, subtract, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";

// Every lattice is laid out evenly on the icosahedron's flat faces and then projected onto the sphere.
// That costs some evenness (spacing varies by about a fifth either way), and buys addressing without a
// search and edge vectors that are the same all over a face.

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const X = 1 / Math.sqrt(1 + GOLDEN_RATIO * GOLDEN_RATIO);
const Z = GOLDEN_RATIO * X;

/** The 12 corners, on the unit sphere. */
// prettier-ignore
export const CORNERS: readonly ReadonlyVec3[] = [
  [-X, Z, 0], [X, Z, 0], [-X, -Z, 0], [X, -Z, 0],
  [0, -X, Z], [0, X, Z], [0, -X, -Z], [0, X, -Z],
  [Z, 0, -X], [Z, 0, X], [-Z, 0, -X], [-Z, 0, X],
];

/** The corners A, B and C of the 20 faces, anticlockwise from outside. */
// prettier-ignore
export const FACES: readonly (readonly [number, number, number])[] = [
  [0, 11, 5], [0, 5, 1], [0, 1, 7], [0, 7, 10], [0, 10, 11],
  [1, 5, 9], [5, 11, 4], [11, 10, 2], [10, 7, 6], [7, 1, 8],
  [3, 9, 4], [3, 4, 2], [3, 2, 6], [3, 6, 8], [3, 8, 9],
  [4, 9, 5], [2, 4, 11], [6, 2, 10], [8, 6, 7], [9, 8, 1],
];

/** The length of an edge, on the unit sphere. */
export const EDGE_LENGTH = 2 * X;

/** A point of a face: A + u (B − A) + v (C − A). */
export interface FacePoint {
  face: number;
  u: number;
  v: number;
}

const cornersOf = (face: readonly number[]) => face.map((corner) => CORNERS[corner]!) as [Vec3, Vec3, Vec3];
const FACE_CORNERS = Float64Array.from(FACES.flatMap((face) => cornersOf(face).flat()));
const FACE_CENTRES = FACES.map((face) => cornersOf(face).reduce(add));
/** For each face, the vectors whose dot products with a point are in proportion to 1, u and v. */
const FACE_DUALS = FACES.map((face) => {
  const [a, b, c] = cornersOf(face);
  return [cross(subtract(b, a), subtract(c, a)), cross(c, a), cross(a, b)] as const;
});

/**
 * A point on the flat face, inside the unit sphere. Where u and v are whole numbers over a power of two,
 * faces that share the point give the same bits: one weight is then zero, and the other two commute.
 */
export function flatPoint(face: number, u: number, v: number, out: Vec3 = [0, 0, 0]): Vec3 {
  const w = 1 - u - v;
  for (let axis = 0, at = 9 * face; axis < 3; axis++, at++) {
    out[axis] = w * FACE_CORNERS[at]! + u * FACE_CORNERS[at + 3]! + v * FACE_CORNERS[at + 6]! + 0;
  }
  return out;
}

/** The same point, projected onto the unit sphere. */
export function spherePoint(face: number, u: number, v: number, out: Vec3 = [0, 0, 0]): Vec3 {
  flatPoint(face, u, v, out);
  const size = Math.sqrt(dot(out, out));
  out[0] /= size;
  out[1] /= size;
  out[2] /= size;
  return out;
}

/** A point this far inside a face is nearest to that face's centre, whatever the rounding. */
const CLEARLY_INSIDE = 1e-9;

/** Where the ray from the planet's centre through a point meets the icosahedron. It tries `out`'s face first. */
export function locate(point: ReadonlyVec3, out: FacePoint = { face: 0, u: 0, v: 0 }): FacePoint {
  if (project(point, out) && Math.min(out.u, out.v, 1 - out.u - out.v) > CLEARLY_INSIDE) return out;
  let nearest = -Infinity;
  for (let face = 0; face < FACE_CENTRES.length; face++) {
    const closeness = dot(point, FACE_CENTRES[face]!);
    if (closeness > nearest) {
      nearest = closeness;
      out.face = face;
    }
  }
  project(point, out);
  out.u = Math.min(Math.max(out.u, 0), 1);
  out.v = Math.min(Math.max(out.v, 0), 1 - out.u);
  return out;
}

/** Finds u and v in the plane of `out`'s face, and says whether the point is on that side of the planet. */
function project(point: ReadonlyVec3, out: FacePoint): boolean {
  const duals = FACE_DUALS[out.face]!;
  const whole = dot(point, duals[0]);
  out.u = dot(point, duals[1]) / whole;
  out.v = dot(point, duals[2]) / whole;
  return whole > 0;
}
