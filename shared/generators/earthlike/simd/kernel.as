// AssemblyScript: the loops of ../points.ts, ../hills.ts, ../tile.ts and ../terrain.ts for a whole lattice, two vertices
// at a time. Those files are the reference, and say what the numbers mean. Every sum and product here keeps their order.

import { add, kept, mul, sub } from "../../simd";

/** A lattice's 561 vertices and a spare one, as the bytes of one f64 for each. */
const BYTES: usize = 8 * 562;
const PAIR: usize = 16;

const MASK = 255;
const ROW = 258;
const ORIGIN = <f64>(1 << 24);
/** Added to a whole number, this leaves it in the low bits of its f64. */
const TO_LOW_BITS = <f64>((<i64>1) << 52);

const FINER = 6.3;
const FINE_SHARE = 0.34;
const CRAGGY_M = 160.0;
const CRAG_SHARE = 0.054;
const BLEND_STEPS = 16.0;

const VALLEY_DAMP = 0.022;
const CLIMATE_STEPS = 1024;
const STEPS_A_DEGREE = 8.0;
const COLDEST = -64.0;

// The addresses of the arrays that ./kernel.ts sees.
export const tile = memory.data(4 * ROW * ROW + 4, 16);
export const columns = memory.data(<i32>BYTES, 16);
export const rows = memory.data(<i32>BYTES, 16);
export const corners = memory.data(8 * 9, 16);
export const places = memory.data(2 * <i32>BYTES, 16);
export const directions = memory.data(3 * <i32>BYTES, 16);
export const sizesM = memory.data(<i32>BYTES, 16);
export const shapes = memory.data(<i32>BYTES, 16);
export const heights = memory.data(<i32>BYTES / 2, 16);
export const traits = memory.data(2 * <i32>BYTES, 16);
export const lookUp = memory.data(2 * CLIMATE_STEPS + 256, 16);
export const biomes = memory.data(<i32>BYTES / 8, 16);

const xs = memory.data(<i32>BYTES, 16);
const ys = memory.data(<i32>BYTES, 16);
const zs = memory.data(<i32>BYTES, 16);
const us = memory.data(<i32>BYTES, 16);
const vs = memory.data(<i32>BYTES, 16);
const uFractions = memory.data(<i32>BYTES, 16);
const vFractions = memory.data(<i32>BYTES, 16);
const offsets = memory.data(<i32>BYTES, 16);
/** `sizesM`, or 0 where the hemisphere at hand has no say. */
const wantedM = memory.data(<i32>BYTES, 16);
const fine = memory.data(<i32>BYTES, 16);
const otherShapes = memory.data(<i32>BYTES, 16);

function both(value: f64): v128 {
  return f64x2.splat(value);
}

/** a × p + b × q + c × r */
function weigh(a: v128, p: v128, b: v128, q: v128, c: v128, r: v128): v128 {
  return add(add(mul(a, p), mul(b, q)), mul(c, r));
}

function corner(index: usize): v128 {
  return v128.load64_splat(corners + 8 * index);
}

/** `Points.#set` */
export function place(firstU: f64, firstV: f64, sign: f64, step: f64, steps: f64): void {
  const one = kept(1);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const u = mul(add(both(firstU), mul(both(sign), v128.load(columns + at))), both(step));
    const v = mul(add(both(firstV), mul(both(sign), v128.load(rows + at))), both(step));
    const w = sub(sub(one, u), v);
    let x = weigh(w, corner(0), u, corner(3), v, corner(6));
    let y = weigh(w, corner(1), u, corner(4), v, corner(7));
    let z = weigh(w, corner(2), u, corner(5), v, corner(8));
    const scale = f64x2.div(one, f64x2.sqrt(weigh(x, x, y, y, z, z)));
    v128.store(xs + at, (x = mul(x, scale)));
    v128.store(ys + at, (y = mul(y, scale)));
    v128.store(zs + at, (z = mul(z, scale)));
    v128.store(places + 2 * at, mul(v128.shuffle<f64>(u, v, 0, 2), both(steps)));
    v128.store(places + 2 * at, mul(v128.shuffle<f64>(u, v, 1, 3), both(steps)), PAIR);
    v128.store(directions + 3 * at, v128.shuffle<f64>(x, y, 0, 2));
    v128.store(directions + 3 * at, v128.shuffle<f64>(z, x, 0, 3), PAIR);
    v128.store(directions + 3 * at, v128.shuffle<f64>(y, z, 1, 3), 2 * PAIR);
  }
}

