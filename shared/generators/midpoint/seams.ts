import { subtract, type ReadonlyVec3 } from "../../math/vector.ts";
import { CORNERS, FACES } from "../../sphere/icosahedron.ts";

// A node on an edge of the icosahedron belongs to two faces, whose rises mean different things. Its slope
// is therefore kept as a vector tangent to the sphere, which both faces compute alike, and each reads its
// own rises from that. So the faces meet exactly, and with no crease.

/** For each face, its sides AB, BC and CA as vectors. */
const SIDE_VECTORS = Float64Array.from(
  FACES.flatMap((face) =>
    face.flatMap((corner, side) => subtract(CORNERS[face[(side + 1) % 3]!]!, CORNERS[corner]!)),
  ),
);

/** Numbers for each node: its point on the flat face, then its slope in metres for each unit of x, y and z. */
const SEAM = 6;
const SLOPE = 3;
/** Exported as one, because an exported name is looked up at each use, even in its own file. */
export const SEAM_LAYOUT = { SEAM, SIDE_VECTORS } as const;

export class Seams {
  /** For each node, a bit for each side of the face that it lies on. */
  readonly sides: Uint8Array;
  /** The face whose rises are wanted. */
  face = 0;
  readonly values: Float64Array;

  constructor(count: number) {
    this.sides = new Uint8Array(count);
    this.values = new Float64Array(SEAM * count);
  }

  /** Starts a node at (u, v) of the face. Any part of `slope` that is not tangent is dropped. */
  place(node: number, u: number, v: number, point: ReadonlyVec3, slope: ReadonlyVec3): void {
    this.sides[node] = +(v === 0) | (+(u + v === 1) << 1) | (+(u === 0) << 2);
    this.#set(node, point[0], point[1], point[2], slope[0], slope[1], slope[2]);
  }

  copy(to: number, from: number): void {
    if ((this.sides[to] = this.sides[from]!) === 0) return;
    for (let i = 0; i < SEAM; i++) this.values[SEAM * to + i] = this.values[SEAM * from + i]!;
  }

  /** Makes the middle of an edge, with the mean slope and `steeperM` more rise from `first` to `second`. */
  split(node: number, first: number, second: number, steeperM: number): void {
    const { values } = this;
    const a = SEAM * first;
    const b = SEAM * second;
    const x = 0.5 * (values[a]! + values[b]!);
    const y = 0.5 * (values[a + 1]! + values[b + 1]!);
    const z = 0.5 * (values[a + 2]! + values[b + 2]!);
    const edgeX = values[b]! - values[a]!;
    const edgeY = values[b + 1]! - values[a + 1]!;
    const edgeZ = values[b + 2]! - values[a + 2]!;
    const lean = edgeX * x + edgeY * y + edgeZ * z;
    const along =
      steeperM / (edgeX * edgeX + edgeY * edgeY + edgeZ * edgeZ - (lean * lean) / (x * x + y * y + z * z));
    const slopeX = 0.5 * (values[a + SLOPE]! + values[b + SLOPE]!) + along * edgeX;
    const slopeY = 0.5 * (values[a + SLOPE + 1]! + values[b + SLOPE + 1]!) + along * edgeY;
    const slopeZ = 0.5 * (values[a + SLOPE + 2]! + values[b + SLOPE + 2]!) + along * edgeZ;
    this.#set(node, x, y, z, slopeX, slopeY, slopeZ);
  }

  /** The same disturbance as `Nodes.nudge` makes, in three dimensions. */
  nudge(node: number, word: number, size: number, swirl: number): void {
    const { values } = this;
    const at = SEAM * node;
    const x = values[at]!;
    const y = values[at + 1]!;
    const z = values[at + 2]!;
    // A cross product with the point is tangent, whatever the other factor.
    const a = 1.5 * ((word & 255) - 127.5) * size + 2 * swirl * values[at + SLOPE]!;
    const b = 1.5 * (((word >> 8) & 255) - 127.5) * size + 2 * swirl * values[at + SLOPE + 1]!;
    const c = 1.5 * (((word >> 16) & 255) - 127.5) * size + 2 * swirl * values[at + SLOPE + 2]!;
    values[at + SLOPE]! += y * c - z * b;
    values[at + SLOPE + 1]! += z * a - x * c;
    values[at + SLOPE + 2]! += x * b - y * a;
  }

  writeRises(node: number, out: Float64Array, to: number): void {
    const { values } = this;
    const at = SEAM * node + SLOPE;
    for (let side = 0, vector = 9 * this.face; side < 3; side++, vector += 3) {
      out[to + side] =
        values[at]! * SIDE_VECTORS[vector]! +
        values[at + 1]! * SIDE_VECTORS[vector + 1]! +
        values[at + 2]! * SIDE_VECTORS[vector + 2]!;
    }
  }

  #set(node: number, x: number, y: number, z: number, slopeX: number, slopeY: number, slopeZ: number): void {
    const { values } = this;
    const at = SEAM * node;
    const outward = (slopeX * x + slopeY * y + slopeZ * z) / (x * x + y * y + z * z);
    values[at] = x;
    values[at + 1] = y;
    values[at + 2] = z;
    values[at + SLOPE] = slopeX - outward * x;
    values[at + SLOPE + 1] = slopeY - outward * y;
    values[at + SLOPE + 2] = slopeZ - outward * z;
  }
}
