import type { Hollowing } from "../edits/edit.ts";
import { add, distance, normalise, subtract, times, type Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { depthOf } from "../sphere/chunk-id.ts";
import {
  LATTICE_INDICES,
  SEGMENTS,
  VERTEX_COLUMN,
  VERTEX_COUNT,
  VERTEX_ROW,
  vertexIndex,
} from "../sphere/lattice.ts";
import { spacingM, type Scale } from "../sphere/scale.ts";
import { Capsule } from "./capsule.ts";
import { Columns, flipsBy, type Column } from "./columns.ts";
import { POLYGONS, SIDES, type Edge } from "./prism.ts";
import { Spans } from "./spans.ts";

/** The finest chunks' columns lie at most this far apart, as far as `MAX_DENSITY` allows. */
const FINEST_CELL_M = 1.15;
const MAX_DENSITY = 16;
/** Chunks whose columns would lie further apart than this show no hollows, unless they are the finest. */
const COARSEST_CELL_M = 4;
/** Indices have 16 bits. A chunk that would need more is meshed again, on a grid half as fine. */
const MAX_VERTICES = 65_535;
/** A vertex lies at one of this many steps along its edge, which float32 holds exactly from either end. */
const EDGE_STEPS = 4096;
/** Mouths are listed in patches about this wide. */
const OPENING_M = 2.5;

export interface CarveOrder {
  readonly scale: Scale;
  readonly chunk: Chunk;
  /** All that come over it, in the world's order. */
  readonly edits: readonly (Hollowing & { readonly seq: number })[];
}

/** What hollows make of a chunk's triangles. Its vertices come after the lattice's: the ground's, and then the walls'. */
export interface Carving {
  /** For each of them: across and down the lattice, and metres under the outer surface. */
  readonly points: Float32Array;
  readonly firstWall: number;
  /** For each vertex of a wall: its normal, and whether the sky is straight above it. */
  readonly normals: Float32Array;
  readonly underSky: Uint8Array;
  /** The ground without its mouths, and then the walls. */
  readonly indices: Uint16Array;
  /** For each side of the chunk, the triangles that close its hollows there. */
  readonly caps: readonly Uint16Array[];
  /** For each patch of a mouth: x, y and z from the planet's centre, and its area. */
  readonly openings: Float64Array;
}

function densityOf(scale: Scale): number {
  let density = 1;
  while (density < MAX_DENSITY && spacingM(scale.radius, scale.maxDepth) / density > FINEST_CELL_M)
    density *= 2;
  return density;
}

export function showsHollows(scale: Scale, depth: number): boolean {
  return depth === scale.maxDepth || spacingM(scale.radius, depth) / densityOf(scale) <= COARSEST_CELL_M;
}

/** Null if no hollow shows in the chunk. Neighbours of one depth have the same vertices along their border. */
export function carve({ scale, chunk, edits }: CarveOrder): Carving | null {
  const segmentM = spacingM(scale.radius, depthOf(chunk.id));
  const capsules = edits.map((edit) => new Capsule(edit));
  for (let layers = densityOf(scale); ; layers /= 2) {
    const density = Math.max(layers, 1);
    const mesher = new Mesher(new Columns(scale.radius, chunk, density, segmentM / layers));
    if (mesher.run(capsules)) return mesher.result(segmentM / density);
  }
}

type Spot = readonly [across: number, down: number];

const spans = new Spans();

function spotsOf(triangle: number): Spot[] {
  const corners = [...LATTICE_INDICES.subarray(3 * triangle, 3 * triangle + 3)];
  return corners.map((vertex) => [VERTEX_COLUMN[vertex]!, VERTEX_ROW[vertex]!]);
}

function addFan(corners: readonly number[], indices: number[]): void {
  for (let at = 2; at < corners.length; at++) indices.push(corners[0]!, corners[at - 1]!, corners[at]!);
}

/** Some vertices, each made once. */
class Vertices {
  readonly byKey = new Map<number, number>();
  readonly points: number[] = [];
  readonly indices: number[] = [];

  get count(): number {
    return this.points.length / 3;
  }
}

/** Marches through the prisms under one chunk. */
class Mesher {
  readonly #columns: Columns;
  readonly #ground = new Vertices();
  readonly #walls = new Vertices();
  readonly #normals: number[] = [];
  readonly #underSky: number[] = [];
  readonly #caps: number[][] = [[], [], []];
  /** The prism in hand: its columns, its top layer, and the capsules near it. */
  #prism: readonly Column[] = [];
  #layer = 0;
  #capsules: readonly Capsule[] = [];

  constructor(columns: Columns) {
    this.#columns = columns;
  }

  /** False if there are too many vertices. */
  run(capsules: readonly Capsule[]): boolean {
    const whole: Spot[][] = [];
    for (let triangle = 0; triangle < LATTICE_INDICES.length / 3; triangle++) {
      const spots = spotsOf(triangle);
      const prisms = this.#prismsUnder(spots, capsules);
      const cut = prisms.some((prism) => prism.some(({ flips }) => flips[0] === 0));
      if (!cut) whole.push(spots);
      for (const prism of prisms) this.#march(prism, cut);
      if (this.#isOverfull()) return false;
    }
    for (const spots of whole) this.#addWhole(spots);
    return !this.#isOverfull();
  }

  result(cellM: number): Carving | null {
    if (this.#walls.count === 0) return null;
    const firstWall = VERTEX_COUNT + this.#ground.count;
    const placed = (indices: number[]) => indices.map((vertex) => firstWall + vertex);
    return {
      points: Float32Array.from(this.#ground.points.concat(this.#walls.points)),
      firstWall,
      normals: Float32Array.from(this.#normals),
      underSky: Uint8Array.from(this.#underSky),
      indices: Uint16Array.from(this.#ground.indices.concat(placed(this.#walls.indices))),
      caps: this.#caps.map((cap) => Uint16Array.from(placed(cap))),
      openings: this.#openings(cellM),
    };
  }

  #isOverfull(): boolean {
    return VERTEX_COUNT + this.#ground.count + this.#walls.count > MAX_VERTICES;
  }

  /** The columns of each prism under a triangle of the lattice; none where no tunnel is near. */
  #prismsUnder(spots: readonly Spot[], capsules: readonly Capsule[]): Column[][] {
    const columns = this.#columns;
    const { density } = columns;
    const corners = spots.map((spot) => normalise(columns.surfaceAt(...spot)));
    const centre = normalise(corners.reduce(add));
    const reach = Math.max(...corners.map((corner) => distance(corner, centre)));
    this.#capsules = capsules.filter((capsule) => capsule.isOver(centre, reach));
    if (!this.#capsules.some(({ hollows }) => hollows)) return [];
    const [a, b, c] = spots as [Spot, Spot, Spot];
    const at = (towardB: number, towardC: number) => {
      const part = (axis: 0 | 1) =>
        a[axis] + (towardB * (b[axis] - a[axis]) + towardC * (c[axis] - a[axis])) / density;
      return columns.at(part(0), part(1), this.#capsules);
    };
    const prisms: Column[][] = [];
    for (let i = 0; i < density; i++) {
      for (let j = 0; i + j < density; j++) {
        prisms.push([at(i, j), at(i + 1, j), at(i, j + 1)]);
        if (i + j < density - 1) prisms.push([at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]);
      }
    }
    return prisms;
  }

  /** Goes down one stack of prisms, and skips the layers in which nothing happens. */
  #march(prism: readonly Column[], cut: boolean): void {
    const borders = SIDES.map((face) => borderOf(prism[face[0]!]!, prism[face[3]!]!));
    const onBorder = borders.some((side) => side >= 0);
    const maskAt = (layer: number) =>
      prism.reduce((mask, column, corner) => mask | ((flipsBy(column, layer) & 1) << corner), 0);
    this.#prism = prism;
    this.#layer = 0;
    for (const polygon of cut ? POLYGONS[maskAt(0)]!.ground : [])
      addFan(
        polygon.map((edge) => this.#groundVertex(edge)),
        this.#ground.indices,
      );
    for (let layer = 0; layer < Infinity; layer++) {
      const mask = maskAt(layer) | (maskAt(layer + 1) << 3);
      const { walls, caps } = POLYGONS[mask]!;
      this.#layer = layer;
      this.#addWalls(walls, this.#walls.indices);
      borders.forEach((side, at) => side >= 0 && this.#addWalls(caps[at]!, this.#caps[side]!));
      if (mask === 0 || (mask === 63 && !onBorder))
        layer = Math.min(...prism.map((column) => column.flips[flipsBy(column, layer)] ?? Infinity)) - 2;
    }
  }

  #addWalls(polygons: readonly (readonly Edge[])[], indices: number[]): void {
    for (const polygon of polygons)
      addFan(
        polygon.map((edge) => this.#wallVertex(edge)),
        indices,
      );
  }

  #groundVertex(edge: Edge): number {
    const { across, down } = this.#prism[edge[0]]!;
    if (edge[0] === edge[1] && Number.isInteger(across) && Number.isInteger(down))
      return vertexIndex(down, across);
    const key = this.#keyOf(edge);
    if (!this.#ground.byKey.has(key)) this.#addVertex(edge, key, this.#ground);
    return VERTEX_COUNT + this.#ground.byKey.get(key)!;
  }

  #wallVertex(edge: Edge): number {
    const key = this.#keyOf(edge);
    if (!this.#walls.byKey.has(key)) {
      const column = this.#prism[edge[0] % 3]!;
      this.#normals.push(...this.#addVertex(edge, key, this.#walls));
      this.#underSky.push(Number(column.flips[0] === 0 && flipsBy(column, this.#layerOf(edge[0])) === 1));
    }
    return this.#walls.byKey.get(key)!;
  }

  /** Its hollow node, and which of the 27 ways from there it leads. */
  #keyOf([from, to]: Edge): number {
    const [a, b] = [this.#prism[from % 3]!, this.#prism[to % 3]!];
    const way =
      Math.sign(b.across - a.across) +
      3 * Math.sign(b.down - a.down) +
      9 * (this.#layerOf(to) - this.#layerOf(from));
    return 27 * (this.#layerOf(from) * this.#columns.count + a.id) + way;
  }

  #layerOf(corner: number): number {
    return this.#layer + Number(corner >= 3);
  }

  /** Puts a vertex exactly where an edge leaves the hollow, and returns the wall's normal there. */
  #addVertex([from, to]: Edge, key: number, vertices: Vertices): Vec3 {
    const [a, b] = [this.#prism[from % 3]!, this.#prism[to % 3]!];
    const [fromM, toM] = [
      this.#layerOf(from) * this.#columns.layerM,
      this.#layerOf(to) * this.#columns.layerM,
    ];
    const start = subtract(a.top, times(a.up, fromM));
    const end = subtract(b.top, times(b.up, toM));
    const direction = normalise(subtract(end, start));
    const exit = from === to ? undefined : spans.trace(this.#capsules, start, direction).exit();
    const share = exit
      ? Math.min(Math.round((EDGE_STEPS * exit.atM) / distance(start, end)) / EDGE_STEPS, 1)
      : 0;
    const blend = (first: number, second: number) => first + (second - first) * share;
    vertices.byKey.set(key, vertices.count);
    vertices.points.push(blend(a.across, b.across), blend(a.down, b.down), blend(fromM, toM));
    return exit?.capsule.normalAt(add(start, times(direction, exit.atM)), [0, 0, 0]) ?? a.up;
  }

  /** A triangle without a mouth. Where one that has a mouth has put vertices on its sides, it takes them in. */
  #addWhole(spots: readonly Spot[]): void {
    const { byKey, points, indices } = this.#ground;
    const { density } = this.#columns;
    const outline = spots.flatMap(([across, down], at) => {
      const [nextAcross, nextDown] = spots[(at + 1) % 3]!;
      const side = [vertexIndex(down, across)];
      for (let share = 1 / density; share < 1; share += 1 / density) {
        const id = this.#columns.idOf(
          across + (nextAcross - across) * share,
          down + (nextDown - down) * share,
        );
        if (byKey.has(27 * id)) side.push(VERTEX_COUNT + byKey.get(27 * id)!);
      }
      return side;
    });
    if (outline.length === 3) return addFan(outline, indices);
    addFan([VERTEX_COUNT + this.#ground.count, ...outline, outline[0]!], indices);
    points.push(...[0, 1].map((axis) => spots.reduce((sum, spot) => sum + spot[axis]!, 0) / 3), 0);
  }

  #openings(cellM: number): Float64Array {
    const perPatch = OPENING_M / (cellM * this.#columns.density);
    const patches = new Map<string, { sum: Vec3; weight: number }>();
    for (const column of this.#columns.made.values()) {
      if (column.flips[0] !== 0) continue;
      const key = `${Math.floor(column.across / perPatch)} ${Math.floor(column.down / perPatch)}`;
      const { sum = [0, 0, 0] as Vec3, weight = 0 } = patches.get(key) ?? {};
      // The neighbour counts the other half.
      const share = borderOf(column, column) < 0 ? 1 : 0.5;
      patches.set(key, { sum: add(sum, times(column.top, share)), weight: weight + share });
    }
    const cellM2 = (Math.sqrt(3) / 2) * cellM * cellM;
    return Float64Array.from(
      [...patches.values()].flatMap(({ sum, weight }) => [...times(sum, 1 / weight), weight * cellM2]),
    );
  }
}

/** The side of the chunk on which two columns both lie, or −1. */
function borderOf(a: Column, b: Column): number {
  if (a.down === 0 && b.down === 0) return 0;
  if (a.across + a.down === SEGMENTS && b.across + b.down === SEGMENTS) return 1;
  return a.across === 0 && b.across === 0 ? 2 : -1;
}
