import { twoTo } from "../../math/exact.ts";
import { mixPair } from "../../math/hash.ts";
import type { Random } from "../../math/seed.ts";
import { length, type ReadonlyVec3, type Vec3 } from "../../math/vector.ts";
import { flatPoint, type FacePoint } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../sphere/lattice.ts";
import { chunkSideM, groundLevel, type Scale } from "../../sphere/scale.ts";
import { triangleAt, type Triangle } from "../../sphere/triangle.ts";
import { LAYOUT, Nodes, type LevelRule } from "./nodes.ts";
import { COUNT_AFTER, LATTICE_EDGES, VERTEX_OF } from "./order.ts";
import { sharedKernel, type Kernel, type NodeRows } from "./simd/kernel.ts";

const { EDGE, HEIGHT, NODE, RISES, ROUGHNESS, TRAITS } = LAYOUT;

export interface CoarseVertex {
  heightM: number;
  /** Uphill, in metres a metre. Any part that is not tangent to the sphere is ignored. */
  slope: Vec3;
  /** From 0 on plains to 1 in mountains. */
  roughness: number;
  /** Two values, such as warmth and moisture, that are mottled on the way down and change no height. */
  traits: [number, number];
}

/** The terrain down to some level, below which midpoint displacement invents the rest. */
export interface CoarseTerrain {
  /** How many times the faces are halved to give the vertices that `sample` decides. */
  readonly level: number;
  /**
   * Fills in `out`; slope and roughness may be left out unless the vertex is `refined`. Faces that share
   * the vertex pass the same `direction`, and must get the same bits.
   */
  sample(direction: ReadonlyVec3, out: CoarseVertex, at: Readonly<FacePoint>, refined: boolean): void;
  /** A quicker way to the same heights and traits, for a chunk whose whole lattice `sample` decides. */
  fill?(chunk: Readonly<Triangle>, heightsM: Float64Array, traits: Float64Array): void;
  /** A quicker way to the height, slope, roughness and traits, in that order, of the vertices of a chunk's first halvings. */
  fillRows?(chunk: Readonly<Triangle>, halvings: number, out: NodeRows): void;
}

/** The rule for the level whose edges have a nominal length. */
export type Detail = (edgeM: number) => LevelRule;

/** Heights in metres over the whole sphere, which agree to the bit however they are read. */
export interface HeightField {
  /** The heights of a chunk's lattice, valid until the next call. */
  lattice(chunk: Readonly<Triangle>): Float64Array;
  /** The height at (u, v) of a face, in steps of the ground's level. */
  vertex(face: number, u: number, v: number): number;
}

/** For each child's corners A, B and C: the parent's side that it halves, or 3 and up for a corner kept. */
const CHILD_CORNERS = Uint8Array.of(3, 0, 2, 0, 4, 1, 2, 1, 5, 1, 2, 0);

/** The nodes after the lattice's hold the path: the corners of one triangle of each level. */
const pathNode = (level: number) => VERTEX_COUNT + 3 * level;

/** Heights over the whole sphere by midpoint displacement. It keeps its last descent, so nearby reads are quick. */
export class MidpointField implements HeightField {
  /** The two traits of each vertex of the last `lattice`, or of the last `vertex`, where there is mottle. */
  readonly traits: Float64Array;
  readonly kernel: Kernel | null;
  readonly #coarse: CoarseTerrain;
  readonly #radius: number;
  readonly #groundLevel: number;
  readonly #keys: Vec3;
  readonly #nodes: Nodes;
  readonly #heightsM = new Float64Array(VERTEX_COUNT);
  readonly #edges = new Uint16Array(3 * EDGE);
  /** Of each triangle on the path: u, v, sign, and which child it is. */
  readonly #path: Int32Array;
  #pathFace = -1;
  #pathLevel = -1;
  readonly #at: FacePoint = { face: 0, u: 0, v: 0 };
  readonly #point: Vec3 = [0, 0, 0];
  readonly #direction: Vec3 = [0, 0, 0];
  readonly #slope: Vec3 = [0, 0, 0];
  readonly #sampled: CoarseVertex = { heightM: 0, slope: [0, 0, 0], roughness: 0, traits: [0, 0] };
  readonly #triangle: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 };

