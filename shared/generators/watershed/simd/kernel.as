// AssemblyScript: `Locator.#sway`, and `Valleys.#readSpurs`, `#spread`, `#carve` and `#weather`, two points at a time.
// Those are the reference, and say what the numbers mean. Every sum and product here keeps their order.

const COUNT = 561;
const ROW_HEIGHT = 0.8660254037844386;
const PLOTS = 3;
/** 2¹⁶ / PLOTS, rounded up. */
const THIRD = 21846;
const RANGE = 0.68;
const SUMMIT = 0.66;
const FARTHEST = 0.5;
const SPUR_SAMPLES = 44.0;
const SPUR_HEIGHT = 0.065;
const SPUR_ROW = 258;
const SPUR_ORIGIN = <f64>(1 << 24);
const SWING_STEPS = 32.0;
const SWING_MASK = 8191;
const NO_SHORE = 1e3;
/** The bytes of a reach, a place and a sample. */
const REACH = 64;
const PLACE = 24;
const SAMPLE = 96;

// The addresses of the arrays that ./kernel.ts sees.
export const wiggles = memory.data(8 * (SWING_MASK + 2), 16);
export const points = memory.data(24 * (COUNT + 1), 16);
export const window = memory.data(4 * 33, 16);
export const planes = memory.data(8 * 18, 16);
export const places = memory.data(PLACE * COUNT, 16);
export const samples = memory.data(SAMPLE * COUNT, 16);
export const spurs = memory.data(8 * COUNT, 16);
export const homes = memory.data(4 * COUNT, 16);
export const wets = memory.data(4 * COUNT, 16);
export const tiles = memory.data(COUNT, 16);
/** Room for the tiles of every size, of which only those in use take up memory. Growing it later would slow every typed array. */
export const heldTiles = memory.data(19_000_000, 64);
/** For each point, where its reaches are marked; and what reading ahead has read. */
const marks = memory.data(4 * COUNT, 16);
const spare = memory.data(16, 16);

function both(value: f64): v128 {
  return f64x2.splat(value);
}

/** The same, ahead of the hottest loops. V8 builds a constant anew at each use, but keeps what it has loaded. */
function kept(value: f64): v128 {
  store<f64>(spare, value);
  return v128.load64_splat(spare);
}

function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

/** a × p + b × q + c × r */
function weigh(a: v128, p: v128, b: v128, q: v128, c: v128, r: v128): v128 {
  return add(add(mul(a, p), mul(b, q)), mul(c, r));
}

function loadPair(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

function storePair(first: usize, second: usize, offset: usize, values: v128): void {
  v128.store64_lane(first + offset, values, 0);
  v128.store64_lane(second + offset, values, 1);
}

function floatPair(first: usize, second: usize, offset: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load32_lane(second + offset, v128.load32_zero(first + offset), 1));
}

/** Of a number that is not negative, and fits in 31 bits. */
function wholeOf(whole: v128): v128 {
  return add(whole, both(4503599627370496.0));
}

function wiggle(start: i32, at: v128): v128 {
  const steps = mul(at, both(SWING_STEPS));
  const whole = f64x2.trunc(steps);
  const bits = wholeOf(whole);
  const first = v128.load(wiggles + 8 * ((i32x4.extract_lane(bits, 0) + start) & SWING_MASK));
  const second = v128.load(wiggles + 8 * ((i32x4.extract_lane(bits, 2) + start) & SWING_MASK));
  const low = v128.shuffle<f64>(first, second, 0, 2);
  return add(low, mul(sub(steps, whole), sub(v128.shuffle<f64>(first, second, 1, 3), low)));
}

/** In place. */
export function sway(often: f64, size: f64, salt: i32): void {
  const oftens = both(often);
  const sizes = both(size);
  const more = kept(0.8);
  const less = kept(0.6);
  const two = kept(2);
  for (let at = points; at < points + 24 * COUNT; at += 48) {
    let x = loadPair(at, at + 24);
    let y = loadPair(at + 8, at + 32);
    let z = loadPair(at + 16, at + 40);
    const scale = f64x2.div(both(1), f64x2.sqrt(weigh(x, x, y, y, z, z)));
    x = mul(scale, x);
    y = mul(scale, y);
    z = mul(scale, z);
    storePair(
      at,
      at + 24,
      0,
      add(x, mul(sizes, wiggle(salt, mul(oftens, add(add(mul(more, y), mul(less, z)), two))))),
    );
    storePair(
      at,
      at + 24,
      8,
      add(y, mul(sizes, wiggle(salt + 2700, mul(oftens, add(sub(mul(more, z), mul(less, x)), two))))),
    );
    storePair(
      at,
      at + 24,
      16,
      add(z, mul(sizes, wiggle(salt + 5400, mul(oftens, add(add(mul(more, x), mul(less, y)), two))))),
    );
  }
}

