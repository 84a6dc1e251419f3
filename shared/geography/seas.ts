import type { Voronoi } from "./voronoi.ts";

/** The cells below sea level, in groups that touch, largest first. */
export function waterBodies({ count, ringStarts, rings }: Voronoi, heightsM: Float32Array): Int32Array[] {
  const seen = new Uint8Array(count);
  const found = new Int32Array(count);
  const bodies: Int32Array[] = [];
  for (let first = 0, end = 0; first < count; first++) {
    if (seen[first] || heightsM[first]! >= 0) continue;
    const start = end;
    seen[first] = 1;
    found[end++] = first;
    for (let next = start; next < end; next++) {
      const cell = found[next]!;
      for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
        const other = rings[link]!;
        if (seen[other] || heightsM[other]! >= 0) continue;
        seen[other] = 1;
        found[end++] = other;
      }
    }
    bodies.push(found.subarray(start, end));
  }
  return bodies.sort((a, b) => b.length - a.length);
}

/** Rivers run on through shallower water than this, so that sandbanks never shut them off from the sea. */
const OPEN_WATER_M = -45;

/** 1 for each cell in which a river may end: open water, and the deepest cell of every sea. */
export function sinksOf(seas: readonly Int32Array[], heightsM: Float32Array): Uint8Array {
  const sinks = new Uint8Array(heightsM.length);
  for (const sea of seas) {
    let deepest = sea[0]!;
    for (let i = 0; i < sea.length; i++) {
      const cell = sea[i]!;
      if (heightsM[cell]! < OPEN_WATER_M) sinks[cell] = 1;
      if (heightsM[cell]! < heightsM[deepest]!) deepest = cell;
    }
    sinks[deepest] = 1;
  }
  return sinks;
}
