import { twoTo } from "../../math/exact.ts";
import { mixPair } from "../../math/hash.ts";
import type { Random } from "../../math/seed.ts";
import { length, type ReadonlyVec3, type Vec3 } from "../../math/vector.ts";
import { flatPoint, type FacePoint } from "../../sphere/icosahedron.ts";
import {
  CORNER_VERTICES,
  LATTICE_LEVELS,
  SEGMENTS,
  VERTEX_COLUMN,
  VERTEX_COUNT,
  VERTEX_ROW,
  vertexIndex,
} from "../../sphere/lattice.ts";
import { chunkSideM, groundLevel, type Scale } from "../../sphere/scale.ts";
import { triangleAt, type Triangle } from "../../sphere/triangle.ts";
import { HEIGHT, NODE, Nodes, packRule, ROUGHNESS, SLOPE, type LevelRule } from "./nodes.ts";

export interface CoarseVertex {
  heightM: number;
  /** Uphill, in metres a metre. Any part that is not tangent to the sphere is ignored. */
  slope: Vec3;
  /** From 0 on plains to 1 in mountains. */
  roughness: number;
}

/** The terrain down to some level, below which midpoint displacement invents the rest. */
export interface CoarseTerrain {
  /** How many times the faces are halved to give the vertices that `sample` decides. */
  readonly level: number;
  /** Fills in all of `out`. Faces that share the vertex pass the same `direction`, and must get the same bits. */
  sample(direction: ReadonlyVec3, out: CoarseVertex, at: Readonly<FacePoint>): void;
}

/** The rule for the level whose edges have a nominal length. */
export type Detail = (edgeM: number) => LevelRule;

/** The lattice's vertices from coarse to fine, each with the ends of the edge that it halves. */
const ORDER = new Uint16Array(VERTEX_COUNT);
const FIRST_END = new Uint16Array(VERTEX_COUNT);
const SECOND_END = new Uint16Array(VERTEX_COUNT);
/** How many vertices there are after each number of halvings. */
const COUNT_AFTER = [3];

ORDER.set(CORNER_VERTICES);
for (let step = SEGMENTS / 2, count = 3; step >= 1; step /= 2) {
  for (let row = 0; row <= SEGMENTS; row += step) {
    for (let column = 0; row + column <= SEGMENTS; column += step) {
      const down = row & step;
      const across = column & step;
      if (down + across === 0) continue;
      FIRST_END[count] = vertexIndex(row - down, column + across);
      SECOND_END[count] = vertexIndex(row + down, column - across);
      ORDER[count++] = vertexIndex(row, column);
    }
  }
  COUNT_AFTER.push(count);
}

/** For each child's corners A, B and C, the two corners of the parent that it lies half way between. */
// prettier-ignore
const CHILD_CORNERS = Uint8Array.of(
  0, 0, 0, 1, 0, 2,
  0, 1, 1, 1, 1, 2,
  0, 2, 1, 2, 2, 2,
  1, 2, 0, 2, 0, 1,
);

/** The nodes after the lattice's hold the path: the corners of one triangle of each level. */
const pathNode = (level: number) => VERTEX_COUNT + 3 * level;

/** Heights over the whole sphere by midpoint displacement. It keeps its last descent, so nearby reads are quick. */
export class MidpointField {
  readonly #coarse: CoarseTerrain;
  readonly #radius: number;
  readonly #groundLevel: number;
  readonly #keys: Vec3;
  readonly #nodes: Nodes;
  readonly #heightsM = new Float64Array(VERTEX_COUNT);
  /** Of each triangle on the path: u, v, sign, and which child it is. */
  readonly #path: Int32Array;
  #pathFace = -1;
  #pathLevel = -1;
  readonly #at: FacePoint = { face: 0, u: 0, v: 0 };
  readonly #point: Vec3 = [0, 0, 0];
  readonly #sampled: CoarseVertex = { heightM: 0, slope: [0, 0, 0], roughness: 0 };
  readonly #triangle: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 };