function planeAt(field: usize, u: v128, v: v128): v128 {
  const at = planes + 24 * field;
  return add(
    add(v128.load64_splat(at), mul(u, v128.load64_splat(at + 8))),
    mul(v, v128.load64_splat(at + 16)),
  );
}

export function spread(from: i32, to: i32, stillM: f64, deepM: f64): void {
  for (let i = from; i < to; i++) {
    const u = v128.load64_splat(places + PLACE * i);
    const v = v128.load64_splat(places + PLACE * i + 8);
    const out = samples + SAMPLE * i;
    v128.store(out, f64x2(deepM, 0));
    v128.store(out, f64x2(NO_SHORE, 0), 16);
    v128.store(out, both(0), 32);
    v128.store(out, f64x2(stillM, deepM), 48);
    store<f64>(out, deepM, 64);
    v128.store64_lane(out + 72, planeAt(3, u, v), 0);
    v128.store64_lane(out + 80, planeAt(4, u, v), 0);
    v128.store64_lane(out + 88, planeAt(5, u, v), 0);
  }
}

function spurRow(first: usize, second: usize, left: v128, middle: v128, right: v128): v128 {
  const near = v128.load(first);
  const far = v128.load(second);
  const low = v128.shuffle<f32>(near, far, 0, 4, 1, 5);
  const high = v128.shuffle<f32>(near, far, 2, 6, 3, 7);
  return weigh(left, lowHalf(low), middle, highHalf(low), right, lowHalf(high));
}

function lowHalf(floats: v128): v128 {
  return f64x2.promote_low_f32x4(floats);
}

function highHalf(floats: v128): v128 {
  return f64x2.promote_low_f32x4(v128.shuffle<f64>(floats, floats, 1, 1));
}

export function readSpurs(from: i32, to: i32, square: usize, shift: f64): void {
  const half = kept(0.5);
  const one = kept(1);
  for (let i = from; i < to; i += 2) {
    const j = min(i + 1, to - 1);
    const v = loadPair(places + PLACE * i + 8, places + PLACE * j + 8);
    const x = add(
      mul(both(SPUR_SAMPLES), add(loadPair(places + PLACE * i, places + PLACE * j), mul(half, v))),
      both(SPUR_ORIGIN),
    );
    const y = add(add(mul(both(SPUR_SAMPLES * ROW_HEIGHT), v), both(shift)), both(SPUR_ORIGIN));
    const s = sub(x, f64x2.trunc(x));
    const t = sub(y, f64x2.trunc(y));
    const right = mul(mul(half, s), s);
    const left = sub(add(right, half), s);
    const middle = sub(sub(one, left), right);
    const bottom = mul(mul(half, t), t);
    const top = sub(add(bottom, half), t);
    const columns = wholeOf(f64x2.trunc(x));
    const rows = wholeOf(f64x2.trunc(y));
    const a =
      square + 4 * ((i32x4.extract_lane(rows, 0) & 255) * SPUR_ROW + (i32x4.extract_lane(columns, 0) & 255));
    const b =
      square + 4 * ((i32x4.extract_lane(rows, 2) & 255) * SPUR_ROW + (i32x4.extract_lane(columns, 2) & 255));
    const upper = spurRow(a, b, left, middle, right);
    const centre = spurRow(a + 4 * SPUR_ROW, b + 4 * SPUR_ROW, left, middle, right);
    const lower = spurRow(a + 8 * SPUR_ROW, b + 8 * SPUR_ROW, left, middle, right);
    storePair(
      spurs + 8 * i,
      spurs + 8 * j,
      0,
      weigh(top, upper, sub(sub(one, top), bottom), centre, bottom, lower),
    );
  }
}

/** The cell of the lattice under each point, and what `carve` reads there. */
const cells = memory.data(16 * COUNT, 16);

