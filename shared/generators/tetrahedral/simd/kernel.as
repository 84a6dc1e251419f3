// AssemblyScript: ../subdivision.ts for a batch of points. That file is the reference, and says what the numbers mean.
// Every sum and product here keeps its order.
//
// The points go down together, a cut at a time, so each tetrahedron is cut once for all the points in it. A cut is a
// long chain of arithmetic, but those of one depth do not depend on each other: each step is a short loop over all of
// them, two at a time and without branches, which the processor overlaps.

import { add, kept, mul, sub } from "../../simd";

const MAX_POINTS = 4096;
/** With spares, to make a pair of an odd one. */
const ROOM = MAX_POINTS + 2;
const MAX_CUTS = 99;
/** So many points in a row are tested as one box, until a cut passes through it. */
const GROUP: usize = 32;
const MAX_GROUPS = MAX_POINTS / <i32>GROUP;

/** The bytes of a vertex: x and y; z and the normal's z; the normal's x and y; height and seed. */
const VERTEX: usize = 64;
const Z: usize = 16;
const NORMAL: usize = 32;
const HEIGHT: usize = 48;
/** The bytes of a tetrahedron: the address of each corner. */
const TETRAHEDRON: usize = 16;
const PAIR: usize = 16;

const RISE_WEIGHT = 0.45;
const LENGTH_WEIGHT = 0.035;
const LENGTH_POWER = 0.47;
const RISE_GAIN = 16.0;

// The addresses of the arrays that ./kernel.ts sees.
export const directions = memory.data(3 * 8 * MAX_POINTS, 16);
export const wantedCuts = memory.data(MAX_POINTS, 16);
export const results = memory.data(8 * MAX_POINTS, 16);
export const mantissaPowers = memory.data(8 * 256, 16);
export const exponentPowers = memory.data(8 * 256, 16);
/** For each edge, the bytes of a tetrahedron in the order of `EDGES`. */
export const edgeOrders = memory.data(6 * <i32>TETRAHEDRON, 16);

// The points that want one number of cuts: which they are, their x and y, their z, and their heights.
const indices = memory.data(4 * ROOM, 16);
const flats = memory.data(<i32>PAIR * ROOM, 16);
const zs = memory.data(8 * ROOM, 16);
const heights = memory.data(8 * ROOM, 16);

/** Those of the depth at hand that hold a point. */
const tetrahedra = memory.data(<i32>TETRAHEDRON * ROOM, 16);
/** Two for each of those. */
const halves = memory.data(2 * <i32>TETRAHEDRON * ROOM, 16);
/** For each half: whether a point is in it, and then how far the vertex that cuts it is from the first of its depth. */
const held = memory.data(2 * 4 * ROOM, 16);
const cutOffsets = memory.data(2 * 4 * ROOM, 16);
/** For each point, its half, as an offset in those two. */
const homes = memory.data(4 * ROOM, 16);
// For each tetrahedron, from one step of its cut to the next.
const seeds = memory.data(8 * ROOM, 16);
const chances = memory.data(8 * ROOM, 16);
const leans = memory.data(8 * ROOM, 16);
const squares = memory.data(8 * ROOM, 16);
/** For each group, the least and the greatest x, then y, then z; and its half, or PARTED. */
const BOX: usize = 64;
const HOME: usize = 48;
const PARTED = <usize>-1;
const boxes = memory.data(<i32>BOX * MAX_GROUPS, 16);

/** The four first corners, and room for points that share no cut. Only the part that is used takes memory. */
export const vertices = memory.data(<i32>VERTEX * (4 + MAX_CUTS * ROOM), 64);

@inline function dot(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return add(add(mul(ax, bx), mul(ay, by)), mul(az, bz));
}

@inline function squared(x: v128, y: v128, z: v128): v128 {
  return dot(x, y, z, x, y, z);
}

