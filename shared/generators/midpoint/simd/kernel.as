// AssemblyScript: `MidpointField.lattice`, on the rows of nodes that ./nodes.as describes. The TypeScript is the
// reference, and every sum and product here keeps its order.

import { add, kept, keptWord, mul, sub } from "../../simd";
import {
  GOLDEN_WORD, GRID, HEIGHT, heightBetween, mix, MOST_SEGMENTS, nudge, number, PAIR, RISES, ROUGHNESS, ROW, RUN,
  seedBetween, SEEDS, split, startLevel, steeperBetween, STEP, traitBetween, TRAITS, weave,
} from "./nodes";
import { nudgeSeam, RING, SEAM, seams, sideVectors, splitSeam } from "./seams";

export { seams, sideVectors };

/** A lattice's 561 vertices and spares, as the bytes of one f64 for each. */
const BYTES: usize = 8 * 564;
/** Added to a whole number, this leaves it in the low bits of its f64. */
const TO_LOW_BITS = <f64>((<i64>3) << 51);

// The addresses of the arrays that ./kernel.ts sees.
/** The rules of the lattice's five levels. */
export const rules = memory.data(5 * 64, 16);
/** The nodes that are given, and then those of every second level. */
export const nodes = memory.data(<i32>GRID, 16);
/** `Seams.sides` of the corners A, B and C, and of A again. */
export const cornerSides = memory.data(4, 16);
/** For `start`: x, y, z of the face's three corners, and the field's three keys. */
export const corners = memory.data(9 * 8, 16);
export const keys = memory.data(3 * 4, 16);
export const heightsM = memory.data(<i32>BYTES, 16);
export const heightsMm = memory.data(<i32>BYTES / 2, 16);
export const traits = memory.data(2 * <i32>BYTES, 16);

const otherNodes = memory.data(<i32>GRID, 16);

/** `Nodes.splitHeights`. The lattice's rows have no gaps, so each is filled from its end, and its rubbish overwritten. */
function splitHeights(grid: usize): void {
  for (let row = grid, even = heightsM, cells = <isize>MOST_SEGMENTS; cells >= 0; row += ROW, cells--) {
    const odd = even + 16 * cells + 8;
    for (let column = (cells - 1) & ~1; column >= 0; column -= 2) {
      const a = row + 8 * column, b = a + 8, c = a + ROW;
      const ab = heightBetween(a, b, 0), bc = heightBetween(b, c, 1), ca = heightBetween(c, a, 2);
      weave(even + 16 * column, v128.load(a, HEIGHT), ab);
      weave(odd + 16 * column, ca, bc);
    }
    store<f64>(odd - 8, load<f64>(row + 8 * cells, HEIGHT));
    even = odd + 16 * cells;
  }
}

/** Stores the two traits of two vertices that have one between them. */
@inline function storePairs(to: usize, first: v128, second: v128): void {
  v128.store(to, v128.shuffle<f64>(first, second, 0, 2));
  v128.store(to, v128.shuffle<f64>(first, second, 1, 3), 2 * PAIR);
}

@inline function storeBetween(to: usize, a: usize, b: usize, seed: v128): void {
  storePairs(to, traitBetween(a, b, seed, 0), traitBetween(a, b, seed, 1));
}

/** `Nodes.splitTraits`, in the same way. */
function splitTraits(grid: usize): void {
  const first = keptWord(0x21f0aaad), second = keptWord(0x735a2d97);
  for (let row = grid, even = traits, cells = <isize>MOST_SEGMENTS; cells >= 0; row += ROW, cells--) {
    const odd = even + 32 * cells + PAIR;
    for (let column = (cells - 1) & ~1; column >= 0; column -= 2) {
      const a = row + 8 * column, b = a + 8, c = a + ROW, word = row + 4 * column;
      storePairs(even + 32 * column, v128.load(a, TRAITS), v128.load(a, TRAITS + RUN));
      storeBetween(even + 32 * column + PAIR, a, b, seedBetween(word, word + 4, first, second));
      storeBetween(odd + 32 * column, c, a, seedBetween(word + ROW, word, first, second));
      storeBetween(odd + 32 * column + PAIR, b, c, seedBetween(word + 4, word + ROW, first, second));
    }
    store<f64>(odd - PAIR, load<f64>(row + 8 * cells, TRAITS));
    store<f64>(odd - 8, load<f64>(row + 8 * cells, TRAITS + RUN));
    even = odd + 32 * cells;
  }
}

