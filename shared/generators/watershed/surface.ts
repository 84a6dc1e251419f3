// What is laid over the valleys: silt at the coast, ledges and dunes in deserts, bumps, banks and beds.

import { WaterBiome } from "../../geography/biomes.ts";
import type { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import * as layout from "./columns.ts";
import type { Kernel } from "./simd/kernel.ts";
import type { Sizes } from "./sizes.ts";
import * as swings from "./swings.ts";
import * as streams from "./streams.ts";
import { MOST_RELIEF_M } from "./trunks.ts";

// Local names, because a module's exports are looked up at each use.
const { NO_COVER, PLAIN_COLUMNS, SAMPLE } = layout;
const { points, samples, heightsM, watersM, temperatures, moistures, dunes, covers } = PLAIN_COLUMNS;
const { NO_SHORE } = streams;
const { swing, wiggle } = swings;
const { ocean, lake, river, beach } = WaterBiome;

/** A bank is this high, this far from the water. */
export const BANK_M = 1;
const BANK_RUN_M = 5;
/** A bed is half this deep at this distance from its bank. */
export const BED_M = 6;
const BED_RUN_M = 11;
/** The top of the silt. Its edge swings once in this many steps, as if it lay higher or lower by this share of the relief. */
const SILT_M = 3;
const BAY_STEPS = 22;
const BAY = 0.4;
/** Land and sea bed within this height of the water are pressed flatter, into beaches and shallows. */
const STRAND_M = 7;
const BEACH_M = 0.8;
/** From one ledge of dry hills to the next. */
const LEDGE_M = 85;
/** From one dune's crest to the next, and the height of the tallest. */
const DUNE_RUN_M = 300;
export const DUNE_M = 30;
/** The share of a dune that faces the wind. */
const WINDWARD = 0.7;
/** °C for each unit of mottle. */
const WARMTH_MOTTLE = 24;

const unit = (value: number) => (value < 0 ? 0 : value > 1 ? 1 : value);

export const narrowestPlainM = ({ stepM, groundM }: Sizes) => 0.025 * stepM + 3 * groundM;

export class Surface {
  readonly #sizes: Sizes;
  readonly #seed: number;
  readonly #plainM: number;
  readonly #bankRunM: number;
  /** Swings of the silt's edge in a radius. */
  readonly #bays: number;

  constructor(random: Random, sizes: Sizes) {
    this.#sizes = sizes;
    this.#seed = random.word() >> 2;
    this.#plainM = narrowestPlainM(sizes);
    this.#bankRunM = Math.min(Math.max(BANK_RUN_M, 2 * sizes.groundM), this.#plainM);
    this.#bays = sizes.radius / (BAY_STEPS * sizes.stepM);
  }

  /**
   * Turns `samples` into heights, water, climate and covers, and gives whether any point lies below sea level.
   * `mottles` has two numbers for each point.
   */
  finish(bumps: Float64Array, mottles: Float64Array, count: number, kernel: Kernel | null): boolean {
    if (!kernel) {
      this.#roughen(bumps, mottles, count);
      this.#raiseDunes(PLAIN_COLUMNS, count);
      return this.#flood(bumps, count);
    }
    const { small, relief } = this.#sizes;
    kernel.bumps.set(bumps);
    kernel.mottles.set(mottles);
    if (kernel.run.roughen(this.#seed, small, relief, this.#plainM)) this.#raiseDunes(kernel.columns, count);
    return kernel.run.flood(small, relief, this.#bankRunM, this.#bays) === 1;
  }

  /** Adds bumps and ledges, and finds the climate and where dunes lie. */
  #roughen(bumps: Float64Array, mottles: Float64Array, count: number): void {
    const { small, relief } = this.#sizes;
    const perLedge = 1 / (LEDGE_M * small);
    for (let i = 0; i < count; i++) {
      const shoreM = samples[SAMPLE.SHORE + i]!;
      const closeness = samples[SAMPLE.CLOSENESS + i]!;
      const slope = samples[SAMPLE.SLOPE + i]!;
      const away = samples[SAMPLE.AWAY + i]!;
      const rugged = samples[SAMPLE.RUGGED + i]!;
      const inland = 1 - closeness;
      const bumpM = bumps[i]!;
      const moisture = samples[SAMPLE.MOISTURE + i]! + mottles[2 * i + 1]!;
      let heightM = samples[SAMPLE.GROUND + i]!;

      // Valleys are moister than heights, at every size, and the banks of streams most of all.
      const uplandM = heightM - samples[SAMPLE.TOPS + i]!;
      const upland = uplandM / (MOST_RELIEF_M * relief * rugged + 1 + Math.abs(uplandM));
      moistures[i] = moisture + 0.13 * (0.22 - away + (shoreM < NO_SHORE ? closeness : 0)) - 0.1 * upland;
      temperatures[i] = samples[SAMPLE.WARMTH + i]! + WARMTH_MOTTLE * mottles[2 * i]!;

      // Bumps keep off the floors of valleys, where they would dam the water.
      heightM += (bumpM * (0.03 + 0.8 * slope) * inland * away) / (away + 0.12);
      if (closeness > 0)
        heightM += (closeness * unit(shoreM / this.#plainM) * 0.07 * bumpM * bumpM) / (Math.abs(bumpM) + 4);

      dunes[i] = 0;
      if (moisture < 0.3 && heightM > 0) {
        const ledges = unit(6 * (0.3 - moisture)) * unit(6 * slope - 0.4) * inland * unit(heightM * perLedge);
        heightM += 0.55 * LEDGE_M * small * ledges * swing(this.#seed, heightM * perLedge);
        const sand =
          unit(12 * (0.13 - samples[SAMPLE.MOISTURE + i]! - 0.6 * mottles[2 * i + 1]!)) *
          unit(9 * (0.24 - rugged)) *
          unit(0.2 * (samples[SAMPLE.WARMTH + i]! - 12));
        dunes[i] = sand * inland * inland * unit((heightM - samples[SAMPLE.STILL + i]!) / (30 * relief));
        if (dunes[i]! > 0) moistures[i]! -= 0.2 * sand;
      }
      heightsM[i] = heightM;
    }
  }

  /** Their crests bend, fork and die out. */
  #raiseDunes({ points, dunes, heightsM }: layout.Columns, count: number): void {
    const { radius, small } = this.#sizes;
    for (let i = 0, at = 0; i < count; i++, at += 3) {
      if (dunes[i] === 0) continue;
      const squared =
        points[at]! * points[at]! + points[at + 1]! * points[at + 1]! + points[at + 2]! * points[at + 2]!;
      const scale = radius / (DUNE_RUN_M * small * Math.sqrt(squared));
      const x = scale * points[at]!;
      const y = scale * points[at + 1]!;
      const z = scale * points[at + 2]!;
      const close = simplex(this.#seed, 0.55 * z, 0.55 * x, 0.55 * y);
      const broad = simplex(this.#seed, 0.11 * y, 0.11 * z, 0.11 * x);
      const phase = 0.35 * x + 0.9 * y + 0.25 * z + 1.3 * broad + 0.36 * close;
      const t = phase - Math.floor(phase);
      const up = t < WINDWARD ? t / WINDWARD : (1 - t) / (1 - WINDWARD);
      const fullM = DUNE_M * small * up * up * (1.5 - 0.5 * up) * (0.55 + 0.3 * close + 0.15 * broad);
      heightsM[i]! += dunes[i]! * fullM;
    }
  }

  /** Adds silt, banks, beds and beaches, and finds the water. */
  #flood(bumps: Float64Array, count: number): boolean {
    const { small, relief } = this.#sizes;
    const bankRunM = this.#bankRunM;
    const bays = this.#bays;
    const mostReliefM = MOST_RELIEF_M * relief;
    const bankM = BANK_M * small;
    const strandM = STRAND_M * small;
    let sea = false;
    for (let i = 0; i < count; i++) {
      const shoreM = samples[SAMPLE.SHORE + i]!;
      const stillM = samples[SAMPLE.STILL + i]!;
      const inland = 1 - samples[SAMPLE.CLOSENESS + i]!;
      let heightM = heightsM[i]!;
      if (heightM < SILT_M * small) {
        const x = bays * (points[3 * i]! + 1);
        const y = bays * (points[3 * i + 1]! + 1);
        const z = bays * (points[3 * i + 2]! + 1);
        const bay = wiggle(0, x + 0.6 * y) + wiggle(2700, y + 0.6 * z) + wiggle(5400, z + 0.6 * x);
        const rugged = samples[SAMPLE.RUGGED + i]!;
        const lieM =
          samples[SAMPLE.SILT + i]! +
          BAY * mostReliefM * rugged * (1 - rugged) * (1 - rugged) * (1 - rugged) * bay;
        const siltM = lieM < 0 ? lieM : (inland * (SILT_M * small + 0.12 * bumps[i]!) * lieM) / (lieM + 1);
        if (siltM > heightM) heightM = siltM;
      }
      const up = 1 - shoreM / bankRunM;
      heightM +=
        shoreM < 0 ? (BED_M * shoreM) / (BED_RUN_M - shoreM) : up > 0 ? bankM * (1 - up * up) : bankM;

      const streamM = samples[SAMPLE.STREAM + i]!;
      // Where a plain is few vertices wide, a lower valley beside it would otherwise cut into the bank.
      if (shoreM > 0 && heightM < streamM && streamM > stillM) heightM = streamM;
      const waterM = streamM > stillM ? streamM : stillM;
      const strand = 1 - Math.abs(heightM) / strandM;
      if (strand > 0 && stillM === 0) heightM *= 1 - 0.6 * strand * strand * unit(10 * inland - 9);
      heightsM[i] = heightM;
      watersM[i] = waterM > stillM || heightM < stillM + 4 * strandM ? waterM : 0;
      if (heightM < waterM) covers[i] = waterM > stillM ? river : stillM > 0 ? lake : ocean;
      else covers[i] = heightM < stillM + BEACH_M * small && shoreM > bankRunM ? beach : NO_COVER;
      sea ||= heightM < 0;
    }
    return sea;
  }
}
