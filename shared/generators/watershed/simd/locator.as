// ../locator.ts

import {
  COLUMN,
  COUNT,
  firstSides,
  NARROW,
  normals,
  places,
  points,
  shares,
  SIDE,
  sides,
  SQUEEZE,
  swayed,
  swings,
  swingSlopes,
  triangles,
  U,
  V,
  wiggles,
} from "./columns";
import { add, axisAt, both, choose, div, kept, mul, readSwings, sub, weigh } from "./vectors";

const RANGE = 1.1;
const WEDGE = 0.62;
const FINER = 3.0;
const BROAD_PUSH = 0.2;
const GORGE_PUSH = 0.26;
const PLAIN_PUSH = 0.5;
const FULLY_RUGGED = <f64>(1 << 24);
/** Where a record of `sides` has its numbers, after `LEFT`. */
const SEED = 4;
const OWN = 8;
const SIDE_RUGGED = 16;

// These borrow columns that are not in use, which the cache already holds.
const PHASES = places;
const ALONG = U;
const ACROSS = V;
const REACH = swayed;
const PUSH_SLOPE = swayed + COLUMN;
const STRETCH = swayed + 2 * COLUMN;
/** The address of each point's nearest side. */
const NEAREST_SIDES = memory.data(NARROW, 16);
/** A list of the pairs of points that are still being pushed. */
const pushing = memory.data(NARROW / 2, 16);

export function sway(often: f64, size: f64, salt: i32): void {
  const one = kept(1);
  const more = kept(0.8);
  const less = kept(0.6);
  for (let at = 0; at < 8 * COUNT; at += 16) {
    let x = axisAt(points + 3 * at);
    let y = axisAt(points + 3 * at + 8);
    let z = axisAt(points + 3 * at + 16);
    const scale = div(one, f64x2.sqrt(weigh(x, x, y, y, z, z)));
    v128.store(at, (x = mul(scale, x)), swayed);
    v128.store(at, (y = mul(scale, y)), swayed + COLUMN);
    v128.store(at, (z = mul(scale, z)), swayed + 2 * COLUMN);
    v128.store(at, add(mul(more, y), mul(less, z)), PHASES);
    v128.store(at, sub(mul(more, z), mul(less, x)), PHASES + COLUMN);
    v128.store(at, add(mul(more, x), mul(less, y)), PHASES + 2 * COLUMN);
  }
  const two = kept(2);
  const oftens = kept(often);
  const sizes = kept(size);
  for (let column = 0; column < 3 * COLUMN; column += COLUMN, salt += 2700) {
    for (let at = column; at < column + 8 * COUNT; at += 16) {
      const wiggle = inline.always(
        readSwings(wiggles, salt, salt, mul(oftens, add(v128.load(at, PHASES), two))),
      );
      v128.store(at, add(v128.load(at, swayed), mul(sizes, wiggle)), swayed);
    }
  }
}

function shareOf(normal: usize, x: v128, y: v128, z: v128): v128 {
  return weigh(
    x,
    v128.load64_splat(normal),
    y,
    v128.load64_splat(normal, 8),
    z,
    v128.load64_splat(normal, 16),
  );
}

/** It may write one point too many, which the next call writes again. */
export function weighInside(from: i32, firstSide: i32): i32 {
  for (let i = from; i < COUNT; i += 2) {
    const x = v128.load(8 * i, swayed);
    const y = v128.load(8 * i, swayed + COLUMN);
    const z = v128.load(8 * i, swayed + 2 * COLUMN);
    const a = shareOf(normals, x, y, z);
    const b = shareOf(normals + 24, x, y, z);
    const c = shareOf(normals + 48, x, y, z);
    v128.store(8 * i, a, shares);
    v128.store(8 * i, b, shares + COLUMN);
    v128.store(8 * i, c, shares + 2 * COLUMN);
    store<i32>(4 * i, firstSide, firstSides);
    store<i32>(4 * i, firstSide, firstSides + 4);
    const outside = i64x2.bitmask(f64x2.lt(f64x2.pmin(f64x2.pmin(a, b), c), both(0)));
    if (outside) return i + ctz(outside);
  }
  return COUNT;
}

function wordPair(first: usize, second: usize): v128 {
  return v128.load32_lane(second, v128.load32_zero(first), 1);
}

function numberPair(first: usize, second: usize): v128 {
  return f64x2.convert_low_i32x4_s(wordPair(first, second));
}

/** The part of `#place` before the push. */
function findSides(): void {
  // The places that belong to no point must lie in the tile too.
  for (let corner = 0; corner < 3; corner++)
    for (let at = 8 * COUNT; at < COLUMN; at += 8) store<f64>(corner * COLUMN + at, 1, shares);
  const one = kept(1);
  const half = kept(0.5);
  for (let at = 0; at < COLUMN; at += 16) {
    const a = v128.load(at, shares);
    const b = v128.load(at, shares + COLUMN);
    const c = v128.load(at, shares + 2 * COLUMN);
    const lesser = f64x2.pmin(a, b);
    const third = f64x2.le(c, lesser);
    const least = f64x2.pmin(lesser, c);
    const perWhole = div(one, add(add(a, b), c));
    // Each comparison that holds gives −1.
    const nearest = i32x4.add(third, v128.or(third, f64x2.le(b, a)));
    const first = sides + 4 * load<i32>(at >> 1, firstSides) - SIDE * i32x4.extract_lane(nearest, 0);
    const second = sides + 4 * load<i32>(at >> 1, firstSides + 4) - SIDE * i32x4.extract_lane(nearest, 2);
    store<usize>(at >> 1, first, NEAREST_SIDES);
    store<usize>(at >> 1, second, NEAREST_SIDES + 4);
    const left = numberPair(first, second);
    v128.store(at, mul(add(choose(third, b, c), mul(half, least)), perWhole), ALONG);
    v128.store(at, mul(mul(left, least), perWhole), ACROSS);
    v128.store(at, both(0), PUSH_SLOPE);
    v128.store(at, one, STRETCH);
    store<i32>(at >> 2, at, pushing);
  }
}

