// `#carve` of ../valleys.ts. Its loop takes four points at a time, in 32-bit floats.

import { COLUMN, homes, NARROW, RUGGED, swayed, U, V, wets } from "./columns";
import { COLUMNS, findPlots, four, listReaches, ROUND, ROUND_ENDS, rounds, ROWS } from "./reaches";
import {
  HILLS,
  LOWEST_M,
  NEAREST,
  RELIEF,
  ROW_HEIGHT,
  SECOND_M,
  SLOPE_M,
  SPRINGS,
  SUMMIT_M,
  TILES,
} from "./valleys";
import { add, both, choose, kept, lowHalf, mul, spare, sub, weigh } from "./vectors";

const RANGE = 0.68;
const SUMMIT = 0.66;
const FARTHEST: f32 = 0.5;
const REACH_BYTES = 64;

// Floats for each point. A coordinate takes two: the nearest, and what that lacks.
const X = memory.data(NARROW, 16);
const X_REST = memory.data(NARROW, 16);
const Y = memory.data(NARROW, 16);
const Y_REST = memory.data(NARROW, 16);
const RELIEF_M = memory.data(NARROW, 16);
const CONVEX_M = memory.data(NARROW, 16);
const FLOOR = memory.data(NARROW, 16);
// These borrow columns that are not in use, which the cache already holds.
const TO_A = swayed;
const TO_B = swayed + COLUMN;
const INVERTED = COLUMNS;
/** The rise and the steepness of the lattice under each point in turn. */
const UNDERFOOT = memory.data(2 * COLUMN, 16);

/** The rounds of four points again, with each number of a reach for all four together, and then their bits. */
const UNPACKED = 16 * 13;
const unpacked = memory.data(UNPACKED * 32, 16);
const FROM_X = 0;
const FROM_Y = 16;
const TO_X = 32;
const TO_Y = 48;
const LENGTH = 64;
const DROP = 80;
const BEND = 96;
const TWIST = 112;
const RISE = 128;
const FLOW = 160;
const PLAIN = 176;
const BITS = 192;

/** Rounds two numbers to 32 bits and stores them. Gives them as they were stored. */
function narrow(at: usize, values: v128): v128 {
  const floats = f32x4.demote_f64x2_zero(values);
  v128.store64_lane(at, floats, 0);
  return lowHalf(floats);
}

/** A reach's rise and steepness. */
function cornerOf(reach: usize): v128 {
  return lowHalf(v128.load64_zero(reach, RISE / 4));
}

/** The part of `#carve` before its loop. */
function findSlopes(reaches: usize, steps: i32): void {
  const one = kept(1);
  for (let at = 0; at < NARROW; at += 8) {
    const u = v128.load(2 * at, U);
    const v = v128.load(2 * at, V);
    const column = f64x2.convert_low_i32x4_s(v128.load64_zero(at, COLUMNS));
    const row = f64x2.convert_low_i32x4_s(v128.load64_zero(at, ROWS));
    const past = sub(sub(add(u, v), column), row);
    const inverted = v128.and(f64x2.gt(past, one), f64x2.lt(add(column, row), both(steps - 1)));
    const toA = f64x2.abs(sub(past, one));
    const toB = sub(sub(u, column), v128.and(inverted, toA));
    v128.store(2 * at, toA, TO_A);
    v128.store(2 * at, toB, TO_B);
    v128.store64_lane(at, v128.shuffle<i32>(inverted, inverted, 0, 2, 0, 2), 0, INVERTED);
    const x = add(u, mul(both(0.5), v));
    const y = mul(both(ROW_HEIGHT), v);
    narrow(X_REST + at, sub(x, narrow(X + at, x)));
    narrow(Y_REST + at, sub(y, narrow(Y + at, y)));
  }
  for (let at = 0; at < NARROW; at += 4) {
    const toB = REACH_BYTES - 2 * REACH_BYTES * (load<i32>(at, TILES) & 1);
    const toC = toB * (steps + 2);
    const home = reaches + 4 * load<i32>(at, homes);
    const a = v128.load64_splat(2 * at, TO_A);
    const b = v128.load64_splat(2 * at, TO_B);
    const c = sub(sub(one, a), b);
    const first = home + (load<i32>(at, INVERTED) & (toB + toC));
    v128.store(
      4 * at,
      weigh(a, cornerOf(first), b, cornerOf(home + toB), c, cornerOf(home + toC)),
      UNDERFOOT,
    );
  }
  const summit = kept(SUMMIT);
  for (let at = 0; at < NARROW; at += 8) {
    const first = v128.load(4 * at, UNDERFOOT);
    const second = v128.load(4 * at, UNDERFOOT + 16);
    const rise = v128.shuffle<f64>(first, second, 0, 2);
    const steepness = v128.shuffle<f64>(first, second, 1, 3);
    const reliefM = narrow(RELIEF_M + at, v128.load(2 * at, RELIEF));
    const slopeM = narrow(SLOPE_M + at, mul(v128.load(2 * at, HILLS), steepness));
    const gentle = sub(one, v128.load(2 * at, RUGGED));
    const convexM = narrow(CONVEX_M + at, mul(slopeM, sub(mul(both(0.5), gentle), both(0.12))));
    narrow(FLOOR + at, add(both(0.006), mul(mul(both(0.06), gentle), gentle)));
    narrow(SUMMIT_M + at, add(mul(reliefM, rise), mul(summit, sub(slopeM, mul(summit, convexM)))));
  }
}

