// AssemblyScript: `Subdivision.#cut` for all the tetrahedra of one depth. Every sum and product here keeps its order.

import { add, kept, mul, sub } from "../../simd";

export const MAX_POINTS = 4096;
/** With spares, to make a pair of an odd one. */
export const ROOM = MAX_POINTS + 2;
const MAX_CUTS = 99;

/** The bytes of a vertex: x and y; z and the normal's z; the normal's x and y; height and seed. */
export const VERTEX: usize = 64;
export const Z: usize = 16;
export const NORMAL: usize = 32;
export const HEIGHT: usize = 48;
/** The bytes of a tetrahedron: the address of each corner. */
export const TETRAHEDRON: usize = 16;
export const PAIR: usize = 16;

const RISE_WEIGHT = 0.45;
const LENGTH_WEIGHT = 0.035;
const LENGTH_POWER = 0.47;
const RISE_GAIN = 16.0;

// The addresses of the arrays that ./kernel.ts sees.
export const mantissaPowers = memory.data(8 * 256, 16);
export const exponentPowers = memory.data(8 * 256, 16);
/** For each edge, the bytes of a tetrahedron in the order of `EDGES`. */
export const edgeOrders = memory.data(6 * <i32>TETRAHEDRON, 16);

/** Those of the depth at hand that hold a point. */
export const tetrahedra = memory.data(<i32>TETRAHEDRON * ROOM, 16);
/** Two for each of those. */
export const halves = memory.data(2 * <i32>TETRAHEDRON * ROOM, 16);
// For each tetrahedron, from one step of its cut to the next.
const seeds = memory.data(8 * ROOM, 16);
const chances = memory.data(8 * ROOM, 16);
const leans = memory.data(8 * ROOM, 16);
const squares = memory.data(8 * ROOM, 16);

/** The four first corners, and room for points that share no cut. Only the part that is used takes memory. */
export const vertices = memory.data(<i32>VERTEX * (4 + MAX_CUTS * ROOM), 64);

@inline export function dot(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return add(add(mul(ax, bx), mul(ay, by)), mul(az, bz));
}

@inline function squared(x: v128, y: v128, z: v128): v128 {
  return dot(x, y, z, x, y, z);
}

