import { cross, dot, length, type Vec3 } from "../../shared/math/vector.ts";
import { fromAngles, type Projection } from "./projection.ts";

// An icosahedron with a corner on each pole, unfolded into three rows of triangles whose side is 1.

const ROW_HEIGHT = Math.sqrt(3) / 2;
const RING_LAT = Math.atan(0.5);
const LEFT = -2.75;
/** Rounding must not open a gap along the edge between two faces. */
const SLACK = 1e-12;

/** A triangle with a level base from (x, y) to (x + 1, y), and its apex `rise` above that. */
interface Face {
  readonly x: number;
  readonly y: number;
  readonly rise: number;
  /** On the globe: the base's left end, its right end and the apex. */
  readonly corners: readonly [Vec3, Vec3, Vec3];
}

function cornerAt(x: number, y: number): Vec3 {
  const corner: Vec3 = [0, 0, 0];
  fromAngles(Math.sign(y) * (Math.abs(y) > ROW_HEIGHT ? Math.PI / 2 : RING_LAT), 0.4 * Math.PI * x, corner);
  return corner;
}

function facesOn(x: number, y: number): Face[] {
  return [ROW_HEIGHT, -ROW_HEIGHT].map((rise) => ({
    x,
    y,
    rise,
    corners: [cornerAt(x, y), cornerAt(x + 1, y), cornerAt(x + 0.5, y + rise)],
  }));
}

const FACES = [0, 1, 2, 3, 4].flatMap((step) => [
  ...facesOn(LEFT + step, ROW_HEIGHT / 2),
  ...facesOn(LEFT + step + 0.5, -ROW_HEIGHT / 2),
]);

export const icosahedralNet: Projection = {
  halfWidth: -LEFT,
  halfHeight: 1.5 * ROW_HEIGHT,
  toGlobe(x, y, out) {
    for (const face of FACES) {
      const apex = (y - face.y) / face.rise;
      const right = x - face.x - apex / 2;
      const left = 1 - apex - right;
      if (apex < -SLACK || right < -SLACK || left < -SLACK) continue;
      const [a, b, c] = face.corners;
      for (let axis = 0; axis < 3; axis++) out[axis] = left * a[axis]! + right * b[axis]! + apex * c[axis]!;
      const size = length(out);
      for (let axis = 0; axis < 3; axis++) out[axis]! /= size;
      return true;
    }
    return false;
  },
  toPlane(direction) {
    for (const { x, y, rise, corners } of FACES) {
      const [a, b, c] = corners;
      const [left, right, apex] = [cross(b, c), cross(c, a), cross(a, b)].map(
        (normal) => Math.sign(rise) * dot(direction, normal),
      ) as Vec3;
      if (Math.min(left, right, apex) < -SLACK) continue;
      const whole = left + right + apex;
      return [x + (right + apex / 2) / whole, y + (rise * apex) / whole];
    }
    return undefined;
  },
};
