import { atan2Degrees, clamp, cosDegrees, lerp, log2, smoothstep } from "../../math/exact.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import { elevationHeader, type ElevationHeader } from "./format.ts";
import { layersOf, type Layer } from "./pyramid.ts";

/** On a planet so small that the data would reach further than this share of its radius, it is flattened. */
const GREATEST_RELIEF = 0.1;
/** The rim is this share of the file's shorter side, within the two bounds below. */
const RIM_SHARE = 0.15;
const NARROWEST_RIM_DEGREES = 0.4;
const WIDEST_RIM_DEGREES = 20;
/** The rim is also at least this many times as wide as the data is high, so that it is a slope and no wall. */
const RIM_RUN = 8;
/** Beyond its edge the data is blurred by this much of the distance, or the last row would show as streaks. */
const RIM_BLUR = 1.5;

export interface ElevationSample {
  /** Metres above sea level. */
  heightM: number;
  /** How far the data decides the ground: 1 over the file, falling smoothly to 0 across its rim. */
  weight: number;
  /** The mean step in height between neighbouring cells hereabouts: small on plains, large in mountains. */
  ruggednessM: number;
  /** How far the place lies beyond the file's edge. */
  outsideM: number;
}

function catmullRom(a: number, b: number, c: number, d: number, t: number): number {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

/** A smooth surface through a file's samples, with the same bits on every engine. It allocates nothing. */
export class BaseElevation {
  /** Whether the weight is 1 everywhere. */
  readonly global: boolean;
  /** The side of the file's cells, north to south. */
  readonly cellM: number;
  /** The width of the band outside the file in which it blends into generated ground. */
  readonly rimM: number;
  /** The mean step in height between neighbouring cells, over the whole file. */
  readonly meanStepM: number;
  readonly lowestM: number;
  readonly highestM: number;
  readonly #header: ElevationHeader;
  readonly #layers: Layer[];
  readonly #samples: Uint16Array;
  readonly #wraps: boolean;
  readonly #metresPerDegree: number;
  readonly #unitM: number;
  readonly #rowDegrees: number;
  readonly #poles: [north: number, south: number];
  readonly #stencil = new Float64Array(16);
  /** The weighted sums of what `#add` has read, in samples. */
  readonly #sum = { height: 0.5, ruggedness: 0.5 };
  /** Where `outsideM` last looked: the latitude, and the degrees east of the western edge. */
  readonly #place = { lat: 0.5, along: 0.5 };
  readonly #result: ElevationSample = { heightM: 0, weight: 0, ruggednessM: 0, outsideM: 0 };

  /** `pyramid` comes from `elevationPyramid(encoded)`. */
  constructor(encoded: Uint8Array, pyramid: Uint16Array, radius: number) {
    const header = (this.#header = elevationHeader(encoded));
    const { columns, rows, west, south, east, north } = header;
    const extremeM = Math.max(-header.lowestM, header.highestM);
    const flattening = Math.min((GREATEST_RELIEF * radius) / extremeM, 1);
    this.#layers = layersOf(header);
    this.#samples = pyramid;
    this.#wraps = east === west + 360;
    this.#metresPerDegree = (radius * Math.PI) / 180;
    this.#unitM = header.unitM * flattening;
    this.#rowDegrees = (north - south) / rows;
    const meanOfRow = (row: number) =>
      pyramid.subarray(row * columns, (row + 1) * columns).reduce((sum, each) => sum + each, 0) / columns;
    this.#poles = [meanOfRow(0), meanOfRow(rows - 1)];

    this.global = this.#wraps && north >= 90 && south <= -90;
    this.cellM = this.#rowDegrees * this.#metresPerDegree;
    this.meanStepM = meanStep(pyramid, columns, rows) * this.#unitM;
    this.lowestM = header.lowestM * flattening;
    this.highestM = header.highestM * flattening;
    const shorterSide = Math.min(north - south, (east - west) * cosDegrees((north + south) / 2));
    const wanted = Math.max(
      RIM_SHARE * shorterSide,
      (RIM_RUN * extremeM * flattening) / this.#metresPerDegree,
    );
    this.rimM = clamp(wanted, NARROWEST_RIM_DEGREES, WIDEST_RIM_DEGREES) * this.#metresPerDegree;
  }

  /** How far a unit direction lies beyond the file's edge. */
  outsideM(direction: ReadonlyVec3): number {
    const { west, south, east, north } = this.#header;
    const ring = Math.sqrt(direction[0] * direction[0] + direction[2] * direction[2]);
    const lat = (this.#place.lat = atan2Degrees(direction[1], ring));
    const turn = atan2Degrees(direction[0], direction[2]) - west;
    const along = (this.#place.along = turn - 360 * Math.floor(turn / 360));
    const pastEast = this.#wraps ? 0 : Math.max(along - (east - west), 0);
    const sideways = Math.min(pastEast, 360 - along) * ring;
    const upward = Math.max(lat - north, south - lat, 0);
    return Math.sqrt(sideways * sideways + upward * upward) * this.#metresPerDegree;
  }

  /** The steepest step between neighbouring cells, in metres a metre. It reads every sample. */
  steepest(): number {
    const { columns, rows } = this.#header;
    const samples = this.#samples;
    let step = 0;
    for (let at = 1; at < columns * rows; at++) {
      if (at % columns > 0) step = Math.max(step, Math.abs(samples[at]! - samples[at - 1]!));
      if (at >= columns) step = Math.max(step, Math.abs(samples[at]! - samples[at - columns]!));
    }
    return (step * this.#unitM) / this.cellM;
  }

  /**
   * Reads the surface in a unit direction, averaged over about `blurM` if that is more than a cell.
   * The result is valid until the next call. Where its weight is 0, so are its height and ruggedness.
   */
  sample(direction: ReadonlyVec3, blurM = 0): Readonly<ElevationSample> {
    const { west, south, east, north } = this.#header;
    const result = this.#result;
    result.outsideM = this.outsideM(direction);
    const { lat, along } = this.#place;
    const span = east - west;
    result.weight = smoothstep(this.rimM, 0, result.outsideM);
    result.heightM = result.ruggednessM = 0;
    if (result.weight === 0) return result;

    const sum = this.#sum;
    sum.height = sum.ruggedness = 0;
    const down = clamp((north - lat) / (north - south), 0, 1);
    const blur = Math.max(blurM / this.cellM, 1 + (RIM_BLUR * result.outsideM) / this.cellM);
    // Between the eastern edge and the western, the one gives way to the other.
    const western = !this.#wraps && along > span ? smoothstep(span, 360, along) : 0;
    this.#addBlurred(Math.min(along / span, 1), down, blur, 1 - western);
    if (western > 0) this.#addBlurred(0, down, blur, western);

    // All columns meet at a pole, which can have only one height.
    const offPole = smoothstep(0, this.#rowDegrees, 90 - Math.abs(lat));
    const height = lerp(this.#poles[lat > 0 ? 0 : 1], sum.height, offPole);
    result.heightM = this.lowestM + height * this.#unitM;
    result.ruggednessM = sum.ruggedness * this.#unitM;
    return result;
  }

  #addBlurred(across: number, down: number, blurCells: number, share: number): void {
    const level = blurCells > 1 ? Math.min(log2(blurCells), this.#layers.length - 1) : 0;
    const finer = Math.floor(level);
    this.#add(finer, across, down, share * (1 - (level - finer)));
    if (level > finer) this.#add(finer + 1, across, down, share * (level - finer));
  }

  #add(level: number, across: number, down: number, share: number): void {
    const { start, columns, rows } = this.#layers[level]!;
    const x = across * columns - 0.5;
    const y = down * rows - 0.5;
    const left = Math.floor(x);
    const top = Math.floor(y);
    const s = this.#stencil;
    for (let i = 0; i < 4; i++) {
      const column = this.#wraps
        ? (left + i - 1 + 2 * columns) % columns
        : clamp(left + i - 1, 0, columns - 1);
      for (let j = 0; j < 4; j++) {
        s[4 * j + i] = this.#samples[start + clamp(top + j - 1, 0, rows - 1) * columns + column]!;
      }
    }
    const u = x - left;
    const v = y - top;
    const height = catmullRom(
      catmullRom(s[0]!, s[1]!, s[2]!, s[3]!, u),
      catmullRom(s[4]!, s[5]!, s[6]!, s[7]!, u),
      catmullRom(s[8]!, s[9]!, s[10]!, s[11]!, u),
      catmullRom(s[12]!, s[13]!, s[14]!, s[15]!, u),
      v,
    );
    const steps = lerp(lerp(stepsAt(s, 5), stepsAt(s, 6), u), lerp(stepsAt(s, 9), stepsAt(s, 10), u), v);
    this.#sum.height += share * height;
    // A coarser layer's steps span more ground; this brings them back to about one of the file's cells.
    this.#sum.ruggedness += (share * steps * rows) / this.#header.rows;
  }
}

/** The mean step from an inner sample of the stencil to its four neighbours. */
function stepsAt(stencil: Float64Array, at: number): number {
  const here = stencil[at]!;
  const across = Math.abs(stencil[at - 1]! - here) + Math.abs(stencil[at + 1]! - here);
  return (across + Math.abs(stencil[at - 4]! - here) + Math.abs(stencil[at + 4]! - here)) / 4;
}

/** From some thousands of cells, each against the one south of it. */
function meanStep(samples: Uint16Array, columns: number, rows: number): number {
  const cells = columns * (rows - 1);
  let [sum, count] = [0, 0];
  for (let at = 0; at < cells; at += (cells >> 12) | 1, count++)
    sum += Math.abs(samples[at]! - samples[at + columns]!);
  return sum / Math.max(count, 1);
}
