import type { Chunk } from "../sphere/chunk.ts";

// A river's or a lake's level is stored only near its shore. So ground that an edit has lowered takes the level of
// the groundwater, which carries on from there and slopes gently away, and a trench leaves no face of water.

/** Whether any vertex of an edited chunk lies lower than it did. */
export function isDug(base: Chunk, edited: Chunk): boolean {
  return (
    edited.heights !== base.heights && edited.heights.some((heightMm, at) => heightMm < base.heights[at]!)
  );
}

/** An edited chunk with the groundwater in whatever was dug. `groundwaterMm` is from `groundwaterOf`. */
export function seep(base: Chunk, edited: Chunk, groundwaterMm: Int32Array): Chunk {
  const water = edited.heights.map((heightMm, at) =>
    heightMm < base.heights[at]! ? groundwaterMm[at]! : (base.water?.[at] ?? 0),
  );
  return { ...edited, water };
}
