import type { Vec3 } from "../math/vector.ts";
import { CORNERS, FACES, spherePoint, type FacePoint } from "./icosahedron.ts";

/** Every vertex of one level over the whole sphere, each numbered once. For tables of coarse terrain. */
export class Grid {
  readonly level: number;
  /** Segments along a face's side. */
  readonly steps: number;
  readonly count: number;
  /** x, y, z of each vertex, on the unit sphere. */
  readonly directions: Float64Array;
  readonly #numbers: Int32Array;

  constructor(level: number) {
    const steps = 1 << level;
    this.level = level;
    this.steps = steps;
    this.count = 10 * steps * steps + 2;
    this.directions = new Float64Array(3 * this.count);
    this.#numbers = new Int32Array(FACES.length * (steps + 1) * (steps + 1));
    const shared = new Map<number, number>();
    const point: Vec3 = [0, 0, 0];
    let count = 0;
    FACES.forEach(([a, b, c], face) => {
      for (let v = 0; v <= steps; v++) {
        for (let u = 0; u + v <= steps; u++) {
          const w = steps - u - v;
          const key =
            v === 0
              ? edgeKey(a, w, b, u)
              : u === 0
                ? edgeKey(a, w, c, v)
                : w === 0
                  ? edgeKey(b, u, c, v)
                  : -1;
          const vertex = (key < 0 ? undefined : shared.get(key)) ?? count++;
          if (key >= 0) shared.set(key, vertex);
          this.#numbers[(face * (steps + 1) + v) * (steps + 1) + u] = vertex;
          spherePoint(face, u / steps, v / steps, point);
          for (let axis = 0; axis < 3; axis++) this.directions[3 * vertex + axis] = point[axis]!;
        }
      }
    });
  }

  /** The vertex at (u, v) of a face, in steps of this level. */
  vertex(face: number, u: number, v: number): number {
    return this.#numbers[(face * (this.steps + 1) + v) * (this.steps + 1) + u]!;
  }

  /** The vertex at a point that is one. */
  vertexAt({ face, u, v }: Readonly<FacePoint>): number {
    return this.vertex(face, (u * this.steps) | 0, (v * this.steps) | 0);
  }

  /** Visits each triangle's vertices, anticlockwise from above. */
  forEachTriangle(visit: (a: number, b: number, c: number) => void): void {
    const { steps } = this;
    for (let face = 0; face < FACES.length; face++) {
      for (let v = 0; v < steps; v++) {
        for (let u = 0; u + v < steps; u++) {
          const b = this.vertex(face, u + 1, v);
          const c = this.vertex(face, u, v + 1);
          visit(this.vertex(face, u, v), b, c);
          if (u + v < steps - 1) visit(this.vertex(face, u + 1, v + 1), c, b);
        }
      }
    }
  }
}

/** Names a point of an icosahedron's edge by its two corners and their weights, in either order. */
function edgeKey(first: number, firstWeight: number, second: number, secondWeight: number): number {
  if (firstWeight === 0) return second;
  if (secondWeight === 0) return first;
  if (first > second) return edgeKey(second, secondWeight, first, firstWeight);
  return (firstWeight * CORNERS.length + first) * CORNERS.length + second;
}

const grids: Grid[] = [];

/** Grids are the same for every planet, so each is made once. */
export function gridOf(level: number): Grid {
  return (grids[level] ??= new Grid(level));
}
