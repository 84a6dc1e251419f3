import { mix, toUnit } from "../math/hash.ts";
import type { Altitudes } from "./altitudes.ts";
import { Frontier } from "./frontier.ts";
import type { Voronoi } from "./voronoi.ts";

/** In `downstream`, marks a cell in which water ends its way. */
export const SINK = -1;

export interface Drainage {
  /** The neighbour into which each cell drains, or `SINK`. */
  readonly downstream: Int32Array;
  /** Every cell but the sinks, each after the one into which it drains. */
  readonly order: Int32Array;
  /** How far each cell lies below the lowest pass on its way to the sea: above 0 in a basin. */
  readonly hollowM: Float32Array;
  /** The rain on each cell and on all above it. A cell in the wettest climate gives 1. */
  readonly flow: Float32Array;
}

/** Heights are blurred by this share when choosing a way, or rivers on an even slope would run side by side. */
const WAYWARDNESS = 0.3;

/** Works inland from the sinks, always from the lowest cell reached, so each basin drains by its lowest pass. */
export function drainageOf(
  { count, ringStarts, rings }: Voronoi,
  heightsM: Float32Array,
  sinks: Uint8Array,
  rain: Float32Array,
  salt: number,
  /** Where it is a number, it stands in for the cell's height, unblurred. */
  passesM?: Float32Array,
): Drainage {
  const keys = heightsM.map((heightM, cell) => {
    const passM = passesM?.[cell] ?? NaN;
    return Number.isNaN(passM) ? heightM * (1 + WAYWARDNESS * toUnit(mix(cell ^ salt))) : passM;
  });
  const frontier = new Frontier(keys);
  const downstream = new Int32Array(count).fill(SINK);
  const hollowM = new Float32Array(count);
  const order = new Int32Array(count);
  let ordered = 0;
  for (let cell = 0; cell < count; cell++) {
    let onShore = false;
    for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) onShore ||= !sinks[rings[link]!];
    if (sinks[cell] && onShore) frontier.add(cell);
  }
  while (frontier.size > 0) {
    const cell = frontier.take();
    for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
      const other = rings[link]!;
      if (sinks[other] || downstream[other] !== SINK) continue;
      downstream[other] = cell;
      hollowM[other] = Math.max(heightsM[cell]! + hollowM[cell]! - heightsM[other]!, 0);
      order[ordered++] = other;
      frontier.add(other);
    }
  }
  const flow = new Float32Array(count);
  for (let i = ordered - 1; i >= 0; i--) {
    const cell = order[i]!;
    if (heightsM[cell]! >= 0) flow[cell]! += rain[cell]!;
    flow[downstream[cell]!]! += flow[cell]!;
  }
  return { downstream, order: order.subarray(0, ordered), hollowM, flow };
}

const EROSION = 0.22;
/** Land is not worn lower than this, or whole plains would lie awash. */
const BASE_LEVEL_M = 60;

/** Wears each cell down toward the one below it, the more the greater its flow. Cells that are `fixed` stay. */
export function erode({ heightsM, roughness }: Altitudes, drainage: Drainage, fixed: Uint8Array): void {
  for (const cell of drainage.order) {
    const belowM = Math.max(heightsM[drainage.downstream[cell]!]!, BASE_LEVEL_M);
    const heightM = heightsM[cell]!;
    if (fixed[cell] || heightM <= belowM) continue;
    const power = EROSION * Math.max(Math.sqrt(drainage.flow[cell]!) - 0.8, 0);
    heightsM[cell] = (heightM + power * belowM) / (1 + power);
    roughness[cell]! /= 1 + 0.6 * power;
  }
}

/** For each cell, the lowest land on it or above it: a river that reaches it can be no higher. */
export function gradesOf(heightsM: Float32Array, { order, downstream }: Drainage): Float32Array {
  const gradesM = heightsM.map((heightM) => Math.max(heightM, 0));
  for (let i = order.length - 1; i >= 0; i--) {
    const below = downstream[order[i]!]!;
    gradesM[below] = Math.min(gradesM[below]!, gradesM[order[i]!]!);
  }
  return gradesM;
}