/** The node that lies so many segments along a side of the lattice. */
@inline function borderNode(grid: usize, segments: usize, side: usize, along: usize): usize {
  return grid + (side == 0 ? 8 * along : side == 1 ? ROW * along + 8 * (segments - along) : ROW * (segments - along));
}

@inline function isSeam(side: usize): bool {
  return (load<u8>(side, cornerSides) & load<u8>(side, cornerSides + 1)) != 0;
}

/** After `nudge`, gives the nodes on a seam the rises that they should have had. */
function nudgeSeams(grid: usize, segments: usize, rule: usize, level: i32): void {
  const first = keptWord(0x21f0aaad), second = keptWord(0x735a2d97), gap = MOST_SEGMENTS / segments;
  for (let side: usize = 0; side < 3; side++) {
    const count = isSeam(side) ? segments : <usize>(load<u8>(side, cornerSides) != 0);
    for (let along: usize = 0; along < count; along++) {
      const node = borderNode(grid, segments, side, along);
      const seed = load<i32>(node - (node - grid) % ROW / 2, SEEDS);
      const word = i32x4.extract_lane(mix(i32x4.splat(seed + (level + 1) * GOLDEN_WORD), first, second), 0);
      const size = load<f64>(rule) + load<f64>(rule, 8) * load<f64>(node, ROUGHNESS);
      const swirl = load<f64>(rule, 16) * (<f64>(word >> 24) + 0.5);
      nudgeSeam(MOST_SEGMENTS * side + gap * along, word, size, swirl, node + RISES, RUN);
    }
  }
}

function splitSeams(grid: usize, segments: usize): void {
  const gap = MOST_SEGMENTS / segments;
  for (let side: usize = 0; side < 3; side++) {
    for (let along: usize = 0, count = isSeam(side) ? segments : 0; along < count; along++) {
      const a = borderNode(grid, segments, side, along), b = borderNode(grid, segments, side, along + 1);
      const steeperM = f64x2.extract_lane(mul(steeperBetween(a, b, side), number(STEP)), 0);
      const first = MOST_SEGMENTS * side + gap * along;
      splitSeam(first + gap / 2, first, (first + gap) % RING, steeperM);
    }
  }
}

/** a × p + b × q + c × r, where p, q and r are so many bytes apart in a table. */
@inline function weigh(a: v128, b: v128, c: v128, table: usize, gap: usize): v128 {
  const first = add(mul(a, v128.load64_splat(table)), mul(b, v128.load64_splat(table + gap)));
  return add(first, mul(c, v128.load64_splat(table + 2 * gap)));
}

/**
 * `MidpointField.#sample` and `Seams.place`, for nodes that have the coarse terrain's slopes in place of their rises.
 * The first is at (u, v) of the face, and `step` is a segment's signed share of its side.
 */
