import type { Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { triangleOf } from "../sphere/chunk-id.ts";
import {
  CORNER_VERTICES,
  LATTICE_INDICES,
  latticeDirections,
  SEGMENTS,
  VERTEX_COUNT,
  vertexIndex,
} from "../sphere/lattice.ts";
import { triangleCorners, trianglePoint } from "../sphere/triangle.ts";

/** The border's vertices, anticlockwise from corner A: side n starts at n × SEGMENTS. */
export const BORDER = Uint16Array.from({ length: 3 * SEGMENTS }, (_, at) => {
  const along = at % SEGMENTS;
  if (at < SEGMENTS) return vertexIndex(0, along);
  return at < 2 * SEGMENTS ? vertexIndex(along, SEGMENTS - along) : vertexIndex(SEGMENTS - along, 0);
});

const directions = new Float64Array(3 * VERTEX_COUNT);

/** A chunk's lattice in space: all that a mesh needs, as far as one chunk alone can tell. */
export class Shape {
  readonly chunk: Chunk;
  /** Over the chunk's centre, at the height of the vertex nearest to that. */
  readonly origin: Vec3;
  /** x, y, z of each vertex, from the origin. */
  readonly positions = new Float32Array(3 * VERTEX_COUNT);
  /** For each vertex, the sum of the normals of this chunk's triangles round it, weighted by area. */
  readonly #sums = new Float32Array(3 * VERTEX_COUNT);
  readonly #corners: readonly Vec3[];

  constructor(radius: number, chunk: Chunk) {
    const { heights } = chunk;
    const triangle = triangleOf(chunk.id);
    const [x, y, z] = trianglePoint(triangle, 1 / 3, 1 / 3);
    const originM = radius + heights[vertexIndex(11, 11)]! / 1000;
    this.chunk = chunk;
    this.origin = [x * originM, y * originM, z * originM];
    this.#corners = triangleCorners(triangle);
    latticeDirections(triangle, directions);
    for (let vertex = 0, at = 0; vertex < VERTEX_COUNT; vertex++, at += 3) {
      const distanceM = radius + heights[vertex]! / 1000;
      this.positions[at] = directions[at]! * distanceM - x * originM;
      this.positions[at + 1] = directions[at + 1]! * distanceM - y * originM;
      this.positions[at + 2] = directions[at + 2]! * distanceM - z * originM;
    }
    sumNormals(this.positions, this.#sums);
  }

  /**
   * Writes unit normals. Given all the other chunks of its depth that touch it, those on the border equal
   * theirs, so no seam shows.
   */
  normals(touching: Iterable<Shape>, out: Float32Array): Float32Array {
    out.set(this.#sums);
    for (const other of touching) this.#addShared(other, out);
    for (let at = 0; at < 3 * VERTEX_COUNT; at += 3) {
      const x = out[at]!;
      const y = out[at + 1]!;
      const z = out[at + 2]!;
      const scale = 1 / Math.sqrt(x * x + y * y + z * z);
      out[at] = x * scale;
      out[at + 1] = y * scale;
      out[at + 2] = z * scale;
    }
    return out;
  }

  #addShared(other: Shape, out: Float32Array): void {
    const add = (ours: number, theirs: number): void => {
      for (let axis = 0; axis < 3; axis++) out[3 * ours + axis]! += other.#sums[3 * theirs + axis]!;
    };
    // Chunks that share a corner give its direction the same bits.
    const shared = this.#corners.map(([x, y, z]) =>
      other.#corners.findIndex((corner) => corner[0] === x && corner[1] === y && corner[2] === z),
    );
    shared.forEach((theirs, ours) => {
      if (theirs < 0) return;
      add(CORNER_VERTICES[ours]!, CORNER_VERTICES[theirs]!);
      const theirSide = shared[(ours + 1) % 3]!;
      if (theirSide < 0) return;
      for (let along = 1; along < SEGMENTS; along++) {
        add(BORDER[ours * SEGMENTS + along]!, BORDER[(theirSide + 1) * SEGMENTS - along]!);
      }
    });
  }
}

function sumNormals(positions: Float32Array, sums: Float32Array): void {
  for (let at = 0; at < LATTICE_INDICES.length; at += 3) {
    const a = 3 * LATTICE_INDICES[at]!;
    const b = 3 * LATTICE_INDICES[at + 1]!;
    const c = 3 * LATTICE_INDICES[at + 2]!;
    const bx = positions[b]! - positions[a]!;
    const by = positions[b + 1]! - positions[a + 1]!;
    const bz = positions[b + 2]! - positions[a + 2]!;
    const cx = positions[c]! - positions[a]!;
    const cy = positions[c + 1]! - positions[a + 1]!;
    const cz = positions[c + 2]! - positions[a + 2]!;
    const x = by * cz - bz * cy;
    const y = bz * cx - bx * cz;
    const z = bx * cy - by * cx;
    addTo(sums, a, x, y, z);
    addTo(sums, b, x, y, z);
    addTo(sums, c, x, y, z);
  }
}

function addTo(sums: Float32Array, at: number, x: number, y: number, z: number): void {
  sums[at]! += x;
  sums[at + 1]! += y;
  sums[at + 2]! += z;
}