/** Finds every point's plot. In a pass of their own, the misses of the cache overlap. */
export function findPlots(nearby: usize, steps: i32): void {
  const block = (steps + 2) * (steps + 1);
  const plots = both(PLOTS);
  for (let i = 0; i < COUNT; i++) {
    const place = v128.load(places + PLACE * i);
    const plot = wholeOf(f64x2.trunc(f64x2.abs(mul(plots, place))));
    const plotRow = min(i32x4.extract_lane(plot, 2), PLOTS * steps - 1);
    const plotColumn = min(i32x4.extract_lane(plot, 0), PLOTS * steps - 1 - plotRow);
    const row = (plotRow * THIRD) >> 16;
    const column = (plotColumn * THIRD) >> 16;
    const tile = <i32>load<u8>(tiles + i);
    const backward = -(tile & 1);
    const slot = ((tile + 1) >> 1) * block + ((row * (steps + 2) + column) ^ backward);
    const past = f64x2.extract_lane(place, 0) + f64x2.extract_lane(place, 1) - <f64>column - <f64>row;
    const inverted = (<i32>(past > 1)) & (<i32>(column + row < steps - 1));
    store<i32>(
      marks + 4 * i,
      load<i32>(nearby + 4 * (PLOTS * (PLOTS * (slot - row) + plotRow - column) + plotColumn)),
    );
    store<i32>(homes + 4 * i, (REACH / 4) * slot);
    store<f64>(cells + 16 * i, past - 1);
    store<f32>(cells + 16 * i, <f32>column, 8);
    store<f32>(cells + 16 * i, <f32>inverted, 12);
  }
}

/** Brings the reaches that `carve` will read into the cache, many at a time. */
export function readAhead(reaches: usize): void {
  let sum = 0;
  for (let i = 1; i < COUNT; i++) {
    if (load<i32>(homes + 4 * i) == load<i32>(homes + 4 * i - 4)) continue;
    const home = reaches + 4 * load<i32>(homes + 4 * i);
    const way = 4 - 8 * ((<i32>load<u8>(tiles + i)) & 1);
    let bits = load<i32>(marks + 4 * i);
    for (let read = 0; read < 8; read++, bits &= bits - 1)
      sum += load<i32>(home + way * load<i32>(window + 4 * ctz(bits)));
  }
  store<i32>(spare, sum);
}