/** Three heights of a row of the tile for each of two vertices, weighted. */
@inline function weighRow(first: usize, second: usize, row: usize, left: v128, middle: v128, right: v128): v128 {
  const own = v128.load(first + 4 * ROW * row), other = v128.load(second + 4 * ROW * row);
  const near = v128.shuffle<f32>(own, other, 0, 4, 1, 5);
  const a = f64x2.promote_low_f32x4(near);
  const b = f64x2.promote_low_f32x4(v128.shuffle<f64>(near, near, 1, 1));
  const c = f64x2.promote_low_f32x4(v128.shuffle<f32>(own, other, 2, 6, 3, 7));
  return add(add(mul(left, a), mul(middle, b)), mul(right, c));
}

/**
 * `readTile`, at `us` and `vs`. In one loop, each pair would be too long a chain for the processor to overlap.
 * It skips the pairs whose `wantedM` is no more than `leastM`, since their results are masked out later.
 */
function readTile(out: usize, leastM: f64): void {
  const origin = kept(ORIGIN),
    toLowBits = kept(TO_LOW_BITS);
  const mask = kept(reinterpret<f64>(<i64>MASK)),
    rowLength = kept(reinterpret<f64>(<i64>ROW));
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const u = add(v128.load(us + at), origin);
    const v = add(v128.load(vs + at), origin);
    const column = f64x2.floor(u);
    const row = f64x2.floor(v);
    v128.store(uFractions + at, sub(u, column));
    v128.store(vFractions + at, sub(v, row));
    const rowStart = i32x4.mul(v128.and(add(row, toLowBits), mask), rowLength);
    v128.store(offsets + at, i32x4.shl(i32x4.add(rowStart, v128.and(add(column, toLowBits), mask)), 2));
  }
  const half = kept(0.5),
    one = kept(1),
    least = kept(leastM);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    if (!v128.any_true(f64x2.gt(v128.load(wantedM + at), least))) continue;
    const s = v128.load(uFractions + at);
    const t = v128.load(vFractions + at);
    const right = mul(mul(half, s), s);
    const left = sub(add(right, half), s);
    const middle = sub(sub(one, left), right);
    const bottom = mul(mul(half, t), t);
    const top = sub(add(bottom, half), t);
    const first = tile + load<usize>(offsets + at), second = tile + load<usize>(offsets + at, 8);
    const a = weighRow(first, second, 0, left, middle, right);
    const b = weighRow(first, second, 1, left, middle, right);
    const c = weighRow(first, second, 2, left, middle, right);
    v128.store(out + at, weigh(top, a, sub(sub(one, top), bottom), b, bottom, c));
  }
}

/** `Hills.#readFiner` */
function readFiner(bends: usize, leastM: f64): void {
  const along = kept(0.8 * FINER), across = kept(0.6 * FINER), two = kept(2);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const u = v128.load(us + at);
    const v = v128.load(vs + at);
    const bend = v128.load(bends + at);
    v128.store(us + at, weigh(along, u, across, v, two, bend));
    v128.store(vs + at, sub(mul(along, v), mul(across, u)));
  }
  readTile(fine, leastM);
}

/** `Hills.#addCrags` */
function addCrags(out: usize): void {
  const one = kept(1), craggyM = kept(CRAGGY_M), most = kept(CRAG_SHARE), base = kept(0.8), gain = kept(0.25);
  readFiner(fine, CRAGGY_M);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const sizeM = v128.load(sizesM + at);
    const shape = v128.load(out + at);
    const share = mul(most, sub(one, f64x2.div(craggyM, sizeM)));
    const crag = mul(mul(share, add(base, mul(gain, shape))), v128.load(fine + at));
    v128.store(out + at, v128.bitselect(add(shape, crag), shape, f64x2.gt(sizeM, craggyM)));
  }
}

/** `Hills.#read` */
function read(side: f64, out: usize, steps: f64, drift: f64): bool {
  const one = kept(1), shift = kept(61), craggyM = kept(CRAGGY_M), fineShare = kept(FINE_SHARE), base = kept(0.75), gain = kept(0.2);
  const own = f64x2.gt(both(side), both(0));
  let straddles = both(0);
  let craggy = both(0);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const y = v128.load(ys + at);
    const sizeM = v128.load(sizesM + at);
    const pole = v128.bitselect(both(-side), both(side), f64x2.lt(y, both(0)));
    const scale = f64x2.div(both(steps), add(one, mul(pole, y)));
    const blends = f64x2.lt(f64x2.abs(y), both(BLEND_STEPS / steps));
    v128.store(wantedM + at, v128.and(sizeM, v128.or(blends, own)));
    straddles = v128.or(straddles, blends);
    craggy = v128.or(craggy, f64x2.gt(sizeM, craggyM));
    v128.store(us + at, weigh(v128.load(xs + at), scale, shift, pole, both(drift), f64x2.sqrt(sizeM)));
    v128.store(vs + at, mul(mul(pole, v128.load(zs + at)), scale));
  }
  readTile(out, 0);
  readFiner(out, 0);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const shape = v128.load(out + at);
    const share = mul(fineShare, add(base, mul(gain, shape)));
    const wanted = f64x2.gt(v128.load(wantedM + at), both(0));
    v128.store(out + at, v128.and(add(shape, mul(share, v128.load(fine + at))), wanted));
  }
  if (v128.any_true(craggy)) addCrags(out);
  return v128.any_true(straddles);
}

