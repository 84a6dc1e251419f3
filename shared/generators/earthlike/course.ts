import { twoTo } from "../../math/exact.ts";
import { mix } from "../../math/hash.ts";
import * as F from "./features.ts";

const { HALF_WIDTHS, LENGTH, LEVELS, MEANDER, OCTAVES, OFFSETS, OVERHANG, SEED, SPANS } = F;

// A reach's course is y as a function of x: a spline through its offsets, plus octaves of hash-seeded
// bends, each half as long as the last, down to meanders that suit its width. So the distance to it takes no
// search. An octave fades out a few of its own bends away, where the valley no longer shows it.

/** The swing of every octave but the last, as a share of the length of one bend. */
const SWING = 0.38;
/** An octave fades out over this many of its bends. */
const FADE_BENDS = 2.2;
/** A river is at most this much wider than its nominal width. */
export const WIDEST = 1.4;

/** The length of one bend of a reach's first octave. */
export const firstBendM = (lengthM: number) => lengthM / (2 * SPANS);

/** The most that all the octaves together move a course from its spline. */
export function swingM(features: Float64Array, at: number): number {
  return 2 * SWING * firstBendM(features[at + LENGTH]!) + features[at + MEANDER]!;
}

/** The length of one bend of a reach's meanders. */
export function meanderBendM(features: Float64Array, at: number): number {
  return firstBendM(features[at + LENGTH]!) * twoTo(1 - features[at + OCTAVES]!);
}

/** Half the width of the flat belt in which a reach meanders. */
export function halfBeltM(features: Float64Array, at: number): number {
  return (
    features[at + MEANDER]! + 1.2 * SWING * meanderBendM(features, at) + 2 * features[at + HALF_WIDTHS + 1]!
  );
}

/** From −1 to 1, tapering to 0 at both ends of the reach. Meanders mostly take turns to the left and the right. */
function swingAt(key: number, knot: number, last: number, meandering: boolean): number {
  const taper = 0.25 * Math.min(knot, last - knot, 4);
  const chance = mix((key + knot) | 0) / 2147483648;
  return taper * (meandering ? (knot & 1 ? 0.45 : -0.45) + 0.55 * chance : chance);
}

/** Reads courses. Numbers go in and out by its fields, because arguments would be boxed. */
export class Course {
  /** In: how far along the reach, from 0 to 1. */
  along = 0.5;
  /** In: a point's y. Out: how far it is to the left of the course, along y. */
  asideM = 0.5;
  /** Out: the same from the middle of the belt in which the last two octaves swing. */
  beltM = 0.5;
  /** Out: the course's slope in the frame, as far as it shows at the point. */
  slope = 0.5;
  readonly #features: Float64Array;

  constructor(features: Float64Array) {
    this.#features = features;
  }

  /** `fading` is 1 to measure a point as the terrain sees it, and 0 to count every octave in full. */
  measure(at: number, fading: number): void {
    const features = this.#features;
    const { along } = this;
    const lengthM = features[at + LENGTH]!;
    const span = Math.min(along * SPANS, SPANS - 1) | 0;
    const t = along * SPANS - span;
    const before = features[at + OFFSETS + span]!;
    const start = features[at + OFFSETS + span + 1]!;
    const end = features[at + OFFSETS + span + 2]!;
    const after = features[at + OFFSETS + span + 3]!;
    const linear = 0.5 * (end - before);
    const square = before - 2.5 * start + 2 * end - 0.5 * after;
    const cube = 1.5 * (start - end) + 0.5 * (after - before);
    let asideM = this.asideM - (start + t * (linear + t * (square + t * cube)));
    let beltM = asideM;
    let slope = 0;

    const octaves = features[at + OCTAVES]! | 0;
    const meanderM = features[at + MEANDER]!;
    const marginM = meanderM + WIDEST * features[at + HALF_WIDTHS + 1]!;
    const outsideM = features[at + OVERHANG]! + meanderM;
    let bendM = firstBendM(lengthM);
    let perBend = 1 / bendM;
    for (
      let octave = 0, bends = 2 * SPANS;
      octave < octaves;
      octave++, bends *= 2, bendM *= 0.5, perBend *= 2
    ) {
      const far = fading * ((Math.abs(asideM) - marginM) * perBend - 2 * SWING) * (1 / FADE_BENDS);
      // The octaves that are left have faded, or cannot bring the point into the valley.
      if (far >= 1 || fading * Math.abs(asideM) > outsideM + 2 * SWING * bendM) break;
      const weight = far <= 0 ? 1 : 1 - far * far * (3 - 2 * far);
      if (octave === 0) slope = 0.5 * weight * (linear + t * (2 * square + 3 * t * cube)) * perBend;
      const knot = Math.min(along * bends, bends - 1) | 0;
      const s = along * bends - knot;
      const meandering = octave === octaves - 1;
      const key = (features[at + SEED]! | 0) + 2 * bends;
      const sizeM = weight * (meandering ? meanderM : SWING * bendM);
      const from = sizeM * swingAt(key, knot, bends, meandering);
      const change = sizeM * swingAt(key, knot + 1, bends, meandering) - from;
      // Meanders are rounder than a wave: they linger at each side, and cross over quickly.
      const round = meandering ? 0.75 * s * (1 - s) : 0;
      asideM -= from + change * (s * s * (3 - 2 * s) + 3 * round * s * (1 - s) * (2 * s - 1));
      if (octave < octaves - 2) beltM = asideM;
      slope += change * 6 * (s * (1 - s) + round * (5 * s * (1 - s) - 1)) * perBend;
    }
    this.asideM = asideM;
    this.beltM = beltM;
    this.slope = slope;
  }

  /** The y of the middle of the channel. */
  offsetAt(at: number, along: number): number {
    this.along = along;
    this.asideM = 0;
    this.measure(at, 0);
    return -this.asideM;
  }
}

/** The water's level along a reach. It is level at each span's end, and falls in between. */
export function levelAt(features: Float64Array, at: number, along: number): number {
  const span = Math.min(along * SPANS, SPANS - 1) | 0;
  const t = along * SPANS - span;
  const upperM = features[at + LEVELS + span]!;
  return upperM + (features[at + LEVELS + span + 1]! - upperM) * t * t * (3 - 2 * t);
}
