// AssemblyScript: ../subdivision.ts for a batch of points. That file is the reference, and says what the numbers mean.
// Every sum and product here keeps its order.
//
// The points go down together, a cut at a time, so each tetrahedron is cut once for all the points in it. A cut is a
// long chain of arithmetic, but those of one depth do not depend on each other: each step is a short loop over all of
// them, two at a time and without branches, which the processor overlaps.

import { add, kept, mul, sub } from "../../simd";
import {
  corner, cutAll, dot, firsts, halves, HEIGHT, heightOf, MAX_POINTS, minor, NORMAL, PAIR, ROOM, seconds, tetrahedra,
  TETRAHEDRON, VERTEX, vertices, xOf, yOf, Z, zOf,
} from "./cuts";

export { edgeOrders, exponentPowers, mantissaPowers, vertices } from "./cuts";

/** So many points in a row are tested as one box, until a cut passes through it. */
const GROUP: usize = 32;
const MAX_GROUPS = MAX_POINTS / <i32>GROUP;

// The addresses of the arrays that ./kernel.ts sees.
export const directions = memory.data(3 * 8 * MAX_POINTS, 16);
export const wantedCuts = memory.data(MAX_POINTS, 16);
export const results = memory.data(8 * MAX_POINTS, 16);

// The points that want one number of cuts: which they are, their x and y, their z, and their heights.
const indices = memory.data(4 * ROOM, 16);
const flats = memory.data(<i32>PAIR * ROOM, 16);
const zs = memory.data(8 * ROOM, 16);
const heights = memory.data(8 * ROOM, 16);

/** For each half: whether a point is in it, and then how far the vertex that cuts it is from the first of its depth. */
const held = memory.data(2 * 4 * ROOM, 16);
const cutOffsets = memory.data(2 * 4 * ROOM, 16);
/** For each point, its half, as an offset in those two. */
const homes = memory.data(4 * ROOM, 16);
/** For each group, the least and the greatest x, then y, then z; and its half, or PARTED. */
const BOX: usize = 64;
const HOME: usize = 48;
const PARTED = <usize>-1;
const boxes = memory.data(<i32>BOX * MAX_GROUPS, 16);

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
    cutAll(live, made, steepest, hillLength, hilliness);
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
