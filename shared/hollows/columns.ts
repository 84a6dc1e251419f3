import { length, normalise, times, type Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { triangleOf } from "../sphere/chunk-id.ts";
import { latticeDirections, SEGMENTS, vertexIndex } from "../sphere/lattice.ts";
import type { Capsule } from "./capsule.ts";
import { Spans } from "./spans.ts";

/** A vertical line of nodes, the first of which lies on the outer surface. */
export interface Column {
  readonly id: number;
  /** Its place on the chunk's lattice, which need not be a vertex. */
  readonly across: number;
  readonly down: number;
  readonly top: Vec3;
  readonly up: Vec3;
  /** The layers at which it turns hollow, and rock again, in turn. */
  readonly flips: readonly number[];
}

const spans = new Spans();

/** Writes the three vertices of the lattice round a place on it, and their weights. */
export function cornersRound(across: number, down: number, corners: Vec3, weights: Vec3): void {
  const row = Math.min(Math.floor(down), SEGMENTS - 1);
  const column = Math.min(Math.floor(across), SEGMENTS - 1 - row);
  const b = across - column;
  const c = down - row;
  const turned = b + c > 1 && row + column < SEGMENTS - 1;
  corners[0] = turned ? vertexIndex(row + 1, column + 1) : vertexIndex(row, column);
  corners[1] = vertexIndex(row, column + 1);
  corners[2] = vertexIndex(row + 1, column);
  weights[0] = turned ? b + c - 1 : 1 - b - c;
  weights[1] = turned ? 1 - c : b;
  weights[2] = turned ? 1 - b : c;
}

/** The grid on which a chunk's hollows are meshed. It hangs from the ground's own triangles, so mouths fit them. */
export class Columns {
  /** Columns for each segment of the lattice, and metres between layers. */
  readonly density: number;
  readonly layerM: number;
  /** More than any column's id. */
  readonly count: number;
  /** Those that have been asked for, by id. */
  readonly made = new Map<number, Column>();
  readonly #vertices: Float64Array;

  constructor(radius: number, { id, heights }: Chunk, density: number, layerM: number) {
    this.density = density;
    this.layerM = layerM;
    this.count = (density * SEGMENTS + 1) * (density * SEGMENTS + 1);
    this.#vertices = latticeDirections(triangleOf(id)).map(
      (part, at) => part * (radius + heights[Math.floor(at / 3)]! / 1000),
    );
  }

  idOf(across: number, down: number): number {
    return this.density * (down * (this.density * SEGMENTS + 1) + across);
  }

  surfaceAt(across: number, down: number): Vec3 {
    const corners: Vec3 = [0, 0, 0];
    const weights: Vec3 = [0, 0, 0];
    const point: Vec3 = [0, 0, 0];
    cornersRound(across, down, corners, weights);
    for (let corner = 0; corner < 3; corner++) {
      for (let axis = 0; axis < 3; axis++)
        point[axis]! += weights[corner]! * this.#vertices[3 * corners[corner]! + axis]!;
    }
    return point;
  }

  /** `capsules` must have all that come over the place. */
  at(across: number, down: number, capsules: readonly Capsule[]): Column {
    const id = this.idOf(across, down);
    let column = this.made.get(id);
    if (column) return column;
    const top = this.surfaceAt(across, down);
    const { crossings, count } = spans.trace(capsules, top, times(top, -1 / length(top)));
    const flips: number[] = [];
    for (let at = 0; at < count; at++) {
      const layer = Math.max(Math.ceil(crossings[at]!.atM / this.layerM), 0);
      if (flips.at(-1) === layer) flips.pop();
      else flips.push(layer);
    }
    this.made.set(id, (column = { id, across, down, top, up: normalise(top), flips }));
    return column;
  }
}

/** How many times a column has turned by a layer. It is hollow there if that is odd. */
export function flipsBy({ flips }: Column, layer: number): number {
  let count = 0;
  while (count < flips.length && flips[count]! <= layer) count++;
  return count;
}
