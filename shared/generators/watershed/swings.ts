// Smooth random lines, as tables. Each changes sides about once in a unit, and repeats after `LENGTH` units.

import { mix } from "../../math/hash.ts";

const LENGTH = 256;
const STEPS = 32;
const MASK = LENGTH * STEPS - 1;

const TURNS = new Float64Array(LENGTH).map(
  (_, knot) => (knot & 1 ? 0.75 : -0.75) + (0.62 * mix(knot)) / 0x80000000,
);

/** A quadratic spline through turning points of uneven size, within −1 and 1. */
function swingAt(at: number): number {
  const t = at - (at | 0);
  const before = TURNS[at & (LENGTH - 1)]!;
  const middle = TURNS[(at + 1) & (LENGTH - 1)]!;
  const after = TURNS[(at + 2) & (LENGTH - 1)]!;
  return middle + 0.5 * (t * t * (after - middle) + (1 - t) * (1 - t) * (before - middle));
}

const wiggleAt = (at: number) => swingAt(at) + 0.3 * swingAt(3 * at + 100.5);
const slopeOf = (line: (at: number) => number) => (at: number) =>
  500 * (line(at + LENGTH + 0.001) - line(at + LENGTH - 0.001));
const tabulate = (line: (at: number) => number) => new Float64Array(MASK + 2).map((_, i) => line(i / STEPS));

const SWINGS = tabulate(swingAt);
const SLOPES = tabulate(slopeOf(swingAt));
const WIGGLES = tabulate(wiggleAt);
const WIGGLE_SLOPES = tabulate(slopeOf(wiggleAt));

/** Those that the kernel reads. */
export const SWING_TABLES = { swings: SWINGS, swingSlopes: SLOPES, wiggles: WIGGLES } as const;

function read(table: Float64Array, start: number, at: number): number {
  const whole = (at * STEPS) | 0;
  const i = (whole + start) & MASK;
  return table[i]! + (at * STEPS - whole) * (table[i + 1]! - table[i]!);
}

// Each takes any whole number for `start`, and 0 or more for `at`. A wiggle is a swing with smaller ones on it.
export const swing = (start: number, at: number) => read(SWINGS, start, at);
export const swingSlope = (start: number, at: number) => read(SLOPES, start, at);
export const wiggle = (start: number, at: number) => read(WIGGLES, start, at);
export const wiggleSlope = (start: number, at: number) => read(WIGGLE_SLOPES, start, at);
