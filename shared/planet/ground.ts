import type { Hollows } from "../hollows/hollows.ts";
import { twoTo } from "../math/exact.ts";
import { cross, length, normalise, subtract, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { Vertex, VertexSource } from "../sphere/chunk.ts";
import { flatPoint, locate, type FacePoint } from "../sphere/icosahedron.ts";
import { groundLevel, type Scale } from "../sphere/scale.ts";
import { triangleAt, triangleCorners, type Triangle } from "../sphere/triangle.ts";

/** The ground and the water's level under a point, in metres above sea level. */
export interface GroundSample {
  heightM: number;
  waterM: number;
}

/** What movement needs of the terrain. */
export interface GroundReader {
  /** The outer surface. The result is valid until the next call. */
  sample(point: ReadonlyVec3): Readonly<GroundSample>;
  /** What has been dug out under it, if it has edits. */
  readonly hollows?: Hollows | undefined;
}

/** A remembered vertex: its u, v, height, water level and shrink. */
const SLOT_SIZE = 5;

/**
 * Reads the finest mesh. It remembers the last triangle, and allocates nothing while sampling, so give
 * each moving thing a reader of its own.
 */
export class Ground implements GroundReader {
  hollows: Hollows | undefined;
  readonly #source: VertexSource;
  readonly #radius: number;
  readonly #level: number;
  /** Steps of the ground's level in one step of this reader's. */
  readonly #stride: number;
  readonly #at: FacePoint = { face: 0, u: 0, v: 0 };
  readonly #found: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 };
  readonly #held: Triangle = { face: -1, level: 0, u: 0, v: 0, sign: 1 };
  #heldRevision: number | undefined;
  readonly #heightsM: Vec3 = [0, 0, 0];
  readonly #watersM: Vec3 = [0, 0, 0];
  /** For each corner, its distance from the centre on the flat face over that on the ground. */
  readonly #shrinks: Vec3 = [0, 0, 0];
  readonly #slots = Array.from({ length: 3 * SLOT_SIZE }, () => NaN);
  readonly #flat: Vec3 = [0, 0, 0];
  readonly #vertex: Vertex = { heightMm: 0, waterMm: 0 };
  readonly #sample: GroundSample = { heightM: 0, waterM: 0 };

  /** A `level` above the ground's own reads a coarser mesh, for maps and distant views. */
  constructor(scale: Scale, source: VertexSource, level = groundLevel(scale)) {
    this.#source = source;
    this.#radius = scale.radius;
    this.#level = level;
    this.#stride = twoTo(groundLevel(scale) - level);
  }

  withHollows(hollows: Hollows): this {
    this.hollows = hollows;
    return this;
  }

  sample(point: ReadonlyVec3): Readonly<GroundSample> {
    const at = locate(point, this.#at);
    const { u, v, sign } = this.#hold(triangleAt(at, this.#level, this.#found));
    const steps = twoTo(this.#level);
    const b = (at.u * steps - u) * sign;
    const c = (at.v * steps - v) * sign;
    // Along a flat triangle it is the reciprocal of the distance that varies linearly with the direction.
    const flatDistance = length(flatPoint(at.face, at.u, at.v, this.#flat));
    this.#sample.heightM = flatDistance / blend(this.#shrinks, b, c) - this.#radius;
    this.#sample.waterM = blend(this.#watersM, b, c);
    return this.#sample;
  }

  /** The unit normal of the triangle under a point. */
  normal(point: ReadonlyVec3): Vec3 {
    this.sample(point);
    const [a, b, c] = triangleCorners(this.#held).map((corner, i) =>
      times(corner, this.#radius + this.#heightsM[i]!),
    ) as [Vec3, Vec3, Vec3];
    return normalise(cross(subtract(b, a), subtract(c, a)));
  }

  #hold(triangle: Triangle): Triangle {
    const held = this.#held;
    const { face, u, v, sign } = triangle;
    const { revision } = this.#source;
    const current = held.face === face && this.#heldRevision === revision;
    if (current && held.u === u && held.v === v && held.sign === sign) return held;
    held.face = -1;
    for (let corner = 0; corner < 3; corner++) {
      const at = this.#read(face, corner === 1 ? u + sign : u, corner === 2 ? v + sign : v, current);
      this.#heightsM[corner] = this.#slots[at + 2]!;
      this.#watersM[corner] = this.#slots[at + 3]!;
      this.#shrinks[corner] = this.#slots[at + 4]!;
    }
    held.face = face;
    held.level = triangle.level;
    held.u = u;
    held.v = v;
    held.sign = sign;
    this.#heldRevision = revision;
    return held;
  }

  /**
   * Returns where a vertex is in the slots. Every triangle has one corner of each (u + 2v) mod 3, so with a
   * slot for each, a step into the next triangle keeps the two corners that they share and reads only one.
   */
  #read(face: number, u: number, v: number, mayKeep: boolean): number {
    const slots = this.#slots;
    const at = SLOT_SIZE * ((u + 2 * v) % 3);
    if (mayKeep && slots[at] === u && slots[at + 1] === v) return at;
    this.#source.vertex(face, (u * this.#stride) | 0, (v * this.#stride) | 0, this.#vertex);
    const step = twoTo(-this.#level);
    const heightM = this.#vertex.heightMm / 1000;
    slots[at] = u;
    slots[at + 1] = v;
    slots[at + 2] = heightM;
    slots[at + 3] = this.#vertex.waterMm / 1000;
    slots[at + 4] = length(flatPoint(face, u * step, v * step, this.#flat)) / (this.#radius + heightM);
    return at;
  }
}

function blend(corners: ReadonlyVec3, towardB: number, towardC: number): number {
  return corners[0] + (corners[1] - corners[0]) * towardB + (corners[2] - corners[0]) * towardC;
}
