import { SEGMENTS, vertexIndex } from "#dist/shared/sphere/lattice.js";

/** The mean bend across rows 8, 16 and 24 of some chunks over that across their odd rows. Noise scores 1. */
export function creaseRatio(chunks) {
  const meanBend = (rows) => {
    const bends = chunks.flatMap(({ heights }) =>
      rows.flatMap((row) =>
        Array.from({ length: SEGMENTS - row }, (_, column) => {
          const ends = heights[vertexIndex(row, column)] + heights[vertexIndex(row, column + 1)];
          return Math.abs(
            ends - heights[vertexIndex(row + 1, column)] - heights[vertexIndex(row - 1, column + 1)],
          );
        }),
      ),
    );
    return bends.reduce((sum, bend) => sum + bend) / bends.length;
  };
  return meanBend([8, 16, 24]) / meanBend(Array.from({ length: SEGMENTS / 2 }, (_, i) => 2 * i + 1));
}
