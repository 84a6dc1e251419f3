import type { PaintShares } from "../../shared/edits/paint.ts";
import { morphRangeM, type LodScale } from "../../shared/lod/lookout.ts";
import { add, normalise, subtract, times, type Vec3 } from "../../shared/math/vector.ts";
import type { Mesh } from "../../shared/planet/mesh.ts";
import { BORDER, Shape } from "../../shared/planet/shape.ts";
import {
  LATTICE_INDICES,
  SEGMENTS,
  VERTEX_COLUMN,
  VERTEX_COUNT,
  VERTEX_ROW,
  vertexIndex,
} from "../../shared/sphere/lattice.ts";
import { chunkSideM } from "../../shared/sphere/scale.ts";
import { carvedMesh } from "./carved-mesh.ts";
import { touching, type Piece } from "./piece.ts";
import type { ChunkSource } from "./supply.ts";

/** A value for each of a chunk's vertices. Heights and levels are metres above sea level. */
export interface Surface {
  readonly positions: Float32Array;
  readonly normals: Float32Array;
  readonly heights: Float32Array;
  readonly waterLevels: Float32Array;
}

/**
 * One chunk of the view, ready to draw. Where it meets a coarser chunk its border lies on that one's, so the
 * meshes of a view have no gaps. `indices` is one array, shared by all that have no `hollows`.
 */
export interface ViewMesh extends Mesh, Surface {
  readonly depth: number;
  readonly source: ChunkSource;
  readonly biomes: Uint8Array | undefined;
  /** How far edits have raised each vertex, in metres; undefined where none has touched the chunk. */
  readonly edited: Float32Array | undefined;
  /** For each material that is painted on it, how much of each vertex that covers, from 0 to 1. */
  readonly paint?: PaintShares | undefined;
  /** Set where tunnels pass. Its arrays then go on after the lattice's vertices, with the rims of mouths and the walls. */
  readonly hollows?: {
    /** The vertices from this one on are of walls, whose triangles come last. */
    readonly firstWall: number;
    /** For each vertex, from 0 in the dark to 1 in the open. */
    readonly daylight: Float32Array;
    /** For each vertex after the lattice's: its column and its row on that, and metres under the outer surface. */
    readonly points: Float32Array;
  };
  /** Whether any of it is under water. */
  readonly wet: boolean;
  /** The same vertices on the parent's surface. Slide toward these between the two distances, and nothing pops. */
  readonly coarse: Surface;
  readonly morphStartM: number;
  readonly morphEndM: number;
  /** A sphere round it, with room for the peaks that its children will show. */
  readonly bounds: { readonly centre: Vec3; readonly radius: number };
}

/** For each child, and each of its vertices, the two of the parent's vertices that it lies half way between. */
const PARENT_VERTICES = [0, 1, 2, 3].map((child) => {
  const sign = child === 3 ? -1 : 1;
  const at = (row: number, column: number) =>
    vertexIndex(((child >> 1) * SEGMENTS + sign * row) / 2, ((child & 1) * SEGMENTS + sign * column) / 2);
  return Uint16Array.from({ length: 2 * VERTEX_COUNT }, (_, slot) => {
    const [row, column, side] = [VERTEX_ROW[slot >> 1]!, VERTEX_COLUMN[slot >> 1]!, slot & 1 ? 1 : -1];
    return at(row + side * (row & 1) * (column & 1 ? -1 : 1), column + side * (column & 1));
  });
});

export function shapeOf(piece: Piece, radius: number): Shape {
  return (piece.shape ??= new Shape(radius, piece.chunk!));
}

function normalsOf(piece: Piece, radius: number): Float32Array {
  if (piece.normals) return piece.normals;
  const others = [...touching(piece.node)]
    .filter(({ data }) => data.chunk)
    .map(({ data }) => shapeOf(data, radius));
  return (piece.normals = shapeOf(piece, radius).normals(others, new Float32Array(3 * VERTEX_COUNT)));
}

function emptySurface(): Surface {
  const all = new Float32Array(8 * VERTEX_COUNT);
  const part = (from: number, to: number) => all.subarray(from * VERTEX_COUNT, to * VERTEX_COUNT);
  return { positions: part(0, 3), normals: part(3, 6), heights: part(6, 7), waterLevels: part(7, 8) };
}

