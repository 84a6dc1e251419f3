// AssemblyScript: the loops of ../nodes.ts for a whole lattice, two nodes at a time. That file is the
// reference, and says what the numbers mean. Every sum and product here keeps its order.
//
// The nodes of a level lie in rows, as the lattice's do, so neighbours are found without a list of edges. A cell is a
// node A, the next in its row, B, and the one below it, C. Where a row has an odd cell, its partner is rubbish that
// lands past the end of a row, and no real node reads it.

import { add, kept, keptWord, mul, sub } from "../../simd";

/** The segments along a side of the finest level that has whole nodes. */
export const MOST_SEGMENTS: usize = 16;
/** A row has a run of each of its nodes' numbers, in the order of `LAYOUT`, and then their seeds. */
export const RUN: usize = 8 * (MOST_SEGMENTS + 2);
export const HEIGHT: usize = 0;
export const RISES: usize = RUN;
export const ROUGHNESS: usize = 4 * RUN;
export const TRAITS: usize = 5 * RUN;
export const SEEDS: usize = 7 * RUN;
export const ROW: usize = 8 * RUN;
export const GRID: usize = ROW * (MOST_SEGMENTS + 1);
export const PAIR: usize = 16;

const MAX_ROUGHNESS = 1.5;
export const GOLDEN_WORD = <i32>0x9e3779b1;

/** Stores the first of each, and then the second of each. */
@inline export function weave(to: usize, a: v128, b: v128): void {
  v128.store(to, v128.shuffle<f64>(a, b, 0, 2));
  v128.store(to, v128.shuffle<f64>(a, b, 1, 3), PAIR);
}

@inline export function mix(word: v128, first: v128, second: v128): v128 {
  word = i32x4.mul(v128.xor(word, i32x4.shr_u(word, 16)), first);
  word = i32x4.mul(v128.xor(word, i32x4.shr_u(word, 15)), second);
  return v128.xor(word, i32x4.shr_u(word, 15));
}

/** The byte of each word that is so many bits from the top. */
@inline function byteOf(word: v128, bits: i32): v128 {
  return f64x2.convert_low_i32x4_s(i32x4.shr_u(i32x4.shl(word, bits), 24));
}

/** `Nodes.nudge` */
export function nudge(grid: usize, segments: usize, rule: usize, level: i32): void {
  const smooth = v128.load64_splat(rule), rough = v128.load64_splat(rule, 8), turning = v128.load64_splat(rule, 16);
  const salt = keptWord((level + 1) * GOLDEN_WORD), first = keptWord(0x21f0aaad), second = keptWord(0x735a2d97);
  const half = kept(0.5);
  for (let row = grid, count = segments + 1; count > 0; row += ROW, count--) {
    for (let column: usize = 0; column < count; column += 2) {
      const at = row + 8 * column;
      const word = mix(i32x4.add(v128.load64_zero(row + 4 * column, SEEDS), salt), first, second);
      const size = add(smooth, mul(rough, v128.load(at, ROUGHNESS)));
      const swirl = mul(turning, add(f64x2.convert_low_i32x4_s(i32x4.shr_s(word, 24)), half));
      const ab = v128.load(at, RISES), bc = v128.load(at, RISES + RUN), ca = v128.load(at, RISES + 2 * RUN);
      const a = add(mul(byteOf(word, 24), size), mul(swirl, bc));
      const b = add(mul(byteOf(word, 16), size), mul(swirl, ca));
      const c = add(mul(byteOf(word, 8), size), mul(swirl, ab));
      v128.store(at, add(ab, sub(b, a)), RISES);
      v128.store(at, add(bc, sub(c, b)), RISES + RUN);
      v128.store(at, add(ca, sub(a, c)), RISES + 2 * RUN);
    }
  }
}

// What the functions below need of the level at hand, each number twice.
const numbers = memory.data(12 * <i32>PAIR, 16);
export const STEP = 0;
const PER_STEP = 1, CALM = 2, WEATHERING = 3, SHARPNESS = 4, MOTTLE = 5;
const HALF = 6, EIGHTH = 7, ONE = 8, ONE_AND_A_HALF = 9, TINY = 10, ROUGHEST = 11;

@inline export function number(index: usize): v128 {
  return v128.load(numbers + PAIR * index);
}

function setNumber(index: usize, value: f64): void {
  v128.store(numbers + PAIR * index, f64x2.splat(value));
}

export function startLevel(rule: usize, step: f64): void {
  setNumber(STEP, step);
  setNumber(PER_STEP, 1 / step);
  setNumber(CALM, 40 * load<f64>(rule, 8) * abs(step) + 1e-9);
  setNumber(WEATHERING, load<f64>(rule, 24));
  setNumber(SHARPNESS, load<f64>(rule, 32));
  setNumber(MOTTLE, load<f64>(rule, 40));
  setNumber(HALF, 0.5);
  setNumber(EIGHTH, 0.125);
  setNumber(ONE, 1);
  setNumber(ONE_AND_A_HALF, 1.5);
  setNumber(TINY, 1e-9);
  setNumber(ROUGHEST, MAX_ROUGHNESS);
}

// These take the ends of two edges, and mostly the side that they run along.
@inline function sumOf(a: usize, b: usize, run: usize): v128 {
  return add(v128.load(a + run), v128.load(b + run));
}

@inline function riseOf(node: usize, side: usize): v128 {
  return mul(v128.load(node + RISES + RUN * side), number(STEP));
}

