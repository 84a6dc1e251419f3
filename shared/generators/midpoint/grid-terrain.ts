import type { Random } from "../../math/seed.ts";
import { childOf, ROOT_IDS, triangleOf } from "../../sphere/chunk-id.ts";
import type { Grid } from "../../sphere/grid.ts";
import { LATTICE_LEVELS, SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../sphere/lattice.ts";
import type { Triangle } from "../../sphere/triangle.ts";
import { MidpointField, type CoarseTerrain } from "./field.ts";

/** Numbers for each vertex in a table of coarse terrain: height, three of slope, roughness. */
const COLUMNS = 5;

/** How far each height is pushed from the mean of its neighbours, as a share of the gap, before slopes are read. */
const SHARPENING = 1.7;

/** Differences across a vertex understate the slope of small bumps, and cubics with such slopes show creases. */
function sharpened(grid: Grid, heightsM: Float32Array): Float32Array {
  const sharpM = heightsM.slice();
  grid.forEachTriangle((a, b, c) => {
    sharpM[a]! += (SHARPENING / 6) * (heightsM[a]! - heightsM[b]!);
    sharpM[b]! += (SHARPENING / 6) * (heightsM[b]! - heightsM[c]!);
    sharpM[c]! += (SHARPENING / 6) * (heightsM[c]! - heightsM[a]!);
  });
  return sharpM;
}

/** Coarse terrain as one flat table, with each slope found from the heights around it. */
export function tabulate(
  grid: Grid,
  radius: number,
  heightsM: Float32Array,
  roughness: ArrayLike<number>,
): Float32Array {
  const { directions, count } = grid;
  const sharpM = sharpened(grid, heightsM);
  const table = new Float32Array(COLUMNS * count);
  const spreads = new Float32Array(count);
  // Neighbours lie evenly round a vertex, so a least-squares plane comes down to these two sums.
  const addEdge = (from: number, to: number): void => {
    const riseM = sharpM[to]! - sharpM[from]!;
    const x = directions[3 * to]! - directions[3 * from]!;
    const y = directions[3 * to + 1]! - directions[3 * from + 1]!;
    const z = directions[3 * to + 2]! - directions[3 * from + 2]!;
    table[COLUMNS * from + 1]! += riseM * x;
    table[COLUMNS * from + 2]! += riseM * y;
    table[COLUMNS * from + 3]! += riseM * z;
    spreads[from] = Math.fround(Math.fround(spreads[from]! + x * x) + y * y) + z * z;
  };
  grid.forEachTriangle((a, b, c) => {
    addEdge(a, b);
    addEdge(b, c);
    addEdge(c, a);
  });
  for (let vertex = 0, at = 0; vertex < count; vertex++, at += COLUMNS) {
    table[at] = heightsM[vertex]!;
    for (let axis = 1; axis <= 3; axis++) table[at + axis]! *= 2 / (spreads[vertex]! * radius);
    table[at + 4] = roughness[vertex]!;
  }
  return table;
}

/** Reads a table from `tabulate`, and one with two traits for each vertex if there is one. */
export function gridTerrain(grid: Grid, table: Float32Array, traits?: Float32Array): CoarseTerrain {
  const vertices = new Int32Array(VERTEX_COUNT);
  /** Nearly every read of a table misses the cache, and in short loops the processor waits for many at once. */
  const findVertices = ({ face, level, u, v, sign }: Readonly<Triangle>, segments: number): void => {
    const side = 1 << (grid.level - level);
    const step = ((side / segments) * sign) | 0;
    for (let row = 0, i = 0, gridV = (side * v) | 0; row <= segments; row++, gridV += step) {
      const end = i + segments - row;
      for (let gridU = (side * u) | 0; i <= end; gridU += step)
        vertices[i++] = grid.vertex(face, gridU, gridV);
    }
  };
  return {
    level: grid.level,
    sample(_direction, out, point) {
      const vertex = grid.vertexAt(point);
      const at = COLUMNS * vertex;
      out.heightM = table[at]!;
      for (let axis = 0; axis < 3; axis++) out.slope[axis] = table[at + 1 + axis]!;
      out.roughness = table[at + 4]!;
      if (!traits) return;
      out.traits[0] = traits[2 * vertex]!;
      out.traits[1] = traits[2 * vertex + 1]!;
    },
    fillRows(chunk, halvings, { values, rowGap, gap }) {
      const segments = 1 << halvings;
      findVertices(chunk, segments);
      for (let row = 0, i = 0; row <= segments; row++) {
        for (let at = rowGap * row, last = at + segments - row; at <= last; at++) {
          const vertex = vertices[i++]!;
          for (let column = 0; column < COLUMNS; column++)
            values[at + gap * column] = table[COLUMNS * vertex + column]!;
          values[at + gap * COLUMNS] = traits ? traits[2 * vertex]! : 0;
          values[at + gap * (COLUMNS + 1)] = traits ? traits[2 * vertex + 1]! : 0;
        }
      }
    },
    fill(chunk, heightsM, outTraits) {
      const count = vertices.length;
      findVertices(chunk, SEGMENTS);
      for (let i = 0; i < count; i++) heightsM[i] = table[COLUMNS * vertices[i]!]!;
      if (!traits) return;
      for (let i = 0; i < count; i++) {
        outTraits[2 * i] = traits[2 * vertices[i]!]!;
        outTraits[2 * i + 1] = traits[2 * vertices[i]! + 1]!;
      }
    },
  };
}

/**
 * A random field on a grid, with a mean of 0 and a standard deviation of 1. `strengths` has the height of
 * the bumps that each level adds, from level 0 down.
 */
export function randomField(grid: Grid, random: Random, strengths: readonly number[]): Float32Array {
  const maxDepth = grid.level - LATTICE_LEVELS;
  const level: CoarseTerrain = { level: 0, sample() {} };
  let next = 0;
  const field = new MidpointField({ radius: 1, maxDepth }, random, level, (edge) => ({
    nudge: (strengths[next++] ?? 0) / edge,
    roughNudge: 0,
    swirl: 0,
    weathering: 0,
  }));
  let ids = ROOT_IDS;
  for (let depth = 0; depth < maxDepth; depth++)
    ids = ids.flatMap((id) => [0, 1, 2, 3].map((child) => childOf(id, child)));
  const values = new Float32Array(grid.count);
  for (const chunk of ids.map(triangleOf)) {
    const lattice = field.lattice(chunk);
    const { face, u, v, sign } = chunk;
    for (let i = 0; i < VERTEX_COUNT; i++) {
      values[
        grid.vertex(face, SEGMENTS * u + sign * VERTEX_COLUMN[i]!, SEGMENTS * v + sign * VERTEX_ROW[i]!)
      ] = lattice[i]!;
    }
  }
  const mean = values.reduce((sum, value) => sum + value, 0) / grid.count;
  const deviation = Math.sqrt(
    values.reduce((sum, value) => sum + (value - mean) * (value - mean), 0) / grid.count,
  );
  return values.map((value) => (value - mean) / deviation);
}