/** a × b − c × d */
@inline export function minor(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

@inline export function firsts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

@inline export function seconds(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

// Each of these reads one number of two vertices.
@inline export function xOf(p: usize, q: usize): v128 {
  return v128.load64_lane(q, v128.load(p), 1);
}

@inline export function yOf(p: usize, q: usize): v128 {
  return v128.load64_lane(p, v128.load(q), 0, 8);
}

@inline export function zOf(p: usize, q: usize): v128 {
  return v128.load64_lane(q, v128.load(p, Z), 1, Z);
}

@inline export function heightOf(p: usize, q: usize): v128 {
  return v128.load64_lane(q, v128.load(p, HEIGHT), 1, HEIGHT);
}

@inline function seedOf(p: usize, q: usize): v128 {
  return v128.load64_lane(p, v128.load(q, HEIGHT), 0, HEIGHT + 8);
}

@inline export function corner(tetrahedron: usize, index: usize): usize {
  return load<usize>(tetrahedron + 4 * index);
}

/** `longestEdge`: puts each tetrahedron's corners in order, with the ends of that edge first. */
function orderCorners(count: usize): void {
  for (let i: usize = 0; i < count; i += 2) {
    const p = tetrahedra + TETRAHEDRON * i, q = p + TETRAHEDRON;
    const pa = corner(p, 0), qa = corner(q, 0), pb = corner(p, 1), qb = corner(q, 1);
    const pc = corner(p, 2), qc = corner(q, 2), pd = corner(p, 3), qd = corner(q, 3);
    const ax = xOf(pa, qa), ay = yOf(pa, qa), az = zOf(pa, qa);
    const bx = xOf(pb, qb), by = yOf(pb, qb), bz = zOf(pb, qb);
    const ab = squared(sub(ax, bx), sub(ay, by), sub(az, bz));
    const cx = xOf(pc, qc), cy = yOf(pc, qc), cz = zOf(pc, qc);
    const ac = squared(sub(ax, cx), sub(ay, cy), sub(az, cz));
    const bc = squared(sub(bx, cx), sub(by, cy), sub(bz, cz));
    const dx = xOf(pd, qd), dy = yOf(pd, qd), dz = zOf(pd, qd);
    const ad = squared(sub(ax, dx), sub(ay, dy), sub(az, dz));
    const bd = squared(sub(bx, dx), sub(by, dy), sub(bz, dz));
    const cd = squared(sub(cx, dx), sub(cy, dy), sub(cz, dz));
    const upToAc = f64x2.pmax(ab, ac), upToAd = f64x2.pmax(upToAc, ad), upToBc = f64x2.pmax(upToAd, bc);
    const upToBd = f64x2.pmax(upToBc, bd), most = f64x2.pmax(upToBd, cd);
    // Each edge before the first of the longest counts −1.
    const early = i64x2.add(i64x2.add(f64x2.lt(ab, most), f64x2.lt(upToAc, most)), f64x2.lt(upToAd, most));
    const edges = i64x2.add(early, i64x2.add(f64x2.lt(upToBc, most), f64x2.lt(upToBd, most)));
    v128.store(p, i8x16.swizzle(v128.load(p), v128.load(edgeOrders - TETRAHEDRON * i32x4.extract_lane(edges, 0))));
    v128.store(q, i8x16.swizzle(v128.load(q), v128.load(edgeOrders - TETRAHEDRON * i32x4.extract_lane(edges, 2))));
    v128.store(squares + 8 * i, most);
  }
}

@inline function scramble(p: v128, q: v128, pi: v128, one: v128): v128 {
  const product = mul(add(p, pi), add(q, pi));
  const fraction = sub(product, f64x2.floor(product));
  return sub(add(fraction, fraction), one);
}

/** The random numbers of `Subdivision.#cut`. */
function drawChances(count: usize): void {
  const pi = kept(3.14159265), one = kept(1), tenth = kept(0.1);
  for (let i: usize = 0; i < count; i += 2) {
    const p = tetrahedra + TETRAHEDRON * i, q = p + TETRAHEDRON;
    const aSeed = seedOf(corner(p, 0), corner(q, 0)), bSeed = seedOf(corner(p, 1), corner(q, 1));
    v128.store(seeds + 8 * i, scramble(aSeed, bSeed, pi, one));
    v128.store(leans + 8 * i, sub(v128.and(one, f64x2.lt(aSeed, bSeed)), v128.and(one, f64x2.gt(aSeed, bSeed))));
  }
  for (let at: usize = 0; at < 8 * count; at += PAIR) {
    const seed = v128.load(seeds + at);
    const chance = scramble(seed, seed, pi, one);
    v128.store(chances + at, chance);
    v128.store(leans + at, mul(mul(tenth, scramble(chance, chance, pi, one)), v128.load(leans + at)));
  }
}

/** The new vertices and their normals. */
function placeVertices(count: usize, made: usize): void {
  const half = kept(0.5), zero = kept(0), signBit = kept(-0.0);
  for (let i: usize = 0; i < count; i += 2, made += 2 * VERTEX) {
    const p = tetrahedra + TETRAHEDRON * i, q = p + TETRAHEDRON;
    const pa = corner(p, 0), qa = corner(q, 0), pb = corner(p, 1), qb = corner(q, 1);
    const pc = corner(p, 2), qc = corner(q, 2), pd = corner(p, 3), qd = corner(q, 3);
    const lean = v128.load(leans + 8 * i);
    const aShare = add(half, lean), bShare = sub(half, lean);
    const ax = xOf(pa, qa), ay = yOf(pa, qa), az = zOf(pa, qa);
    const x = add(mul(aShare, ax), mul(bShare, xOf(pb, qb)));
    const y = add(mul(aShare, ay), mul(bShare, yOf(pb, qb)));
    const z = add(mul(aShare, az), mul(bShare, zOf(pb, qb)));
    const cx = sub(xOf(pc, qc), x), cy = sub(yOf(pc, qc), y), cz = sub(zOf(pc, qc), z);
    const dx = sub(xOf(pd, qd), x), dy = sub(yOf(pd, qd), y), dz = sub(zOf(pd, qd), z);
    let nx = minor(cy, dz, cz, dy), ny = minor(cz, dx, cx, dz), nz = minor(cx, dy, cy, dx);
    const flip = v128.andnot(signBit, f64x2.gt(dot(sub(ax, x), sub(ay, y), sub(az, z), nx, ny, nz), zero));
    nx = v128.xor(nx, flip);
    ny = v128.xor(ny, flip);
    nz = v128.xor(nz, flip);
    v128.store(made, firsts(x, y));
    v128.store(made, firsts(z, nz), Z);
    v128.store(made, firsts(nx, ny), NORMAL);
    v128.store(made, seconds(x, y), VERTEX);
    v128.store(made, seconds(z, nz), VERTEX + Z);
    v128.store(made, seconds(nx, ny), VERTEX + NORMAL);
  }
}

/** The numbers of a table at the first two offsets. */
@inline function lookUp(table: usize, offsets: v128): v128 {
  const first = v128.load64_zero(table + i32x4.extract_lane(offsets, 0));
  return v128.load64_lane(table + i32x4.extract_lane(offsets, 1), first, 1);
}

/** Turns each square into its root, and each chance into the height that it adds by `lengthPower`. */
function weighLengths(count: usize): void {
  const one = kept(1), half = kept(0.5), perStep = kept(1.0 / 32768), steps = kept(256.5);
  const power = kept(LENGTH_POWER), bend = kept(0.5 * (LENGTH_POWER - 1)), weight = kept(LENGTH_WEIGHT);
  for (let at: usize = 0; at < 8 * count; at += PAIR) {
    const square = v128.load(squares + at);
    const length = f64x2.sqrt(square);
    // A root is the less of the two just where the square is above 1.
    const bits = f32x4.demote_f64x2_zero(f64x2.pmin(square, length));
    const step = i32x4.shr_u(i32x4.shl(bits, 9), 24);
    const within = mul(f64x2.convert_low_i32x4_s(i32x4.shr_u(i32x4.shl(bits, 17), 17)), perStep);
    const off = f64x2.div(sub(within, half), add(steps, f64x2.convert_low_i32x4_s(step)));
    const series = add(one, mul(mul(power, off), add(one, mul(bend, off))));
    const whole = lookUp(exponentPowers, i32x4.shl(i32x4.shr_u(bits, 23), 3));
    const powered = mul(mul(whole, lookUp(mantissaPowers, i32x4.shl(step, 3))), series);
    v128.store(squares + at, length);
    v128.store(chances + at, mul(mul(weight, v128.load(chances + at)), powered));
  }
}

/** The new vertices' heights and seeds. */
function raiseVertices(count: usize, made: usize, steepest: f64, hillLength: f64, hilliness: f64): void {
  const half = kept(0.5), weight = kept(RISE_WEIGHT), gain = kept(RISE_GAIN);
  const steep = kept(steepest), hill = kept(hillLength), longestRun = kept(hillLength / 5), hilly = kept(hilliness);
  for (let i: usize = 0; i < count; i += 2, made += 2 * VERTEX) {
    const p = tetrahedra + TETRAHEDRON * i, q = p + TETRAHEDRON;
    const aHeight = heightOf(corner(p, 0), corner(q, 0)), bHeight = heightOf(corner(p, 1), corner(q, 1));
    const mean = mul(half, add(aHeight, bHeight));
    const seed = v128.load(seeds + 8 * i);
    let rise = f64x2.abs(sub(aHeight, bHeight));
    let run = v128.load(squares + 8 * i);
    const short = f64x2.lt(run, hill);
    if (v128.any_true(short)) {
      run = v128.bitselect(mul(run, f64x2.sqrt(f64x2.sqrt(f64x2.div(run, hill)))), run, short);
      const gained = mul(add(mul(hilly, f64x2.pmin(run, longestRun)), mul(gain, rise)), f64x2.abs(mean));
      rise = add(rise, v128.and(gained, short));
    }
    const risen = add(mean, mul(mul(weight, seed), f64x2.pmin(rise, mul(steep, run))));
    const height = add(risen, v128.load(chances + 8 * i));
    v128.store(made, firsts(height, seed), HEIGHT);
    v128.store(made, seconds(height, seed), VERTEX + HEIGHT);
  }
}

/** The two halves of each tetrahedron: an end of the edge, the other two corners, and the new vertex. */
function halve(count: usize, made: usize): void {
  for (let at: usize = 0; at < TETRAHEDRON * count; at += TETRAHEDRON, made += VERTEX) {
    const corners = v128.load(tetrahedra + at), vertex = i32x4.splat(<i32>made);
    v128.store(halves + 2 * at, v128.shuffle<i32>(corners, vertex, 0, 2, 3, 4));
    v128.store(halves + 2 * at, v128.shuffle<i32>(corners, vertex, 1, 2, 3, 4), TETRAHEDRON);
  }
}

/** Cuts each of `tetrahedra` into `halves`, and writes the new vertices from `made` on. */
export function cutAll(count: usize, made: usize, steepest: f64, hillLength: f64, hilliness: f64): void {
  orderCorners(count);
  drawChances(count);
  placeVertices(count, made);
  weighLengths(count);
  raiseVertices(count, made, steepest, hillLength, hilliness);
  halve(count, made);
}