function ownSurface(piece: Piece, radius: number): Surface {
  const { heights, water } = piece.chunk!;
  const surface = emptySurface();
  surface.positions.set(shapeOf(piece, radius).positions);
  surface.normals.set(normalsOf(piece, radius));
  for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
    surface.heights[vertex] = heights[vertex]! / 1000;
    if (water) surface.waterLevels[vertex] = water[vertex]! / 1000;
  }
  return surface;
}

function coarseSurface(piece: Piece, parent: Piece, radius: number): Surface {
  const { heights, water } = parent.chunk!;
  const { positions, origin } = shapeOf(parent, radius);
  const normals = normalsOf(parent, radius);
  const shift = subtract(origin, shapeOf(piece, radius).origin);
  const between = PARENT_VERTICES[piece.node.id % 4]!;
  const surface = emptySurface();
  for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
    const a = between[2 * vertex]!;
    const b = between[2 * vertex + 1]!;
    for (let axis = 0; axis < 3; axis++) {
      surface.positions[3 * vertex + axis] =
        (positions[3 * a + axis]! + positions[3 * b + axis]!) / 2 + shift[axis]!;
      surface.normals[3 * vertex + axis] = (normals[3 * a + axis]! + normals[3 * b + axis]!) / 2;
    }
    surface.heights[vertex] = (heights[a]! + heights[b]!) / 2000;
    if (water) surface.waterLevels[vertex] = (water[a]! + water[b]!) / 2000;
  }
  return surface;
}

/** Bits 0 to 2 of `seams` are the sides, and bits 3 to 5 the corners, at which a coarser chunk is drawn. */
function stitch(own: Surface, coarse: Surface, seams: number): void {
  BORDER.forEach((vertex, at) => {
    const side = Math.floor(at / SEGMENTS);
    if (!(seams & (at % SEGMENTS === 0 ? 8 << side : 1 << side))) return;
    for (let axis = 3 * vertex; axis < 3 * vertex + 3; axis++) {
      own.positions[axis] = coarse.positions[axis]!;
      own.normals[axis] = coarse.normals[axis]!;
    }
    own.heights[vertex] = coarse.heights[vertex]!;
    own.waterLevels[vertex] = coarse.waterLevels[vertex]!;
  });
}

function boundsOf(piece: Piece, { radius, deviationM }: LodScale): ViewMesh["bounds"] {
  const { origin, positions } = shapeOf(piece, radius);
  let squared = 0;
  for (let at = 0; at < positions.length; at += 3) {
    squared = Math.max(squared, positions[at]! ** 2 + positions[at + 1]! ** 2 + positions[at + 2]! ** 2);
  }
  // The water may lie far above the bed, and the parent's surface on either side of this one.
  const floodM = piece.highM - piece.lowM;
  const leewayM = 2 * deviationM[Math.max(piece.node.depth - 1, 0)]!;
  return {
    centre: add(origin, times(normalise(origin), floodM / 2)),
    radius: Math.sqrt(squared) + floodM / 2 + leewayM,
  };
}

function editedOf({ chunk, base }: Piece): Float32Array | undefined {
  if (chunk!.heights === base!.heights) return undefined;
  return Float32Array.from(chunk!.heights, (heightMm, vertex) => (heightMm - base!.heights[vertex]!) / 1000);
}

export function meshOf(piece: Piece, seams: number, scale: LodScale, detail: number): ViewMesh {
  const { radius } = scale;
  const { id, depth, parent } = piece.node;
  const own = ownSurface(piece, radius);
  const coarse = parent ? coarseSurface(piece, parent.data, radius) : own;
  if (seams !== 0) stitch(own, coarse, seams);
  const isWet = ({ heights, waterLevels }: Surface) =>
    heights.some((heightM, at) => heightM < waterLevels[at]!);
  const [morphStartM, morphEndM] = parent ? morphRangeM(radius, depth, detail) : [Infinity, Infinity];
  const { paint, carving } = piece.marks;
  const mesh: ViewMesh = {
    ...own,
    id,
    depth,
    source: piece.source,
    origin: shapeOf(piece, radius).origin,
    indices: LATTICE_INDICES,
    biomes: piece.chunk!.biomes,
    edited: editedOf(piece),
    paint,
    wet: isWet(own) || isWet(coarse),
    coarse,
    morphStartM,
    morphEndM,
    bounds: boundsOf(piece, scale),
  };
  if (!carving) return mesh;
  const mouths = [piece.node, ...touching(piece.node)].flatMap(({ data }) => data.marks.carving ?? []);
  return carvedMesh(mesh, carving, { mouths, seams, sideM: chunkSideM(radius, depth) });
}