/** a × b − c × d */
@inline function minor(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

@inline function firsts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

@inline function seconds(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

// Each of these reads one number of two vertices.
@inline function xOf(p: usize, q: usize): v128 {
  return v128.load64_lane(q, v128.load(p), 1);
}

@inline function yOf(p: usize, q: usize): v128 {
  return v128.load64_lane(p, v128.load(q), 0, 8);
}

@inline function zOf(p: usize, q: usize): v128 {
  return v128.load64_lane(q, v128.load(p, Z), 1, Z);
}

@inline function heightOf(p: usize, q: usize): v128 {
  return v128.load64_lane(q, v128.load(p, HEIGHT), 1, HEIGHT);
}

@inline function seedOf(p: usize, q: usize): v128 {
  return v128.load64_lane(p, v128.load(q, HEIGHT), 0, HEIGHT + 8);
}

@inline function corner(tetrahedron: usize, index: usize): usize {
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

/** `endToward`: moves each point of a group into a half of its tetrahedron. */
@inline function movePoints(first: usize, made: usize, zero: v128): void {
  const end = first + 4 * GROUP;
  for (let at = first; at < end; at += 8) {
    const pOffset = load<usize>(load<usize>(at, homes), cutOffsets);
    const qOffset = load<usize>(load<usize>(at, homes + 4), cutOffsets);
    const p = made + pOffset, q = made + qOffset;
    const pTerms = mul(sub(v128.load(4 * at, flats), v128.load(p)), v128.load(p, NORMAL));
    const qTerms = mul(sub(v128.load(4 * at, flats + PAIR), v128.load(q)), v128.load(q, NORMAL));
    const pZ = v128.load(p, Z), qZ = v128.load(q, Z);
    const zTerms = mul(sub(v128.load(2 * at, zs), firsts(pZ, qZ)), seconds(pZ, qZ));
    const ends = <usize>i8x16.bitmask(f64x2.le(add(add(firsts(pTerms, qTerms), seconds(pTerms, qTerms)), zTerms), zero));
    store<usize>(at, (pOffset >> 3) + (ends & 4), homes);
    store<usize>(at, (qOffset >> 3) + (ends >> 8 & 4), homes + 4);
  }
}

/** One term of `endToward` at the two ends of a box: the less, and then the greater. */
@inline function termsOf(ends: usize, origin: usize, normal: usize): v128 {
  const terms = mul(sub(v128.load(ends), v128.load64_splat(origin)), v128.load64_splat(normal));
  const swapped = v128.shuffle<f64>(terms, terms, 1, 0);
  return firsts(f64x2.pmin(terms, swapped), f64x2.pmax(terms, swapped));
}

/** Rounding keeps numbers in order, so the corners of a group's box bound the test of every point in it. */
function moveGroups(groups: usize, made: usize): void {
  const zero = kept(0);
  for (let group: usize = 0; group < groups; group++) {
    const box = boxes + BOX * group, home = load<usize>(box, HOME);
    if (home != PARTED) {
      const offset = load<usize>(home, cutOffsets), cut = made + offset;
      const across = add(termsOf(box, cut, cut + NORMAL), termsOf(box + PAIR, cut + 8, cut + NORMAL + 8));
      const ends = <usize>i64x2.bitmask(f64x2.le(add(across, termsOf(box + 2 * PAIR, cut + Z, cut + Z + 8)), zero));
      if (ends != 1) {
        store<usize>(box, (offset >> 3) + (ends << 2 & 4), HOME);
        continue;
      }
      part(group);
    }
    movePoints(4 * GROUP * group, made, zero);
  }
}

/** Gives each point of a group a home of its own. */
@inline function part(group: usize): void {
  const home = v128.load32_splat(boxes + BOX * group, HOME);
  for (let at: usize = 0; at < 4 * GROUP; at += 16) v128.store(4 * GROUP * group + at, home, homes);
  store<usize>(boxes + BOX * group, PARTED, HOME);
}

/** Apart from the moves, and four at a time, since a processor may hold back every load until it knows where a store goes. */
function markHeld(groups: usize): void {
  for (let group: usize = 0; group < groups; group++) {
    const home = load<usize>(boxes + BOX * group, HOME);
    if (home != PARTED) {
      store<i32>(home, 1, held);
      continue;
    }
    for (let at = homes + 4 * GROUP * group, end = at + 4 * GROUP; at < end; at += 16) {
      const a = load<usize>(at), b = load<usize>(at, 4), c = load<usize>(at, 8), d = load<usize>(at, 12);
      store<i32>(a, 1, held);
      store<i32>(b, 1, held);
      store<i32>(c, 1, held);
      store<i32>(d, 1, held);
    }
  }
}

/** The halves that hold a point become the tetrahedra. Gives how many there are. */
function keepHeld(count: usize): usize {
  let end: usize = 0;
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const first = v128.load(4 * at, halves), second = v128.load(4 * at, halves + TETRAHEDRON);
    const middle = end + TETRAHEDRON * load<usize>(at, held);
    const next = middle + TETRAHEDRON * load<usize>(at, held + 4);
    store<usize>(at, (VERTEX / TETRAHEDRON) * end, cutOffsets);
    store<usize>(at, (VERTEX / TETRAHEDRON) * middle, cutOffsets + 4);
    store<i64>(at, 0, held);
    v128.store(end, first, tetrahedra);
    v128.store(middle, second, tetrahedra);
    end = next;
  }
  v128.store(end, v128.load(tetrahedra), tetrahedra);
  return end / TETRAHEDRON;
}

function startGroups(groups: usize): void {
  for (let group: usize = 0; group < groups; group++) {
    const first = 8 * GROUP * group, box = boxes + BOX * group;
    let least = v128.load(2 * first, flats), most = least;
    let leastZ = v128.load(first, zs), mostZ = leastZ;
    for (let at = first; at < first + 8 * GROUP; at += PAIR) {
      const p = v128.load(2 * at, flats), q = v128.load(2 * at, flats + PAIR), z = v128.load(at, zs);
      least = f64x2.pmin(least, f64x2.pmin(p, q));
      most = f64x2.pmax(most, f64x2.pmax(p, q));
      leastZ = f64x2.pmin(leastZ, z);
      mostZ = f64x2.pmax(mostZ, z);
    }
    v128.store(box, firsts(least, most));
    v128.store(box, seconds(least, most), PAIR);
    const low = firsts(leastZ, mostZ), high = seconds(leastZ, mostZ);
    v128.store(box, v128.shuffle<f64>(f64x2.pmin(low, high), f64x2.pmax(low, high), 0, 3), 2 * PAIR);
    store<usize>(box, 0, HOME);
  }
}

/** Takes the points down to their tetrahedra, for `mean` or `blend` to read. */
function descend(count: usize, cuts: i32, steepest: f64, hillLength: f64, hilliness: f64): void {
  const groups = (count + GROUP - 1) / GROUP;
  for (let i = count; i < GROUP * groups; i++) {
    v128.store(PAIR * i, v128.load(PAIR * (count - 1), flats), flats);
    store<f64>(8 * i, load<f64>(8 * (count - 1), zs), zs);
  }
  startGroups(groups);
  for (let i: usize = 0; i < 8; i++) store<usize>(tetrahedra + 4 * i, vertices + VERTEX * (i & 3));
  store<usize>(cutOffsets, 0);
  for (let cut = 1, live: usize = 1, made = vertices + 4 * VERTEX; ; cut++) {
    orderCorners(live);
    drawChances(live);
    placeVertices(live, made);
    weighLengths(live);
    raiseVertices(live, made, steepest, hillLength, hilliness);
    halve(live, made);
    moveGroups(groups, made);
    if (cut == cuts) break;
    made += VERTEX * live;
    markHeld(groups);
    live = keepHeld(live);
  }
  for (let group: usize = 0; group < groups; group++) if (load<usize>(boxes + BOX * group, HOME) != PARTED) part(group);
}

/** `Subdivision.meanAt` */
function mean(count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const leaf = halves + 4 * load<usize>(homes + 4 * i);
    let sum = 0.0;
    for (let at: usize = 0; at < 4; at++) sum += load<f64>(corner(leaf, at), HEIGHT);
    store<f64>(heights + 8 * i, sum / 4);
  }
}

/** `Subdivision.blendAt` and `gradient` */
function blend(count: usize): void {
  for (let i: usize = 0; i < count; i += 2) {
    const p = halves + 4 * load<usize>(homes + 4 * i), q = halves + 4 * load<usize>(homes + 4 * i, 4);
    const pa = corner(p, 0), qa = corner(q, 0), pb = corner(p, 1), qb = corner(q, 1);
    const pc = corner(p, 2), qc = corner(q, 2), pd = corner(p, 3), qd = corner(q, 3);
    const ax = xOf(pa, qa), ay = yOf(pa, qa), az = zOf(pa, qa), height = heightOf(pa, qa);
    const bx = sub(xOf(pb, qb), ax), by = sub(yOf(pb, qb), ay), bz = sub(zOf(pb, qb), az);
    const cx = sub(xOf(pc, qc), ax), cy = sub(yOf(pc, qc), ay), cz = sub(zOf(pc, qc), az);
    const dx = sub(xOf(pd, qd), ax), dy = sub(yOf(pd, qd), ay), dz = sub(zOf(pd, qd), az);
    const bRise = sub(heightOf(pb, qb), height), cRise = sub(heightOf(pc, qc), height);
    const dRise = sub(heightOf(pd, qd), height);
    const nx = minor(by, cz, bz, cy), ny = minor(bz, cx, bx, cz), nz = minor(bx, cy, by, cx);
    const volume = dot(dx, dy, dz, nx, ny, nz);
    const xSlope = f64x2.div(dot(bRise, cRise, dRise, minor(cy, dz, cz, dy), minor(dy, bz, dz, by), nx), volume);
    const ySlope = f64x2.div(dot(bRise, cRise, dRise, minor(cz, dx, cx, dz), minor(dz, bx, dx, bz), ny), volume);
    const zSlope = f64x2.div(dot(bRise, cRise, dRise, minor(cx, dy, cy, dx), minor(dx, by, dy, bx), nz), volume);
    const point = flats + PAIR * i;
    let sum = add(height, mul(sub(xOf(point, point + PAIR), ax), xSlope));
    sum = add(sum, mul(sub(yOf(point, point + PAIR), ay), ySlope));
    v128.store(heights + 8 * i, add(sum, mul(sub(v128.load(zs + 8 * i), az), zSlope)));
  }
}

/** Lists the points from `first` on that want as many cuts as it does, strikes them off, and gives how many they are. */
function gather(first: usize, total: usize): usize {
  const cuts = load<u8>(first, wantedCuts);
  // The program's north is −Y.
  const flip = f64x2(0, -0.0);
  let count: usize = 0;
  for (let i = first; i < total; i++) {
    if (load<u8>(i, wantedCuts) != cuts) continue;
    v128.store(PAIR * count, v128.xor(v128.load(24 * i, directions), flip), flats);
    store<f64>(8 * count, load<f64>(24 * i, directions + 16), zs);
    store<usize>(4 * count++, i, indices);
    store<u8>(i, 0, wantedCuts);
  }
  return count;
}

/** Fills `results` for the first `total` of `directions` and `wantedCuts`. */
export function read(total: usize, meanCuts: i32, steepest: f64, hillLength: f64, hilliness: f64): void {
  for (let first: usize = 0, left = total; left > 0 && first < total; first++) {
    const cuts = <i32>load<u8>(first, wantedCuts);
    if (cuts == 0) continue;
    const count = gather(first, total);
    descend(count, cuts, steepest, hillLength, hilliness);
    if (cuts == meanCuts) mean(count);
    else blend(count);
    for (let i: usize = 0; i < count; i++) store<f64>(8 * load<usize>(4 * i, indices), load<f64>(8 * i, heights), results);
    left -= count;
  }
}