@inline export function heightBetween(a: usize, b: usize, side: usize): v128 {
  const bulge = sub(riseOf(a, side), riseOf(b, side));
  const roughness = mul(number(HALF), sumOf(a, b, ROUGHNESS));
  const lift = mul(mul(number(SHARPNESS), roughness), add(bulge, f64x2.abs(bulge)));
  return add(add(mul(number(HALF), sumOf(a, b, HEIGHT)), mul(number(EIGHTH), bulge)), lift);
}

@inline function roughnessBetween(a: usize, b: usize, side: usize): v128 {
  const bulge = sub(riseOf(a, side), riseOf(b, side));
  const roughness = mul(number(HALF), sumOf(a, b, ROUGHNESS));
  const convexity = f64x2.div(bulge, add(add(f64x2.abs(bulge), mul(number(CALM), roughness)), number(TINY)));
  return f64x2.pmin(mul(roughness, add(number(ONE), mul(number(WEATHERING), convexity))), number(ROUGHEST));
}

@inline export function steeperBetween(a: usize, b: usize, side: usize): v128 {
  const gain = sub(v128.load(b, HEIGHT), v128.load(a, HEIGHT));
  const excess = sub(gain, mul(number(HALF), add(riseOf(a, side), riseOf(b, side))));
  return mul(mul(number(ONE_AND_A_HALF), excess), number(PER_STEP));
}

/** The rise along the side `along`. */
@inline function riseBetween(a: usize, b: usize, side: usize, steeper: v128, along: usize): v128 {
  const rise = mul(number(HALF), sub(sumOf(a, b, RISES + RUN * along), steeper));
  return side == along ? add(rise, mul(number(ONE_AND_A_HALF), steeper)) : rise;
}

@inline export function traitBetween(a: usize, b: usize, seed: v128, trait: usize): v128 {
  const chance = f64x2.convert_low_i32x4_s(i32x4.shr_s(trait == 0 ? seed : i32x4.shl(seed, 16), 16));
  return add(mul(number(HALF), sumOf(a, b, TRAITS + RUN * trait)), mul(number(MOTTLE), chance));
}

@inline export function seedBetween(a: usize, b: usize, first: v128, second: v128): v128 {
  return mix(i32x4.add(v128.load64_zero(a, SEEDS), v128.load64_zero(b, SEEDS)), first, second);
}

/** Two cells become A and AB in one row, and CA and BC in the next. */
@inline function storeCells(to: usize, from: usize, run: usize, ab: v128, bc: v128, ca: v128): void {
  weave(to + run, v128.load(from + run), ab);
  weave(to + ROW + run, ca, bc);
}

@inline function storeRises(to: usize, a: usize, ab: v128, bc: v128, ca: v128, along: usize): void {
  const b = a + 8, c = a + ROW;
  const run = RISES + RUN * along;
  storeCells(to, a, run, riseBetween(a, b, 0, ab, along), riseBetween(b, c, 1, bc, along), riseBetween(c, a, 2, ca, along));
}

@inline function storeTraits(to: usize, a: usize, ab: v128, bc: v128, ca: v128, trait: usize): void {
  const b = a + 8, c = a + ROW;
  const run = TRAITS + RUN * trait;
  storeCells(to, a, run, traitBetween(a, b, ab, trait), traitBetween(b, c, bc, trait), traitBetween(c, a, ca, trait));
}

/** `Nodes.split` */
export function split(grid: usize, finer: usize, segments: usize, mottled: bool): void {
  const first = keptWord(0x21f0aaad), second = keptWord(0x735a2d97);
  for (let row = grid, cells = <isize>segments; cells >= 0; row += ROW, finer += 2 * ROW, cells--) {
    for (let column: isize = 0; column < cells; column += 2) {
      const a = row + 8 * column, b = a + 8, c = a + ROW, to = finer + 16 * column;
      storeCells(to, a, HEIGHT, heightBetween(a, b, 0), heightBetween(b, c, 1), heightBetween(c, a, 2));
      storeCells(to, a, ROUGHNESS, roughnessBetween(a, b, 0), roughnessBetween(b, c, 1), roughnessBetween(c, a, 2));
      const ab = steeperBetween(a, b, 0), bc = steeperBetween(b, c, 1), ca = steeperBetween(c, a, 2);
      storeRises(to, a, ab, bc, ca, 0);
      storeRises(to, a, ab, bc, ca, 1);
      storeRises(to, a, ab, bc, ca, 2);
      const word = row + 4 * column;
      const abSeed = seedBetween(word, word + 4, first, second);
      const bcSeed = seedBetween(word + 4, word + ROW, first, second);
      const caSeed = seedBetween(word + ROW, word, first, second);
      v128.store(finer + 8 * column, v128.shuffle<i32>(v128.load64_zero(word, SEEDS), abSeed, 0, 4, 1, 5), SEEDS);
      v128.store(finer + 8 * column, v128.shuffle<i32>(caSeed, bcSeed, 0, 4, 1, 5), ROW + SEEDS);
      if (!mottled) continue;
      storeTraits(to, a, abSeed, bcSeed, caSeed, 0);
      storeTraits(to, a, abSeed, bcSeed, caSeed, 1);
    }
    // The row's last node starts no cell.
    if (cells & 1) continue;
    for (let run: usize = 0; run < SEEDS; run += RUN) store<f64>(finer + 16 * cells + run, load<f64>(row + 8 * cells + run));
    store<i32>(finer + 8 * cells, load<i32>(row + 4 * cells, SEEDS), SEEDS);
  }
}
