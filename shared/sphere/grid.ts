import { CORNERS, FACES, type FacePoint } from "./icosahedron.ts";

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
    let count = 0;
    for (let face = 0; face < FACES.length; face++) {
      for (let v = 0; v <= steps; v++) {
        count = this.#numberRow(face, v, shared, count);
        this.#placeRow(face, v);
      }
    }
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

  /** `shared` has the numbers given so far on the icosahedron's edges. Returns how many there are after this row. */
  #numberRow(face: number, v: number, shared: Map<number, number>, count: number): number {
    const { steps } = this;
    const [a, b, c] = FACES[face]!;
    const row = (face * (steps + 1) + v) * (steps + 1);
    for (let u = 0, w = steps - v; w >= 0; u++, w--) {
      if (u > 0 && v > 0 && w > 0) {
        this.#numbers[row + u] = count++;
        continue;
      }
      const key = v === 0 ? edgeKey(a, w, b, u) : u === 0 ? edgeKey(a, w, c, v) : edgeKey(b, u, c, v);
      if (!shared.has(key)) shared.set(key, count++);
      this.#numbers[row + u] = shared.get(key)!;
    }
    return count;
  }

  /** `spherePoint`, written out: this runs once, mostly before it is compiled, where calls are slow. */
  #placeRow(face: number, row: number): void {
    const { steps, directions } = this;
    const corners = FACES[face]!;
    const a = CORNERS[corners[0]]!;
    const b = CORNERS[corners[1]]!;
    const c = CORNERS[corners[2]]!;
    const v = row / steps;
    for (let column = 0; column + row <= steps; column++) {
      const u = column / steps;
      const w = 1 - u - v;
      const x = w * a[0] + u * b[0] + v * c[0] + 0;
      const y = w * a[1] + u * b[1] + v * c[1] + 0;
      const z = w * a[2] + u * b[2] + v * c[2] + 0;
      const size = Math.sqrt(x * x + y * y + z * z);
      const at = 3 * this.vertex(face, column, row);
      directions[at] = x / size;
      directions[at + 1] = y / size;
      directions[at + 2] = z / size;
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
