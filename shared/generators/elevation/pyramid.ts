import { clamp, lerp } from "../../math/exact.ts";
import { decodeSamples, elevationHeader, type GridFrame } from "./format.ts";

/** One grid of the pyramid. All have the same outer edges, and each has half the cells a side of the last. */
export interface Layer {
  /** The index of its first sample. */
  readonly start: number;
  readonly columns: number;
  readonly rows: number;
}

/** From the file's own grid down to a single cell. */
export function layersOf({ columns, rows }: GridFrame): Layer[] {
  const layers = [{ start: 0, columns, rows }];
  for (let start = 0; columns * rows > 1;) {
    start += columns * rows;
    columns = Math.ceil(columns / 2);
    rows = Math.ceil(rows / 2);
    layers.push({ start, columns, rows });
  }
  return layers;
}

/** Reads the finer layer at the middle of each coarser cell, which is the mean of four where sides are even. */
function shrink(samples: Uint16Array, from: Layer, to: Layer): void {
  for (let row = 0; row < to.rows; row++) {
    const y = clamp(((row + 0.5) * from.rows) / to.rows - 0.5, 0, from.rows - 1);
    const upper = from.start + Math.floor(y) * from.columns;
    const lower = from.start + Math.ceil(y) * from.columns;
    for (let column = 0; column < to.columns; column++) {
      const x = clamp(((column + 0.5) * from.columns) / to.columns - 0.5, 0, from.columns - 1);
      const left = Math.floor(x);
      const right = Math.ceil(x);
      const above = lerp(samples[upper + left]!, samples[upper + right]!, x - left);
      const below = lerp(samples[lower + left]!, samples[lower + right]!, x - left);
      samples[to.start + row * to.columns + column] = Math.round(lerp(above, below, y - Math.floor(y)));
    }
  }
}

/** Decodes base elevation into all its layers, as one array for a generator's tables. */
export function elevationPyramid(encoded: Uint8Array): Uint16Array {
  const header = elevationHeader(encoded);
  const layers = layersOf(header);
  const samples = new Uint16Array(layers.at(-1)!.start + 1);
  decodeSamples(encoded, header, samples);
  for (let i = 1; i < layers.length; i++) shrink(samples, layers[i - 1]!, layers[i]!);
  return samples;
}
