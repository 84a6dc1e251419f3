// ../valleys.ts, but for `#carve`, which is in ./reaches.as and ./carve.as.

import {
  AWAY,
  CLOSENESS,
  COLUMN,
  COUNT,
  GROUND,
  MOISTURE,
  NARROW,
  RUGGED,
  RUN,
  runs,
  SHORE,
  SILT,
  SLOPE,
  spurs,
  STILL,
  STREAM,
  TOPS,
  U,
  V,
  WARMTH,
} from "./columns";
import { add, both, div, kept, lowHalf, mul, sub, weigh, widen, wordsOf } from "./vectors";

export const ROW_HEIGHT = 0.8660254037844386;
export const NO_SHORE = 1e3;
const SPUR_SAMPLES = 44.0;
const SPUR_HEIGHT = 0.065;
const SPUR_ROW = 258;
const SPUR_ORIGIN = <f64>(1 << 24);
/** Where a record of `runs` has its numbers, after its planes. */
const RUN_END = 144;
const RUN_TILE = 152;
const RUN_SPUR_ROW = 160;
const RUN_SPRING = 168;
const RUN_LAKE = 176;
const RUN_DEEP = 184;

// From `spread`. Four borrow the columns that replace them.
const LEVEL = GROUND;
export const RELIEF = TOPS;
export const HILLS = SLOPE;
const SPUR_ROWS = spurs;
export const TILES = memory.data(NARROW, 16);
export const SPRINGS = memory.data(NARROW, 16);
// Floats from `carve`.
export const SLOPE_M = memory.data(NARROW, 16);
export const SUMMIT_M = memory.data(NARROW, 16);
export const LOWEST_M = memory.data(NARROW, 16);
export const SECOND_M = memory.data(NARROW, 16);
export const NEAREST = memory.data(NARROW, 16);

function planeAt(run: usize, field: usize, u: v128, v: v128): v128 {
  const at = run + 24 * field;
  return add(add(v128.load64_splat(at), mul(u, v128.load64_splat(at, 8))), mul(v, v128.load64_splat(at, 16)));
}

/** It may write one point past a run, which the next run writes again. */
export function spread(): bool {
  let valleys = false;
  for (let run = runs, to = 0; to < COUNT; run += RUN) {
    const tile = i32x4.splat(<i32>load<f64>(run, RUN_TILE));
    const spring = f32x4.splat(<f32>load<f64>(run, RUN_SPRING));
    if (load<f64>(run, RUN_DEEP) == 0) valleys = true;
    let i = to;
    for (to = <i32>load<f64>(run, RUN_END); i < to; i += 2) {
      const at = 8 * i;
      const u = v128.load(at, U);
      const v = v128.load(at, V);
      v128.store(at, planeAt(run, 0, u, v), LEVEL);
      v128.store(at, planeAt(run, 1, u, v), RELIEF);
      v128.store(at, planeAt(run, 2, u, v), HILLS);
      v128.store(at, planeAt(run, 3, u, v), RUGGED);
      v128.store(at, planeAt(run, 4, u, v), WARMTH);
      v128.store(at, planeAt(run, 5, u, v), MOISTURE);
      v128.store(at, v128.load64_splat(run, RUN_SPUR_ROW), SPUR_ROWS);
      v128.store(at, v128.load64_splat(run, RUN_LAKE), STILL);
      v128.store(at, both(NO_SHORE), SHORE);
      v128.store(at, both(0), STREAM);
      v128.store(at, both(0), CLOSENESS);
      v128.store64_lane(4 * i, tile, 0, TILES);
      v128.store64_lane(4 * i, spring, 0, SPRINGS);
    }
  }
  return valleys;
}

function spurRow(first: usize, second: usize, left: v128, middle: v128, right: v128): v128 {
  const near = v128.load(first);
  const far = v128.load(second);
  const low = v128.shuffle<f32>(near, far, 0, 4, 1, 5);
  const high = v128.shuffle<f32>(near, far, 2, 6, 3, 7);
  return weigh(left, lowHalf(low), middle, lowHalf(v128.shuffle<f64>(low, low, 1, 1)), right, lowHalf(high));
}

export function readSpurs(square: usize): void {
  const half = kept(0.5);
  const one = kept(1);
  const origin = kept(SPUR_ORIGIN);
  for (let at = 0; at < COLUMN; at += 16) {
    const v = v128.load(at, V);
    const x = add(mul(both(SPUR_SAMPLES), add(v128.load(at, U), mul(half, v))), origin);
    const y = add(add(mul(both(SPUR_SAMPLES * ROW_HEIGHT), v), v128.load(at, SPUR_ROWS)), origin);
    const s = sub(x, f64x2.trunc(x));
    const t = sub(y, f64x2.trunc(y));
    const right = mul(mul(half, s), s);
    const left = sub(add(right, half), s);
    const middle = sub(sub(one, left), right);
    const bottom = mul(mul(half, t), t);
    const top = sub(add(bottom, half), t);
    const columns = wordsOf(f64x2.trunc(x));
    const rows = wordsOf(f64x2.trunc(y));
    // The square has 256 rows and columns, so the lowest byte of each is enough.
    const a = square + 4 * (i8x16.extract_lane_u(rows, 0) * SPUR_ROW + i8x16.extract_lane_u(columns, 0));
    const b = square + 4 * (i8x16.extract_lane_u(rows, 8) * SPUR_ROW + i8x16.extract_lane_u(columns, 8));
    const upper = spurRow(a, b, left, middle, right);
    const centre = spurRow(a + 4 * SPUR_ROW, b + 4 * SPUR_ROW, left, middle, right);
    const lower = spurRow(a + 8 * SPUR_ROW, b + 8 * SPUR_ROW, left, middle, right);
    v128.store(at, weigh(top, upper, sub(sub(one, top), bottom), centre, bottom, lower), spurs);
  }
}

export function weather(stepM: f64): void {
  const one = kept(1);
  const tenth = kept(0.1);
  const perStepM = kept(1 / stepM);
  const leastSpurM = kept(0.04 * stepM);
  for (let at = 0; at < COLUMN; at += 16) {
    const gentle = sub(one, v128.load(at, RUGGED));
    const slopeM = widen(SLOPE_M + (at >> 1));
    const away = widen(NEAREST + (at >> 1));
    const lowestM = widen(LOWEST_M + (at >> 1));
    const leadM = sub(widen(SECOND_M + (at >> 1)), lowestM);
    const roundM = add(mul(mul(add(tenth, mul(mul(both(1.1), gentle), gentle)), slopeM), away), both(1e-9));
    const overlapM = add(sub(roundM, leadM), f64x2.abs(sub(roundM, leadM)));
    const spurSizeM = mul(
      mul(both(SPUR_HEIGHT), sub(one, mul(mul(both(0.62), gentle), gentle))),
      add(slopeM, leastSpurM),
    );
    const spurM = div(mul(mul(spurSizeM, v128.load(at, spurs)), away), add(away, tenth));
    const levelM = v128.load(at, LEVEL);
    const reliefM = v128.load(at, RELIEF);
    const roundedM = sub(levelM, div(mul(overlapM, overlapM), mul(both(16), roundM)));
    v128.store(at, add(add(widen(SUMMIT_M + (at >> 1)), lowestM), add(roundedM, spurM)), GROUND);
    v128.store(at, away, AWAY);
    v128.store(at, mul(slopeM, perStepM), SLOPE);
    v128.store(at, add(levelM, mul(mul(mul(mul(both(1.15), gentle), gentle), gentle), reliefM)), SILT);
    v128.store(at, add(levelM, mul(both(0.8), reliefM)), TOPS);
  }
}