function transpose(to: usize, a: v128, b: v128, c: v128, d: v128): void {
  const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(lowAb, lowCd, 0, 2));
  v128.store(to, v128.shuffle<f64>(lowAb, lowCd, 1, 3), 16);
  v128.store(to, v128.shuffle<f64>(highAb, highCd, 0, 2), 32);
  v128.store(to, v128.shuffle<f64>(highAb, highCd, 1, 3), 48);
}

function dot(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), f32x4.mul(c, d));
}

function plusTimes(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(a, f32x4.mul(b, c));
}

function minusTimes(a: v128, b: v128, c: v128): v128 {
  return f32x4.sub(a, f32x4.mul(b, c));
}

function keptFloat(value: f32): v128 {
  store<f32>(spare, value);
  return v128.load32_splat(spare);
}

export function carve(reaches: usize, nearby: usize, steps: i32, room: f32): void {
  findPlots(nearby, steps);
  listReaches(reaches, steps);
  findSlopes(reaches, steps);

  const one = keptFloat(1);
  const perRangeSquared = keptFloat(<f32>(1 / (RANGE * RANGE)));
  const rooms = keptFloat(room);
  let end = unpacked;
  for (let at = 0, round = rounds; at < NARROW; at += 16) {
    const last = load<usize>(at, ROUND_ENDS);
    if (round < last) end = unpacked;
    for (; round < last; round += ROUND, end += UNPACKED) {
      const a = load<usize>(round);
      const b = load<usize>(round, 4);
      const c = load<usize>(round, 8);
      const d = load<usize>(round, 12);
      transpose(end, v128.load(a), v128.load(b), v128.load(c), v128.load(d));
      transpose(end + 64, v128.load(a, 16), v128.load(b, 16), v128.load(c, 16), v128.load(d, 16));
      transpose(end + 128, v128.load(a, 32), v128.load(b, 32), v128.load(c, 32), v128.load(d, 32));
      v128.store(end, v128.load(round, 16), BITS);
    }

    let lowestM = four(0);
    let secondM = four(0);
    let nearest = f32x4.splat(FARTHEST * FARTHEST);
    let wet = four(0);
    for (let reach = unpacked; reach < end; reach += UNPACKED) {
      const px = f32x4.add(f32x4.sub(v128.load(at, X), v128.load(reach, FROM_X)), v128.load(at, X_REST));
      const py = f32x4.add(f32x4.sub(v128.load(at, Y), v128.load(reach, FROM_Y)), v128.load(at, Y_REST));
      const dx = v128.load(reach, TO_X);
      const dy = v128.load(reach, TO_Y);
      const length = v128.load(reach, LENGTH);
      const ahead = dot(px, dx, py, dy);
      const along = f32x4.pmin(f32x4.pmax(ahead, four(0)), length);
      const past = f32x4.sub(ahead, along);
      const offChord = minusTimes(f32x4.mul(py, dx), px, dy);
      const outside = f32x4.mul(dot(past, past, offChord, offChord), perRangeSquared);
      const counts = f32x4.lt(outside, one);
      if (!v128.any_true(counts)) continue;
      const bend = plusTimes(v128.load(reach, BEND), along, v128.load(reach, TWIST));
      const aside = plusTimes(offChord, f32x4.mul(along, f32x4.sub(along, length)), bend);
      const square = dot(past, past, aside, aside);
      const floor = v128.load(at, FLOOR);
      const away = f32x4.sub(f32x4.sqrt(plusTimes(square, floor, floor)), floor);
      const rise = minusTimes(v128.load(reach, RISE), along, v128.load(reach, DROP));
      const bedM = f32x4.sub(f32x4.mul(rise, v128.load(at, RELIEF_M)), v128.load(at, SUMMIT_M));
      const sideM = plusTimes(bedM, away, minusTimes(v128.load(at, SLOPE_M), v128.load(at, CONVEX_M), away));
      const ownM = f32x4.mul(sideM, v128.and(counts, minusTimes(one, f32x4.mul(outside, outside), outside)));
      secondM = f32x4.pmin(secondM, f32x4.pmax(ownM, lowestM));
      lowestM = f32x4.pmin(lowestM, ownM);
      nearest = f32x4.pmin(nearest, choose(counts, square, one));
      const flows = v128.and(counts, f32x4.ge(v128.load(reach, FLOW), v128.load(at, SPRINGS)));
      const near = f32x4.lt(away, f32x4.add(v128.load(reach, PLAIN), rooms));
      wet = v128.or(wet, v128.and(v128.and(flows, v128.load(reach, BITS)), near));
    }
    v128.store(at, lowestM, LOWEST_M);
    v128.store(at, secondM, SECOND_M);
    v128.store(at, f32x4.sqrt(nearest), NEAREST);
    v128.store(at, wet, wets);
  }
}
