import { twoTo } from "../../math/exact.ts";
import { CORNERS, FACES } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../sphere/lattice.ts";
import type { Triangle } from "../../sphere/triangle.ts";
import type { Kernel } from "./simd/kernel.ts";

/**
 * The vertices at hand: a chunk's lattice, or one alone. Each stage of the terrain is one loop over them, and
 * the same loop serves both, so both get the same bits. A kernel does a lattice's loops faster, to those bits too.
 */
export class Points {
  count = 0;
  face = 0;
  /** Whether all lie in one triangle of the grid. */
  together = false;
  /** Unless they do, every so many of the lattice's rows and columns meet at a vertex of the grid. */
  stride = 1;
  /** Each vertex's u and v on the face, in steps of the grid. */
  readonly places: Float64Array;
  /** x, y, z of each on the unit sphere. Faces that share a vertex give it the same bits, as `flatPoint` does. */
  readonly directions: Float64Array;
  /** The u and v of the middle of them all, in steps of the grid. */
  readonly middle = new Float64Array(2);
  readonly #gridLevel: number;
  readonly #kernel: Kernel | null;

  constructor(gridLevel: number, kernel: Kernel | null) {
    this.places = kernel?.places ?? new Float64Array(2 * VERTEX_COUNT);
    this.directions = kernel?.directions ?? new Float64Array(3 * VERTEX_COUNT);
    this.#kernel = kernel;
    this.#gridLevel = gridLevel;
  }

  setLattice({ face, level, u, v, sign }: Readonly<Triangle>): void {
    this.together = level >= this.#gridLevel;
    this.stride = 1 << Math.max(level + LATTICE_LEVELS - this.#gridLevel, 0);
    this.middle[0] = (u + sign / 3) * twoTo(this.#gridLevel - level);
    this.middle[1] = (v + sign / 3) * twoTo(this.#gridLevel - level);
    this.#set(face, SEGMENTS * u, SEGMENTS * v, sign, level + LATTICE_LEVELS, VERTEX_COUNT);
  }

  /** (u, v) are in steps of `level`. */
  setVertex(face: number, u: number, v: number, level: number): void {
    this.#set(face, u, v, 1, level, 1);
    this.together = true;
    this.middle[0] = this.places[0]!;
    this.middle[1] = this.places[1]!;
  }

  #set(face: number, firstU: number, firstV: number, sign: number, level: number, count: number): void {
    const { places, directions } = this;
    const columns = VERTEX_COLUMN;
    const rows = VERTEX_ROW;
    const step = twoTo(-level);
    const steps = twoTo(this.#gridLevel);
    const a = CORNERS[FACES[face]![0]]!;
    const b = CORNERS[FACES[face]![1]]!;
    const c = CORNERS[FACES[face]![2]]!;
    // prettier-ignore
    const ax = a[0], ay = a[1], az = a[2], bx = b[0], by = b[1], bz = b[2], cx = c[0], cy = c[1], cz = c[2];
    this.face = face;
    this.count = count;
    if (count > 1 && this.#kernel) {
      this.#kernel.corners.set([ax, ay, az, bx, by, bz, cx, cy, cz]);
      return this.#kernel.place(firstU, firstV, sign, step, steps);
    }
    for (let i = 0; i < count; i++) {
      const u = ((firstU + Math.imul(sign, columns[i]!)) | 0) * step;
      const v = ((firstV + Math.imul(sign, rows[i]!)) | 0) * step;
      const w = 1 - u - v;
      const x = w * ax + u * bx + v * cx;
      const y = w * ay + u * by + v * cy;
      const z = w * az + u * bz + v * cz;
      const scale = 1 / Math.sqrt(x * x + y * y + z * z);
      places[2 * i] = u * steps;
      places[2 * i + 1] = v * steps;
      directions[3 * i] = x * scale;
      directions[3 * i + 1] = y * scale;
      directions[3 * i + 2] = z * scale;
    }
  }
}