/** Keeps in the list those pairs of which a point is in reach, and gives the list's new end. */
function narrowPushing(end: i32, range: f64): i32 {
  const one = kept(1);
  const wedge = kept(WEDGE);
  const ranges = kept(range);
  let newEnd = 0;
  for (let entry = 0; entry < end; entry += 4) {
    const at = load<i32>(entry, pushing);
    const along = v128.load(at, ALONG);
    const reach = f64x2.pmin(ranges, mul(mul(wedge, along), sub(one, along)));
    v128.store(at, reach, REACH);
    store<i32>(newEnd, at, pushing);
    newEnd += 4 * <i32>v128.any_true(f64x2.lt(f64x2.abs(v128.load(at, ACROSS)), reach));
  }
  return newEnd;
}

/** One size of `#push`. A point out of reach is moved by 0. */
function push(end: i32, size: i32, swingCount: f64, meanders: bool): void {
  const one = kept(1);
  const counts = kept(swingCount);
  const most = kept(meanders ? PLAIN_PUSH : BROAD_PUSH);
  const perRugged = kept(meanders ? (PLAIN_PUSH - GORGE_PUSH) / FULLY_RUGGED : 0);
  for (let entry = 0; entry < end; entry += 4) {
    const at = load<i32>(entry, pushing);
    const first = load<usize>(at >> 1, NEAREST_SIDES);
    const second = load<usize>(at >> 1, NEAREST_SIDES + 4);
    const across = v128.load(at, ACROSS);
    const reach = v128.load(at, REACH);
    const within = f64x2.lt(f64x2.abs(across), reach);
    const out = v128.and(within, div(across, reach));
    const near = sub(one, mul(out, out));
    const full = sub(most, mul(perRugged, numberPair(first + SIDE_RUGGED, second + SIDE_RUGGED)));
    const push = v128.and(within, mul(full, mul(mul(reach, counts), both(1 / RANGE))));
    const phase = mul(v128.load(at, ALONG), counts);
    const a = load<i32>(first, SEED) >> size;
    const b = load<i32>(second, SEED) >> size;
    const swing = inline.always(readSwings(swings, a, b, phase));
    const swingSlope = inline.always(readSwings(swingSlopes, a, b, phase));
    const offset = mul(mul(push, swing), near);
    const slope = mul(mul(mul(mul(mul(push, swingSlope), near), near), reach), counts);
    const growth = sub(one, mul(mul(both(4), offset), out));
    v128.store(at, add(across, mul(mul(offset, reach), near)), ACROSS);
    v128.store(at, add(mul(v128.load(at, PUSH_SLOPE), growth), slope), PUSH_SLOPE);
    v128.store(at, mul(v128.load(at, STRETCH), growth), STRETCH);
  }
}

export function place(steps: f64, swingCount: f64, sizeCount: i32, firstMeander: i32): void {
  findSides();
  for (let size = 0, end = NARROW / 2, range = RANGE / swingCount; size < sizeCount; size++) {
    end = narrowPushing(end, range);
    push(end, size, swingCount, size >= firstMeander);
    swingCount *= FINER;
    range *= 1 / FINER;
  }

  const one = kept(1);
  const half = kept(0.5);
  const stepCounts = kept(steps);
  for (let at = 0; at < COLUMN; at += 16) {
    const first = load<usize>(at >> 1, NEAREST_SIDES);
    const second = load<usize>(at >> 1, NEAREST_SIDES + 4);
    const leftward = v128.load(at, ACROSS);
    const crossed = i64x2.bitmask(f64x2.lt(mul(numberPair(first, second), leftward), both(0)));
    // `TWIN` comes after `OWN`, and the two lowest bits of each are a side.
    const own = wordPair(first + OWN + 4 * (crossed & 1), second + OWN + 2 * (crossed & 2));
    const wide = v128.shuffle<i32>(own, own, 0, 0, 1, 1);
    const isSecond = i32x4.shr_s(i32x4.shl(wide, 31), 31);
    const isThird = i32x4.shr_s(i32x4.shl(wide, 30), 31);
    const across = f64x2.abs(leftward);
    const toHigher = sub(v128.load(at, ALONG), mul(half, across));
    const u = choose(isThird, toHigher, choose(isSecond, across, sub(sub(one, across), toHigher)));
    const slope = v128.load(at, PUSH_SLOPE);
    const stretch = v128.load(at, STRETCH);
    const squeeze = add(mul(mul(both(0.75), slope), slope), mul(stretch, stretch));
    v128.store(at, mul(stepCounts, u), U);
    v128.store(at, mul(stepCounts, choose(isThird, across, toHigher)), V);
    v128.store(at, f64x2.sqrt(f64x2.pmax(one, squeeze)), SQUEEZE);
    v128.store64_lane(at >> 1, i32x4.shr_u(own, 2), 0, triangles);
  }
}