  /** It gives the same bits without a kernel. */
  constructor(scale: Scale, random: Random, coarse: CoarseTerrain, detail: Detail, kernel = sharedKernel()) {
    this.kernel = kernel;
    const { radius } = scale;
    this.#coarse = coarse;
    this.#radius = radius;
    this.#groundLevel = groundLevel(scale);
    this.#keys = [random.word(), random.word(), random.word()];
    const levels = Math.max(this.#groundLevel, coarse.level) + 1;
    const rules = Array.from({ length: levels }, (_, level) => detail(chunkSideM(radius, level)));
    this.#nodes = new Nodes(pathNode(levels), rules, chunkSideM(radius, 0));
    this.#path = new Int32Array(4 * levels);
    this.traits = new Float64Array(rules.some((rule) => rule.mottle) ? 2 * VERTEX_COUNT : 0);
  }

  lattice(chunk: Readonly<Triangle>): Float64Array {
    // The next lattice of any other field would overwrite the kernel's.
    const heightsM = this.borrowLattice(chunk);
    if (heightsM !== this.#heightsM) this.#heightsM.set(heightsM);
    return this.#heightsM;
  }

  /** The same heights, valid only until the next lattice of any field. */
  borrowLattice(chunk: Readonly<Triangle>): Float64Array {
    const nodes = this.#nodes;
    const given = Math.min(this.#coarse.level - chunk.level, LATTICE_LEVELS);
    if (given === LATTICE_LEVELS && this.#coarse.fill) {
      this.#coarse.fill(chunk, this.#heightsM, this.traits);
      return this.#heightsM;
    }
    const { kernel, traits } = this;
    if (kernel && given < LATTICE_LEVELS) {
      if (given > 0 && this.#coarse.fillRows) {
        this.#coarse.fillRows(chunk, given, kernel.rows);
        kernel.start(chunk, given, this.#keys, this.#radius);
      } else {
        this.#startLattice(chunk, given);
        kernel.take(nodes, Math.max(given, 0));
      }
      kernel.refine(nodes, chunk, Math.max(given, 0), traits.length > 0);
      if (traits.length > 0) traits.set(kernel.traits);
      return kernel.heightsM;
    }
    this.#startLattice(chunk, given);
    for (let halvings = Math.max(given, 0); halvings < LATTICE_LEVELS; halvings++) {
      const level = chunk.level + halvings;
      const step = chunk.sign * twoTo(-level);
      const count = COUNT_AFTER[halvings]!;
      const next = COUNT_AFTER[halvings + 1]!;
      // The descent has nudged the corners already.
      if (halvings > 0) nodes.nudge(0, count, level);
      // Three quarters of the vertices have no descendants here, and need not become nodes.
      if (next < VERTEX_COUNT) nodes.split(LATTICE_EDGES, count, next, level, step);
      else this.#finish(LATTICE_EDGES, count, next, level, step);
    }
    this.#readNodes(0, COUNT_AFTER[Math.max(given, LATTICE_LEVELS - 1)]!);
    return this.#heightsM;
  }

  vertex(face: number, u: number, v: number): number {
    const at = this.#at;
    const step = twoTo(-this.#groundLevel);
    const level = this.#groundLevel - 1;
    this.#nodes.seams.face = at.face = face;
    at.u = u * step;
    at.v = v * step;
    if (level < this.#coarse.level) {
      this.#sample(0, face, at.u, at.v, false);
      this.#readNodes(0, 1);
      return this.#heightsM[0]!;
    }
    const parent = triangleAt(at, level, this.#triangle);
    const towardB = (u - 2 * parent.u) * parent.sign;
    const towardC = (v - 2 * parent.v) * parent.sign;
    const corners = this.#descend(parent);
    if (((towardB | towardC) & 1) === 0) this.#readNodes(corners + (towardB >> 1) + towardC, 1);
    else {
      this.#setEdge(0, 0, corners, towardC === 0 ? 0 : towardB === 0 ? 2 : 1);
      this.#finish(this.#edges, 0, 1, level, 2 * step * parent.sign);
    }
    return this.#heightsM[0]!;
  }

  /** Makes the nodes of the halvings that the coarse terrain gives, or else the corners. */
  #startLattice(chunk: Readonly<Triangle>, given: number): void {
    const nodes = this.#nodes;
    nodes.seams.face = chunk.face;
    if (given > 0) return this.#sampleLattice(chunk, given);
    const corners = this.#descend(chunk);
    for (let corner = 0; corner < 3; corner++) nodes.copy(corner, corners + corner);
  }

  #finish(edges: Uint16Array, from: number, to: number, level: number, step: number): void {
    this.#nodes.splitHeights(edges, from, to, level, step, this.#heightsM);
    if (this.traits.length > 0) this.#nodes.splitTraits(edges, from, to, level, this.traits);
  }

  /** Copies a run of nodes to the results, as the lattice's first nodes. */
  #readNodes(first: number, count: number): void {
    const { values } = this.#nodes;
    const { traits } = this;
    const heightsM = this.#heightsM;
    for (let i = 0; i < count; i++) heightsM[VERTEX_OF[i]!] = values[NODE * (first + i) + HEIGHT]!;
    if (traits.length === 0) return;
    for (let i = 0; i < count; i++) {
      traits[2 * VERTEX_OF[i]!] = values[NODE * (first + i) + TRAITS]!;
      traits[2 * VERTEX_OF[i]! + 1] = values[NODE * (first + i) + TRAITS + 1]!;
    }
  }

  #setEdge(edge: number, middle: number, corners: number, side: number): void {
    const edges = this.#edges;
    edges[EDGE * edge] = middle;
    edges[EDGE * edge + 1] = corners + side;
    edges[EDGE * edge + 2] = corners + (side === 2 ? 0 : side + 1);
    edges[EDGE * edge + 3] = side;
  }

  /** Brings the path to a triangle no coarser than the coarse level, and gives the node of its corner A. */
  #descend(triangle: Readonly<Triangle>): number {
    const nodes = this.#nodes;
    const path = this.#path;
    for (let level = this.#climb(triangle); level < triangle.level; level++) {
      const parent = pathNode(level);
      const child = path[4 * level + 7]!;
      let edges = 0;
      for (let corner = 0; corner < 3; corner++) {
        const source = CHILD_CORNERS[3 * child + corner]!;
        if (source < 3) this.#setEdge(edges++, parent + 3 + corner, parent, source);
        else nodes.copy(parent + 3 + corner, parent + source - 3);
      }
      nodes.split(this.#edges, 0, edges, level, path[4 * level + 2]! * twoTo(-level));
      nodes.nudge(parent + 3, parent + 6, level + 1);
    }
    return pathNode(triangle.level);
  }

  /** Writes a triangle's ancestors into the path, and gives the deepest level whose nodes are ready. */
  #climb(triangle: Readonly<Triangle>): number {
    const path = this.#path;
    const { face } = triangle;
    let { level, u, v } = triangle;
    let sign: number = triangle.sign;
    const heldLevel = face === this.#pathFace ? this.#pathLevel : -1;
    for (; ; level--) {
      const at = 4 * level;
      if (level <= heldLevel && path[at] === u && path[at + 1] === v && path[at + 2] === sign) return level;
      const child = (u & 1) + 2 * (v & 1);
      path[at] = u;
      path[at + 1] = v;
      path[at + 2] = sign;
      path[at + 3] = child;
      this.#pathFace = face;
      this.#pathLevel = triangle.level;
      if (level === this.#coarse.level) break;
      if (child === 3) sign = -sign;
      u = (u - (child & 1) * sign) >> 1;
      v = (v - (child >> 1) * sign) >> 1;
    }
    const step = twoTo(-level);
    for (let corner = 0; corner < 3; corner++) {
      const cornerU = (u + sign * (corner & 1)) * step;
      this.#sample(pathNode(level) + corner, face, cornerU, (v + sign * (corner >> 1)) * step, true);
    }
    this.#nodes.nudge(pathNode(level), pathNode(level + 1), level);
    return level;
  }

  #sampleLattice({ face, level, u, v, sign }: Readonly<Triangle>, halvings: number): void {
    const step = twoTo(-level - LATTICE_LEVELS);
    for (let node = 0; node < COUNT_AFTER[halvings]!; node++) {
      const vertex = VERTEX_OF[node]!;
      this.#sample(
        node,
        face,
        (SEGMENTS * u + sign * VERTEX_COLUMN[vertex]!) * step,
        (SEGMENTS * v + sign * VERTEX_ROW[vertex]!) * step,
        halvings < LATTICE_LEVELS,
      );
    }
  }

  #sample(node: number, face: number, u: number, v: number, refined: boolean): void {
    const { values, seeds, seams } = this.#nodes;
    const at = NODE * node;
    const point = flatPoint(face, u, v, this.#point);
    const perSize = 1 / length(point);
    const sampled = this.#sampled;
    for (let axis = 0; axis < 3; axis++) this.#direction[axis] = point[axis]! * perSize;
    this.#at.face = face;
    this.#at.u = u;
    this.#at.v = v;
    this.#coarse.sample(this.#direction, sampled, this.#at, refined);
    values[at + HEIGHT] = sampled.heightM;
    values[at + TRAITS] = sampled.traits[0];
    values[at + TRAITS + 1] = sampled.traits[1];
    if (!refined) return;
    let seed = 0;
    for (let axis = 0; axis < 3; axis++) {
      seed = mixPair(seed ^ this.#keys[axis]!, (point[axis]! * 1073741824) | 0);
      this.#slope[axis] = sampled.slope[axis]! * this.#radius * perSize;
    }
    seeds[node] = seed;
    values[at + ROUGHNESS] = sampled.roughness;
    seams.place(node, u, v, point, this.#slope);
    seams.writeRises(node, values, at + RISES);
  }
}
