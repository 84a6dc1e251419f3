// Short names for the arithmetic of two 64-bit numbers at a time.

import { SWING_MASK } from "./columns";

export const spare = memory.data(16, 16);

export function both(value: f64): v128 {
  return f64x2.splat(value);
}

/** The same, ahead of a loop. V8 builds a constant anew at each use, but keeps what it has loaded. */
export function kept(value: f64): v128 {
  store<f64>(spare, value);
  return v128.load64_splat(spare);
}

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

export function div(a: v128, b: v128): v128 {
  return f64x2.div(a, b);
}

/** a × p + b × q + c × r */
export function weigh(a: v128, p: v128, b: v128, q: v128, c: v128, r: v128): v128 {
  return add(add(mul(a, p), mul(b, q)), mul(c, r));
}

/** `mask ? a : b` */
export function choose(mask: v128, a: v128, b: v128): v128 {
  return v128.bitselect(a, b, mask);
}

/** One axis of two of the `points`. */
export function axisAt(at: usize): v128 {
  return v128.load64_lane(at + 24, v128.load64_zero(at), 1);
}

/** The first two of four floats. */
export function lowHalf(floats: v128): v128 {
  return f64x2.promote_low_f32x4(floats);
}

/** Two floats in memory. */
export function widen(at: usize): v128 {
  return lowHalf(v128.load64_zero(at));
}

/** Puts two whole numbers in words 0 and 2. */
export function wordsOf(wholes: v128): v128 {
  return add(wholes, both(6755399441055744.0));
}

/** `read` of ../swings.ts, from a start for each number. It gives an answer, of no use, for a negative one too. */
export function readSwings(table: usize, firstStart: i32, secondStart: i32, at: v128): v128 {
  const steps = mul(at, both(32));
  const wholes = f64x2.trunc(steps);
  const words = wordsOf(wholes);
  const first = v128.load(table + 8 * ((i32x4.extract_lane(words, 0) + firstStart) & SWING_MASK));
  const second = v128.load(table + 8 * ((i32x4.extract_lane(words, 2) + secondStart) & SWING_MASK));
  const low = v128.shuffle<f64>(first, second, 0, 2);
  return add(low, mul(sub(steps, wholes), sub(v128.shuffle<f64>(first, second, 1, 3), low)));
}