/** `Hills.#blendHemispheres` */
function blendHemispheres(steps: f64, drift: f64): void {
  read(-1, otherShapes, steps, drift);
  const band = both(BLEND_STEPS / steps);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const away = f64x2.abs(v128.load(ys + at));
    const off = f64x2.div(away, band);
    const own = add(both(0.5), mul(mul(both(0.25), off), sub(both(3), mul(off, off))));
    const shape = v128.load(shapes + at);
    const blend = add(mul(shape, own), mul(v128.load(otherShapes + at), sub(both(1), own)));
    v128.store(shapes + at, v128.bitselect(blend, shape, f64x2.lt(away, band)));
  }
}

/** `Hills.raise`, once `sizesM` is measured. */
export function raise(steps: f64, drift: f64, mmAUnit: f64): void {
  const one = kept(1);
  if (read(1, shapes, steps, drift)) blendHemispheres(steps, drift);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const sizeM = v128.load(sizesM + at);
    const shape = v128.and(v128.load(shapes + at), f64x2.ne(sizeM, both(0)));
    const broadening = add(one, f64x2.abs(v128.load(ys + at)));
    const heightMm = i32x4.trunc_sat_f64x2_s_zero(mul(mul(mul(sizeM, both(mmAUnit)), broadening), shape));
    v128.store(shapes + at, shape);
    v128.store64_lane(heights + at / 2, i32x4.add(v128.load64_zero(heights + at / 2), heightMm), 0);
  }
}

/** The least of `heights`. */
export function lowest(): i32 {
  let least = v128.load32_splat(heights + 4 * 560);
  for (let at: usize = 0; at < 4 * 560; at += 16) least = i32x4.min_s(least, v128.load(heights + at));
  least = i32x4.min_s(least, v128.shuffle<i32>(least, least, 2, 3, 0, 1));
  return min(i32x4.extract_lane(least, 0), i32x4.extract_lane(least, 1));
}

/** A number's whole part, kept within the steps of a climate, in the low bits of its f64. */
@inline function stepOf(value: v128, last: v128, toLowBits: v128): v128 {
  return add(f64x2.floor(f64x2.pmin(f64x2.pmax(value, both(0)), last)), toLowBits);
}

/** `Terrain.#classifyLand` and `Biomes.onLand` */
export function classify(degrees: f64, lapse: f64): void {
  const damp = kept(VALLEY_DAMP), coldest = kept(COLDEST), perDegree = kept(STEPS_A_DEGREE), steps = kept(CLIMATE_STEPS), last = kept(CLIMATE_STEPS - 1), toLowBits = kept(TO_LOW_BITS);
  for (let at: usize = 0; at < BYTES; at += PAIR) {
    const first = v128.load(traits + 2 * at);
    const second = v128.load(traits + 2 * at, PAIR);
    const heightMm = f64x2.convert_low_i32x4_s(v128.load64_zero(heights + at / 2));
    const temperature = sub(
      mul(both(degrees), v128.shuffle<f64>(first, second, 0, 2)),
      mul(both(lapse), heightMm),
    );
    const moisture = sub(
      v128.shuffle<f64>(first, second, 1, 3),
      mul(damp, v128.load(shapes + at)),
    );
    v128.store(us + at, stepOf(mul(sub(temperature, coldest), perDegree), last, toLowBits));
    v128.store(vs + at, stepOf(mul(moisture, steps), last, toLowBits));
  }
  for (let vertex: usize = 0; vertex < BYTES / 8; vertex++) {
    const rowStart = <usize>load<u8>(load<u16>(8 * vertex, us), lookUp);
    const column = <usize>load<u8>(load<u16>(8 * vertex, vs), lookUp + CLIMATE_STEPS);
    store<u8>(vertex, load<u8>(rowStart + column, lookUp + 2 * CLIMATE_STEPS), biomes);
  }
}
