import type { Vec3 } from "../math/vector.ts";
import { trianglePoint, type Triangle } from "./triangle.ts";

// The lattice that every chunk carries. Row 0 runs from corner A to corner B, and the last row is corner C.

/** How many halvings a chunk's lattice lies below the chunk itself. */
export const LATTICE_LEVELS = 5;
export const SEGMENTS = 1 << LATTICE_LEVELS;
export const VERTEX_COUNT = ((SEGMENTS + 1) * (SEGMENTS + 2)) / 2;

export function vertexIndex(row: number, column: number): number {
  return ((row * (2 * SEGMENTS + 3 - row)) >> 1) + column;
}

export const VERTEX_ROW = new Uint8Array(VERTEX_COUNT);
export const VERTEX_COLUMN = new Uint8Array(VERTEX_COUNT);
/** 1 for the vertices that neighbouring chunks share. */
export const ON_BORDER = new Uint8Array(VERTEX_COUNT);
/** The lattice's triangles, anticlockwise from above. */
export const LATTICE_INDICES = new Uint16Array(3 * SEGMENTS * SEGMENTS);

for (let row = 0, at = 0; row <= SEGMENTS; row++) {
  for (let column = 0; row + column <= SEGMENTS; column++) {
    const vertex = vertexIndex(row, column);
    const above = vertexIndex(row + 1, column);
    VERTEX_ROW[vertex] = row;
    VERTEX_COLUMN[vertex] = column;
    ON_BORDER[vertex] = Number(row === 0 || column === 0 || row + column === SEGMENTS);
    if (row + column < SEGMENTS) LATTICE_INDICES.set([vertex, vertex + 1, above], 3 * at++);
    if (row + column < SEGMENTS - 1) LATTICE_INDICES.set([vertex + 1, above + 1, above], 3 * at++);
  }
}

export const CORNER_VERTICES = [0, SEGMENTS, VERTEX_COUNT - 1] as const;

/** The direction of one vertex of a chunk's lattice. Chunks that share the vertex give the same bits. */
export function vertexDirection(chunk: Readonly<Triangle>, vertex: number, out?: Vec3): Vec3 {
  return trianglePoint(chunk, VERTEX_COLUMN[vertex]! / SEGMENTS, VERTEX_ROW[vertex]! / SEGMENTS, out);
}

/** The directions of all of a chunk's vertices, as x, y, z in lattice order. */
export function latticeDirections(
  chunk: Readonly<Triangle>,
  out: Float64Array = new Float64Array(3 * VERTEX_COUNT),
): Float64Array {
  const direction: Vec3 = [0, 0, 0];
  for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
    vertexDirection(chunk, vertex, direction);
    out[3 * vertex] = direction[0];
    out[3 * vertex + 1] = direction[1];
    out[3 * vertex + 2] = direction[2];
  }
  return out;
}

/** A layer's value at a point of its lattice, which need not be a vertex. */
export function interpolate(layer: Int32Array, across: number, down: number): number {
  const row = Math.min(Math.floor(down), SEGMENTS - 1);
  const column = Math.min(Math.floor(across), SEGMENTS - 1 - row);
  const [b, c] = [across - column, down - row];
  const at = (rows: number, columns: number) => layer[vertexIndex(row + rows, column + columns)]!;
  if (b + c <= 1 || row + column === SEGMENTS - 1)
    return at(0, 0) * (1 - b - c) + at(0, 1) * b + at(1, 0) * c;
  return at(1, 1) * (b + c - 1) + at(0, 1) * (1 - c) + at(1, 0) * (1 - b);
}