export function start(segments: usize, firstU: f64, firstV: f64, step: f64, radius: f64): void {
  const first = keptWord(0x21f0aaad), second = keptWord(0x735a2d97), golden = keptWord(GOLDEN_WORD);
  const zero = kept(0), one = kept(1), whole = kept(1073741824);
  for (let row: usize = 0; row <= segments; row++) {
    const v = f64x2.splat(firstV + <f64>row * step);
    for (let column: usize = 0; row + column <= segments; column += 2) {
      const at = nodes + ROW * row + 8 * column;
      const u = f64x2(firstU + <f64>column * step, firstU + <f64>(column + 1) * step), w = sub(sub(one, u), v);
      const x = add(weigh(w, u, v, corners, 24), zero);
      const y = add(weigh(w, u, v, corners + 8, 24), zero);
      const z = add(weigh(w, u, v, corners + 16, 24), zero);
      const square = add(add(mul(x, x), mul(y, y)), mul(z, z));
      const perSize = f64x2.div(one, f64x2.sqrt(square));
      let slopeX = mul(mul(v128.load(at, RISES), f64x2.splat(radius)), perSize);
      let slopeY = mul(mul(v128.load(at, RISES + RUN), f64x2.splat(radius)), perSize);
      let slopeZ = mul(mul(v128.load(at, RISES + 2 * RUN), f64x2.splat(radius)), perSize);
      const outward = f64x2.div(add(add(mul(slopeX, x), mul(slopeY, y)), mul(slopeZ, z)), square);
      slopeX = sub(slopeX, mul(outward, x));
      slopeY = sub(slopeY, mul(outward, y));
      slopeZ = sub(slopeZ, mul(outward, z));
      for (let side: usize = 0; side < 3; side++) {
        v128.store(at + RUN * side, weigh(slopeX, slopeY, slopeZ, sideVectors + 24 * side, 8), RISES);
      }
      // The other grid is free until the first split.
      const copy = at - nodes + otherNodes;
      v128.store(copy, x);
      v128.store(copy, y, RUN);
      v128.store(copy, z, 2 * RUN);
      v128.store(copy, slopeX, 3 * RUN);
      v128.store(copy, slopeY, 4 * RUN);
      v128.store(copy, slopeZ, 5 * RUN);
      let seed = zero;
      for (let axis: usize = 0; axis < 3; axis++) {
        const part = i32x4.trunc_sat_f64x2_s_zero(mul(v128.load(copy + RUN * axis), whole));
        const mixed = mix(v128.xor(seed, v128.load32_splat(keys + 4 * axis)), first, second);
        seed = mix(i32x4.add(mixed, i32x4.mul(part, golden)), first, second);
      }
      v128.store64_lane(at - 4 * column, seed, 0, SEEDS);
    }
  }
  for (let side: usize = 0; side < 4; side++) {
    const u = firstU + <f64>(side == 1 ? segments : 0) * step, v = firstV + <f64>(side == 2 ? segments : 0) * step;
    store<u8>(side, <i32>(v == 0) | (<i32>(u + v == 1) << 1) | (<i32>(u == 0) << 2), cornerSides);
  }
  for (let place: usize = 0; place < RING && load<i32>(cornerSides) != 0; place += MOST_SEGMENTS / segments) {
    const node = borderNode(otherNodes, segments, place / MOST_SEGMENTS, ((place % MOST_SEGMENTS) * segments) / MOST_SEGMENTS);
    for (let i: usize = 0; i < 6; i++) store<f64>(seams + SEAM * place + 8 * i, load<f64>(node + RUN * i));
  }
}

/** The loop of `MidpointField.lattice`, from the nodes of so many halvings. `level` and `step` are the chunk's own. */
export function refine(given: i32, level: i32, step: f64, mottled: bool): void {
  const seamed = load<i32>(cornerSides) != 0;
  let grid = nodes;
  for (let halvings = given; ; halvings++) {
    const rule = rules + 64 * halvings, segments: usize = 1 << halvings;
    if (halvings > 0) nudge(grid, segments, rule, level + halvings);
    if (halvings > 0 && seamed) nudgeSeams(grid, segments, rule, level + halvings);
    startLevel(rule, step / <f64>segments);
    if (segments == MOST_SEGMENTS) break;
    const finer = nodes + otherNodes - grid;
    split(grid, finer, segments, mottled);
    if (seamed) splitSeams(grid, segments);
    grid = finer;
  }
  splitHeights(grid);
  if (mottled) splitTraits(grid);
}

/** `toMillimetres`, from `heightsM` to `heightsMm`. */
export function toMillimetres(): void {
  const thousand = kept(1000), half = kept(0.5), toLowBits = kept(TO_LOW_BITS);
  for (let at: usize = 0; at < BYTES / 2; at += PAIR) {
    const first = add(f64x2.floor(add(mul(thousand, v128.load(2 * at, heightsM)), half)), toLowBits);
    const second = add(f64x2.floor(add(mul(thousand, v128.load(2 * at, heightsM + PAIR)), half)), toLowBits);
    v128.store(at, v128.shuffle<i32>(first, second, 0, 2, 4, 6), heightsMm);
  }
}
