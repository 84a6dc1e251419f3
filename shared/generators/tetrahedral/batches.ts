import { triangleOf } from "../../sphere/chunk-id.ts";
import { latticeDirections, VERTEX_COUNT } from "../../sphere/lattice.ts";
import type { Relief } from "../generator.ts";
import { allToMillimetres } from "../midpoint/relief.ts";
import { clampHeight } from "../sampled/relief.ts";
import { remap, type Remapping } from "../sampled/remap.ts";
import type { Kernel } from "./simd/kernel.ts";
import type { Shape } from "./subdivision.ts";

/** About the height of the highest ground, in the program's units. */
export const PEAK = 0.1;

/** What turns a subdivision into a planet's heights. */
export interface Reading extends Remapping {
  readonly radius: number;
  /** The height of `PEAK`, before it is remapped. */
  readonly peakM: number;
  /** For each number of cuts short of the ground's, the length of the edges that it leaves. */
  readonly edgesM: Float64Array;
  /** The cuts after which a height is the mean of its corners, as in the program. After any others it is their blend. */
  readonly meanCuts: number | undefined;
}

export function toMetres(reading: Reading, units: number): number {
  return reading.peakM * remap(units / PEAK, reading);
}

/** The fewest cuts that show some detail, found from those of the last point, which are mostly right. */
export function cutsToShow(edgesM: Float64Array, detailM: number, lastCuts: number): number {
  let cuts = lastCuts;
  while (cuts < edgesM.length && edgesM[cuts]! > detailM) cuts++;
  while (cuts > 1 && edgesM[cuts - 1]! <= detailM) cuts--;
  return cuts;
}

function allCutsToShow(edgesM: Float64Array, detailsM: Float64Array): Uint8Array {
  const all = new Uint8Array(detailsM.length);
  for (let i = 0; i < all.length;) {
    const cuts = cutsToShow(edgesM, detailsM[i]!, i > 0 ? all[i - 1]! : 1);
    const [leastM, tooCoarseM] = [edgesM[cuts] ?? 0, cuts > 1 ? edgesM[cuts - 1]! : Infinity];
    do all[i++] = cuts;
    while (i < all.length && detailsM[i]! >= leastM && detailsM[i]! < tooCoarseM);
  }
  return all;
}

/** `toMetres` and `clampHeight` for many, written out, since a call to an export is checked each time. */
function allToMetres(reading: Reading, heights: Float64Array): void {
  const { peakM, radius } = reading;
  const [peak, limitM] = [PEAK, clampHeight(radius, Infinity)];
  const remapped = reading.lowlands > 0 || reading.shelves > 0;
  for (let i = 0; i < heights.length; i++) {
    const heightM = remapped ? toMetres(reading, heights[i]!) : peakM * (heights[i]! / peak);
    heights[i] = Math.abs(heightM) > limitM ? clampHeight(radius, heightM) : heightM;
  }
}

const lattice = new Float64Array(3 * VERTEX_COUNT);
const latticeM = new Float64Array(VERTEX_COUNT);

/** The parts of a relief that read many points at once, and so can hand them all to the kernel. */
export function inBatches(
  kernel: Kernel,
  shape: Shape,
  reading: Reading,
): Pick<Relief, "chunk" | "sketchMany"> {
  const groundCuts = new Uint8Array(VERTEX_COUNT).fill(reading.edgesM.length);
  const read = (directions: Float64Array, cuts: Uint8Array, heightsM: Float64Array) => {
    kernel.read(shape, directions, cuts, reading.meanCuts, heightsM);
    allToMetres(reading, heightsM);
  };
  return {
    chunk(id) {
      read(latticeDirections(triangleOf(id), lattice), groundCuts, latticeM);
      return { id, heights: allToMillimetres(latticeM) };
    },
    sketchMany: (directions, detailsM, heightsM) =>
      read(directions, allCutsToShow(reading.edgesM, detailsM), heightsM),
  };
}
