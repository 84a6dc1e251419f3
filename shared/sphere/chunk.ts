import type { ChunkId } from "./chunk-id.ts";

/** One node of the index tree with its terrain. Each array has a value for each lattice vertex, row by row. */
export interface Chunk {
  readonly id: ChunkId;
  /** Millimetres above sea level. */
  readonly heights: Int32Array;
  /** The water's level in millimetres; a vertex is wet where it is above the height. Absent: sea level. */
  readonly water?: Int32Array;
  /** Indices into the planet's biomes, where the generator has them. */
  readonly biomes?: Uint8Array;
}

/** One vertex of the finest mesh, in whole millimetres. */
export interface Vertex {
  heightMm: number;
  waterMm: number;
}

/** The finest mesh, read a vertex at a time, without making chunks. */
export interface VertexSource {
  /** Reads the vertex at (u, v) of a face, in steps of the ground's level. */
  vertex(face: number, u: number, v: number, out: Vertex): void;
  /** The water's level at a vertex once it has been dug, in millimetres. Absent where the only water is the sea. */
  groundwaterMm?(face: number, u: number, v: number): number;
  /** Changes whenever a vertex may have changed, so that readers drop what they remember. */
  readonly revision?: number;
}