/** `#carve` and `#weather` in one. */
export function carve(
  from: i32,
  to: i32,
  reaches: usize,
  steps: i32,
  way: i32,
  springFlow: f64,
  room: f64,
  stepM: f64,
): void {
  const half = kept(0.5);
  const one = kept(1);
  const perRange = kept(1 / (RANGE * RANGE));
  const rooms = both(room);
  const springs = both(springFlow);
  const toB = <usize>(REACH * way);
  const toC = toB * (steps + 2);
  for (let i = from; i < to; i += 2) {
    const j = min(i + 1, to - 1);
    const u = loadPair(places + PLACE * i, places + PLACE * j);
    const v = loadPair(places + PLACE * i + 8, places + PLACE * j + 8);
    const x = add(u, mul(half, v));
    const y = mul(both(ROW_HEIGHT), v);
    const home = reaches + 4 * load<i32>(homes + 4 * i);
    const otherHome = reaches + 4 * load<i32>(homes + 4 * j);
    const a = home + (load<i32>(cells + 16 * i, 12) ? toB + toC : 0);
    const otherA = otherHome + (load<i32>(cells + 16 * j, 12) ? toB + toC : 0);
    const shareA = f64x2.abs(loadPair(cells + 16 * i, cells + 16 * j));
    const shareB = sub(
      sub(u, floatPair(cells + 16 * i, cells + 16 * j, 8)),
      mul(floatPair(cells + 16 * i, cells + 16 * j, 12), shareA),
    );
    const shareC = sub(sub(one, shareA), shareB);
    const steepness = weigh(
      shareA,
      floatPair(a, otherA, 36),
      shareB,
      floatPair(home + toB, otherHome + toB, 36),
      shareC,
      floatPair(home + toC, otherHome + toC, 36),
    );
    const rise = weigh(
      shareA,
      floatPair(a, otherA, 20),
      shareB,
      floatPair(home + toB, otherHome + toB, 20),
      shareC,
      floatPair(home + toC, otherHome + toC, 20),
    );
    const reliefM = planeAt(1, u, v);
    const slopeM = mul(planeAt(2, u, v), steepness);
    const gentle = sub(one, planeAt(3, u, v));
    const convexM = mul(slopeM, sub(mul(half, gentle), both(0.12)));
    const floor = add(both(0.006), mul(mul(both(0.06), gentle), gentle));
    const summitM = add(mul(reliefM, rise), mul(both(SUMMIT), sub(slopeM, mul(both(SUMMIT), convexM))));

    let lowestM = both(0);
    let secondM = both(0);
    let nearest = both(RANGE * RANGE);
    let wet = 0;
    let otherWet = 0;
    // A point that has run out of reaches reads its own rhombus's again, and ignores it.
    for (
      let bits = load<i32>(marks + 4 * i), others = load<i32>(marks + 4 * j);
      bits | others;
      bits &= bits - 1, others &= others - 1
    ) {
      const at = home + 4 * way * load<i32>(window + 4 * ctz(bits));
      const other = otherHome + 4 * way * load<i32>(window + 4 * ctz(others));
      const place = v128.shuffle<f32>(v128.load(at), v128.load(other), 0, 4, 1, 5);
      const chord = v128.shuffle<f32>(v128.load(at), v128.load(other), 2, 6, 3, 7);
      const start = v128.shuffle<f32>(v128.load(at, 16), v128.load(other, 16), 0, 4, 1, 5);
      const fall = v128.shuffle<f32>(v128.load(at, 16), v128.load(other, 16), 2, 6, 3, 7);
      const bends = v128.shuffle<f32>(v128.load(at, 40), v128.load(other, 40), 0, 4, 1, 5);
      const plain = v128.shuffle<f32>(v128.load(at, 40), v128.load(other, 40), 2, 6, 3, 7);
      const px = sub(x, lowHalf(place));
      const py = sub(y, highHalf(place));
      const dx = lowHalf(chord);
      const dy = highHalf(chord);
      const length = lowHalf(start);
      const ahead = add(mul(px, dx), mul(py, dy));
      const along = f64x2.pmin(f64x2.pmax(ahead, both(0)), length);
      const past = mul(sub(ahead, along), sub(ahead, along));
      let aside = sub(mul(py, dx), mul(px, dy));
      const outside = mul(add(past, mul(aside, aside)), perRange);
      const counts = v128.and(f64x2.lt(outside, one), i64x2(-(<i64>(bits != 0)), -(<i64>(others != 0))));
      if (!v128.any_true(counts)) continue;
      aside = sub(
        aside,
        mul(mul(along, sub(length, along)), add(lowHalf(bends), mul(along, highHalf(bends)))),
      );
      const square = add(past, mul(aside, aside));
      const away = sub(f64x2.sqrt(add(square, mul(floor, floor))), floor);
      const sideM = add(
        sub(mul(sub(highHalf(start), mul(along, lowHalf(fall))), reliefM), summitM),
        mul(away, sub(slopeM, mul(convexM, away))),
      );
      const ownM = v128.and(counts, mul(sideM, sub(one, mul(mul(outside, outside), outside))));
      secondM = f64x2.pmin(secondM, f64x2.pmax(ownM, lowestM));
      lowestM = f64x2.pmin(lowestM, ownM);
      nearest = f64x2.pmin(nearest, v128.bitselect(square, one, counts));
      const near = i64x2.bitmask(
        v128.and(
          v128.and(counts, f64x2.lt(away, add(lowHalf(plain), rooms))),
          f64x2.ge(highHalf(fall), springs),
        ),
      );
      wet |= bits & -bits & -(near & 1);
      otherWet |= others & -others & -(near >> 1);
    }
    store<i32>(wets + 4 * i, wet);
    store<i32>(wets + 4 * j, otherWet);

    const away = f64x2.pmin(f64x2.sqrt(nearest), both(FARTHEST));
    const leadM = sub(secondM, lowestM);
    const roundM = add(
      mul(mul(add(both(0.1), mul(mul(both(1.1), gentle), gentle)), slopeM), away),
      both(1e-9),
    );
    const overlapM = add(sub(roundM, leadM), f64x2.abs(sub(roundM, leadM)));
    const spurSizeM = mul(
      mul(both(SPUR_HEIGHT), sub(one, mul(mul(both(0.62), gentle), gentle))),
      add(slopeM, both(0.04 * stepM)),
    );
    const spurM = f64x2.div(
      mul(mul(spurSizeM, loadPair(spurs + 8 * i, spurs + 8 * j)), away),
      add(away, both(0.1)),
    );
    const levelM = planeAt(0, u, v);
    const out = samples + SAMPLE * i;
    const otherOut = samples + SAMPLE * j;
    storePair(
      out,
      otherOut,
      0,
      add(
        add(summitM, lowestM),
        add(sub(levelM, f64x2.div(mul(overlapM, overlapM), mul(both(16), roundM))), spurM),
      ),
    );
    storePair(out, otherOut, 32, away);
    storePair(out, otherOut, 40, mul(slopeM, both(1 / stepM)));
    storePair(
      out,
      otherOut,
      56,
      add(levelM, mul(mul(mul(mul(both(1.15), gentle), gentle), gentle), reliefM)),
    );
    storePair(out, otherOut, 64, add(levelM, mul(both(0.8), reliefM)));
  }
}
