// Lists the reaches that each point may be in range of, and brings them into the cache.

import { homes, NARROW, U, V } from "./columns";
import { TILES } from "./valleys";
import { both, mul, spare, wordsOf } from "./vectors";

const PLOTS = 3;
/** 2¹⁶ / PLOTS, rounded up. */
const THIRD = 21846;

/** Of each point's rhombus. */
export const COLUMNS = memory.data(NARROW, 16);
export const ROWS = memory.data(NARROW, 16);
/** The address of each point's entry in `nearby`, and then that entry. */
const MARKS = memory.data(NARROW, 16);

// Four points meet their reaches in rounds. A round has the address of one reach for each, and then its bit.
export const ROUND = 32;
export const rounds = memory.data(ROUND * 32 * (NARROW / 16), 16);
/** For each four points, where their rounds end. They have none of their own if those of the last four will do. */
export const ROUND_ENDS = memory.data(NARROW, 16);
/** What a point meets when it has run out of reaches. It is out of every range. */
const farReach = memory.data<f32>([-9, -9, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0], 16);

export function four(value: i32): v128 {
  return i32x4.splat(value);
}

/** The plots that hold four numbers of steps. */
function plotsAt(at: usize): v128 {
  const first = wordsOf(f64x2.trunc(f64x2.abs(mul(both(PLOTS), v128.load(at)))));
  const second = wordsOf(f64x2.trunc(f64x2.abs(mul(both(PLOTS), v128.load(at, 16)))));
  return v128.shuffle<i32>(first, second, 0, 2, 4, 6);
}

function thrice(words: v128): v128 {
  return i32x4.add(words, i32x4.add(words, words));
}

/** All ones for each of four points whose tile runs backward. */
function backwardAt(at: usize): v128 {
  return i32x4.shr_s(i32x4.shl(v128.load(at, TILES), 31), 31);
}

export function findPlots(nearby: usize, steps: i32): void {
  const lastPlot = four(PLOTS * steps - 1);
  for (let at = 0; at < NARROW; at += 16) {
    const plotRow = i32x4.min_s(plotsAt(V + 2 * at), lastPlot);
    const plotColumn = i32x4.min_s(plotsAt(U + 2 * at), i32x4.sub(lastPlot, plotRow));
    const row = i32x4.shr_u(i32x4.mul(plotRow, four(THIRD)), 16);
    const column = i32x4.shr_u(i32x4.mul(plotColumn, four(THIRD)), 16);
    const block = i32x4.shr_u(i32x4.add(v128.load(at, TILES), four(1)), 1);
    const slot = i32x4.add(
      i32x4.mul(block, four((steps + 2) * (steps + 1))),
      v128.xor(i32x4.add(i32x4.mul(row, four(steps + 2)), column), backwardAt(at)),
    );
    const plot = i32x4.add(
      thrice(i32x4.add(thrice(i32x4.sub(slot, row)), i32x4.sub(plotRow, column))),
      plotColumn,
    );
    v128.store(at, i32x4.add(four(<i32>nearby), i32x4.shl(plot, 2)), MARKS);
    v128.store(at, i32x4.shl(slot, 4), homes);
    v128.store(at, column, COLUMNS);
    v128.store(at, row, ROWS);
  }
  // In so short a loop, the misses of the cache overlap.
  for (let at = 0; at < NARROW; at += 4) store<i32>(at, load<i32>(load<i32>(at, MARKS)), MARKS);
}

export function listReaches(reaches: usize, steps: i32): void {
  let end = rounds;
  for (let at = 0; at < NARROW; at += 16) {
    let marks = v128.load(at, MARKS);
    const home = v128.load(at, homes);
    const changes = v128.or(
      v128.xor(marks, v128.load(at, MARKS - 16)),
      v128.xor(home, v128.load(at, homes - 16)),
    );
    if (at == 0 || v128.any_true(changes)) {
      const backward = backwardAt(at);
      const origin = i32x4.add(four(<i32>reaches), i32x4.shl(home, 2));
      do {
        const bit = v128.and(marks, i32x4.neg(marks));
        // As a float, a bit has its index in the exponent. `WINDOW` starts at cell 2 of 6 × 6, and 43 / 256 is a sixth.
        const cell = i32x4.sub(i32x4.shr_u(i32x4.shl(f32x4.convert_i32x4_s(bit), 1), 24), four(125));
        const row = i32x4.shr_u(i16x8.mul(cell, four(43)), 8);
        const slots = i32x4.sub(i32x4.add(i32x4.mul(row, four(steps - 4)), cell), four(2 * steps + 6));
        const address = i32x4.add(origin, i32x4.shl(i32x4.sub(v128.xor(slots, backward), backward), 6));
        v128.store(end, v128.bitselect(four(<i32>farReach), address, i32x4.eq(bit, four(0))));
        v128.store(end, bit, 16);
        marks = v128.xor(marks, bit);
        end += ROUND;
      } while (v128.any_true(marks));
    }
    store<usize>(at, end, ROUND_ENDS);
  }
  // In so short a loop, the misses of the cache overlap. The sum is stored only so that the loads are kept.
  let sum = 0;
  for (let at = rounds; at < end; at += ROUND)
    sum +=
      load<i32>(load<i32>(at)) +
      load<i32>(load<i32>(at, 4)) +
      load<i32>(load<i32>(at, 8)) +
      load<i32>(load<i32>(at, 12));
  store<i32>(spare, sum);
}