  constructor(scale: Scale, random: Random, coarse: CoarseTerrain, detail: Detail) {
    const { radius } = scale;
    this.#coarse = coarse;
    this.#radius = radius;
    this.#groundLevel = groundLevel(scale);
    this.#keys = [random.word(), random.word(), random.word()];
    const levels = Math.max(this.#groundLevel, coarse.level) + 1;
    const edgesM = Array.from({ length: levels }, (_, level) => chunkSideM(radius, level));
    const rules = edgesM.flatMap((edgeM) => packRule(detail(edgeM), radius, edgeM));
    this.#nodes = new Nodes(pathNode(levels), Float64Array.from(rules));
    this.#path = new Int32Array(4 * levels);
  }

  /** The heights of a chunk's lattice in metres, valid until the next call. */
  lattice(chunk: Readonly<Triangle>): Float64Array {
    const nodes = this.#nodes;
    const heightsM = this.#heightsM;
    const given = Math.min(this.#coarse.level - chunk.level, LATTICE_LEVELS);
    if (given > 0) this.#sampleLattice(chunk, given);
    else {
      const corners = this.#descend(chunk);
      for (let corner = 0; corner < 3; corner++) nodes.copy(ORDER[corner]!, corners + corner);
    }
    for (let halvings = Math.max(given, 0); halvings < LATTICE_LEVELS; halvings++) {
      const level = chunk.level + halvings;
      const count = COUNT_AFTER[halvings]!;
      const next = COUNT_AFTER[halvings + 1]!;
      // The descent has nudged the corners already.
      if (halvings > 0) for (let i = 0; i < count; i++) nodes.nudge(ORDER[i]!, level);
      if (next < VERTEX_COUNT) {
        for (let i = count; i < next; i++) nodes.split(ORDER[i]!, FIRST_END[i]!, SECOND_END[i]!, level);
      } else {
        // Three quarters of the vertices have no descendants here, and need only a height.
        for (let i = count; i < next; i++)
          heightsM[ORDER[i]!] = nodes.middleHeight(FIRST_END[i]!, SECOND_END[i]!, level);
      }
    }
    const whole = COUNT_AFTER[Math.max(given, LATTICE_LEVELS - 1)]!;
    for (let i = 0; i < whole; i++) heightsM[ORDER[i]!] = nodes.values[NODE * ORDER[i]! + HEIGHT]!;
    return heightsM;
  }

  /** The height in metres at (u, v) of a face, in steps of the ground's level. */
  vertex(face: number, u: number, v: number): number {
    const nodes = this.#nodes;
    const at = this.#at;
    const step = twoTo(-this.#groundLevel);
    const level = this.#groundLevel - 1;
    at.face = face;
    at.u = u * step;
    at.v = v * step;
    if (level < this.#coarse.level) {
      this.#sample(0, face, at.u, at.v);
      return nodes.values[HEIGHT]!;
    }
    const parent = triangleAt(at, level, this.#triangle);
    const towardB = (u - 2 * parent.u) * parent.sign;
    const towardC = (v - 2 * parent.v) * parent.sign;
    const corners = this.#descend(parent);
    const first = corners + (towardB > 0 ? 1 : towardC === 2 ? 2 : 0);
    const second = corners + (towardC > 0 ? 2 : towardB === 2 ? 1 : 0);
    return first === second ? nodes.values[NODE * first + HEIGHT]! : nodes.middleHeight(first, second, level);
  }

  /** Brings the path to a triangle no coarser than the coarse level, and gives the node of its corner A. */
  #descend(triangle: Readonly<Triangle>): number {
    const nodes = this.#nodes;
    const path = this.#path;
    const { face } = triangle;
    let { level, u, v } = triangle;
    let sign: number = triangle.sign;
    const heldLevel = face === this.#pathFace ? this.#pathLevel : -1;
    // Climb until the path already holds the ancestor.
    for (; ; level--) {
      const at = 4 * level;
      if (level <= heldLevel && path[at] === u && path[at + 1] === v && path[at + 2] === sign) break;
      const child = (u & 1) + 2 * (v & 1);
      path[at] = u;
      path[at + 1] = v;
      path[at + 2] = sign;
      path[at + 3] = child;
      this.#pathFace = face;
      this.#pathLevel = triangle.level;
      if (level === this.#coarse.level) {
        const step = twoTo(-level);
        for (let corner = 0; corner < 3; corner++) {
          this.#sample(
            pathNode(level) + corner,
            face,
            (u + sign * (corner & 1)) * step,
            (v + sign * (corner >> 1)) * step,
          );
          nodes.nudge(pathNode(level) + corner, level);
        }
        break;
      }
      if (child === 3) sign = -sign;
      u = (u - (child & 1) * sign) >> 1;
      v = (v - (child >> 1) * sign) >> 1;
    }
    for (; level < triangle.level; level++) {
      const parent = pathNode(level);
      for (let corner = 0, at = 6 * path[4 * level + 7]!; corner < 3; corner++, at += 2) {
        const node = parent + 3 + corner;
        const first = parent + CHILD_CORNERS[at]!;
        const second = parent + CHILD_CORNERS[at + 1]!;
        if (first === second) nodes.copy(node, first);
        else nodes.split(node, first, second, level);
        nodes.nudge(node, level + 1);
      }
    }
    return pathNode(level);
  }

  #sampleLattice({ face, level, u, v, sign }: Readonly<Triangle>, halvings: number): void {
    const step = twoTo(-level - LATTICE_LEVELS);
    for (let i = 0; i < COUNT_AFTER[halvings]!; i++) {
      const vertex = ORDER[i]!;
      this.#sample(
        vertex,
        face,
        (SEGMENTS * u + sign * VERTEX_COLUMN[vertex]!) * step,
        (SEGMENTS * v + sign * VERTEX_ROW[vertex]!) * step,
      );
    }
  }

  #sample(node: number, face: number, u: number, v: number): void {
    const { values, seeds } = this.#nodes;
    const at = NODE * node;
    const point = flatPoint(face, u, v, this.#point);
    const size = length(point);
    let seed = 0;
    for (let axis = 0; axis < 3; axis++) {
      values[at + axis] = point[axis]!;
      seed = mixPair(seed ^ this.#keys[axis]!, (point[axis]! * 1073741824) | 0);
      point[axis]! /= size;
    }
    seeds[node] = seed;
    this.#at.face = face;
    this.#at.u = u;
    this.#at.v = v;
    this.#coarse.sample(point, this.#sampled, this.#at);
    const { heightM, slope, roughness } = this.#sampled;
    const outward = slope[0] * point[0] + slope[1] * point[1] + slope[2] * point[2];
    for (let axis = 0; axis < 3; axis++) {
      values[at + SLOPE + axis] = ((slope[axis]! - outward * point[axis]!) * this.#radius) / size;
    }
    values[at + HEIGHT] = heightM;
    values[at + ROUGHNESS] = roughness;
  }
}
