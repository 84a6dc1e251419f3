// What is laid over the valleys: silt at the coast, ledges and dunes in deserts, bumps, banks and beds.

import { WaterBiome } from "../../geography/biomes.ts";
import type { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import { VERTEX_COUNT } from "../../sphere/lattice.ts";
import type { Sizes } from "./sizes.ts";
import * as swings from "./swings.ts";
import * as streams from "./streams.ts";
import { MOST_RELIEF_M } from "./trunks.ts";
import { VALLEY_SAMPLES } from "./valleys.ts";

const { SAMPLE, samples } = VALLEY_SAMPLES;
const { NO_SHORE } = streams;
const { swing, wiggle } = swings;
const { ocean, lake, river, beach } = WaterBiome;

const NO_COVER = -1;
const heightsM = new Float64Array(VERTEX_COUNT);
const watersM = new Float64Array(VERTEX_COUNT);
/** As they would be at sea level. */
const temperatures = new Float64Array(VERTEX_COUNT);
const moistures = new Float64Array(VERTEX_COUNT);
/** The biome that water decides, or `NO_COVER`. */
const covers = new Int8Array(VERTEX_COUNT);
/** Valid until any planet's next call of `finish`. */
export const SURFACE = { heightsM, watersM, temperatures, moistures, covers, NO_COVER } as const;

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

  constructor(random: Random, sizes: Sizes) {
    this.#sizes = sizes;
    this.#seed = random.word() >> 2;
  }

  /** Turns the valleys' samples into `SURFACE`. `mottles` has two numbers for each point. */
  finish(points: Float64Array, bumps: Float64Array, mottles: Float64Array, count: number): void {
    const { small, relief, radius, stepM, groundM } = this.#sizes;
    const plainM = narrowestPlainM(this.#sizes);
    const bankRunM = Math.min(Math.max(BANK_RUN_M, 2 * groundM), plainM);
    const bays = radius / (BAY_STEPS * stepM);
    const mostReliefM = MOST_RELIEF_M * relief;
    const bankM = BANK_M * small;
    const strandM = STRAND_M * small;
    for (let i = 0, at = 0; i < count; i++, at += SAMPLE.SIZE) {
      const shoreM = samples[at + SAMPLE.SHORE]!;
      const stillM = samples[at + SAMPLE.STILL]!;
      const closeness = samples[at + SAMPLE.CLOSENESS]!;
      const slope = samples[at + SAMPLE.SLOPE]!;
      const away = samples[at + SAMPLE.AWAY]!;
      const inland = 1 - closeness;
      const bumpM = bumps[i]!;
      const moisture = samples[at + SAMPLE.MOISTURE]! + mottles[2 * i + 1]!;
      let heightM = samples[at + SAMPLE.GROUND]!;

      // Bumps keep off the floors of valleys, where they would dam the water.
      heightM += (bumpM * (0.03 + 0.8 * slope) * inland * away) / (away + 0.12);
      if (closeness > 0)
        heightM += (closeness * unit(shoreM / plainM) * 0.07 * bumpM * bumpM) / (Math.abs(bumpM) + 4);
      temperatures[i] = samples[at + SAMPLE.WARMTH]! + WARMTH_MOTTLE * mottles[2 * i]!;
      // Valleys are moister than heights, at every size, and the banks of streams most of all.
      const upland =
        (samples[at + SAMPLE.GROUND]! - samples[at + SAMPLE.TOPS]!) /
        (mostReliefM * samples[at + SAMPLE.RUGGED]! + 1);
      moistures[i] =
        moisture -
        (0.1 * upland) / (1 + Math.abs(upland)) +
        0.13 * (0.22 - away) +
        (shoreM < NO_SHORE ? 0.13 * closeness : 0);
      // Most land lies clear of any water and is not dry, and nothing below would change it.
      if (shoreM === NO_SHORE && stillM === 0 && moisture >= 0.3 && heightM > strandM) {
        heightsM[i] = heightM + bankM;
        watersM[i] = 0;
        covers[i] = NO_COVER;
        continue;
      }
      if (moisture < 0.3 && heightM > 0) {
        const perLedge = 1 / (LEDGE_M * small);
        const ledges = unit(6 * (0.3 - moisture)) * unit(6 * slope - 0.4) * inland * unit(heightM * perLedge);
        heightM += ledges * 0.55 * LEDGE_M * small * swing(this.#seed, heightM * perLedge);
        const sand =
          unit(12 * (0.13 - samples[at + SAMPLE.MOISTURE]! - 0.6 * mottles[2 * i + 1]!)) *
          unit(9 * (0.24 - samples[at + SAMPLE.RUGGED]!)) *
          unit(0.2 * (samples[at + SAMPLE.WARMTH]! - 12));
        heightsM[i] = sand * inland * inland * unit((heightM - stillM) / (30 * relief));
        if (heightsM[i]! > 0) {
          this.#raiseDune(points, i);
          heightM += heightsM[i]!;
          moistures[i]! -= 0.2 * sand;
        }
      }

      if (heightM < SILT_M * small) {
        const x = bays * (points[3 * i]! + 1);
        const y = bays * (points[3 * i + 1]! + 1);
        const z = bays * (points[3 * i + 2]! + 1);
        const bay = wiggle(0, x + 0.6 * y) + wiggle(2700, y + 0.6 * z) + wiggle(5400, z + 0.6 * x);
        const rugged = samples[at + SAMPLE.RUGGED]!;
        const lieM =
          samples[at + SAMPLE.SILT]! +
          BAY * mostReliefM * rugged * (1 - rugged) * (1 - rugged) * (1 - rugged) * bay;
        const siltM = lieM < 0 ? lieM : (inland * (SILT_M * small + 0.12 * bumpM) * lieM) / (lieM + 1);
        if (siltM > heightM) heightM = siltM;
      }
      const up = 1 - shoreM / bankRunM;
      heightM +=
        shoreM < 0 ? (BED_M * shoreM) / (BED_RUN_M - shoreM) : up > 0 ? bankM * (1 - up * up) : bankM;

      const streamM = samples[at + SAMPLE.STREAM]!;
      // Where a plain is few vertices wide, a lower valley beside it would otherwise cut into the bank.
      if (shoreM > 0 && heightM < streamM && streamM > stillM) heightM = streamM;
      const waterM = streamM > stillM ? streamM : stillM;
      const strand = 1 - Math.abs(heightM) / strandM;
      if (strand > 0 && stillM === 0) heightM *= 1 - 0.6 * strand * strand * unit(10 * inland - 9);
      heightsM[i] = heightM;
      watersM[i] = waterM > stillM || heightM < stillM + 4 * strandM ? waterM : 0;
      if (heightM < waterM) covers[i] = waterM > stillM ? river : stillM > 0 ? lake : ocean;
      else covers[i] = heightM < stillM + BEACH_M * small && shoreM > bankRunM ? beach : NO_COVER;
    }
  }

  /** Multiplies a point's height by that of the dunes there. Their crests bend, fork and die out. */
  #raiseDune(points: Float64Array, i: number): void {
    const { radius, small } = this.#sizes;
    const squared =
      points[3 * i]! * points[3 * i]! +
      points[3 * i + 1]! * points[3 * i + 1]! +
      points[3 * i + 2]! * points[3 * i + 2]!;
    const scale = radius / (DUNE_RUN_M * small * Math.sqrt(squared));
    const x = scale * points[3 * i]!;
    const y = scale * points[3 * i + 1]!;
    const z = scale * points[3 * i + 2]!;
    const close = simplex(this.#seed, 0.55 * z, 0.55 * x, 0.55 * y);
    const broad = simplex(this.#seed, 0.11 * y, 0.11 * z, 0.11 * x);
    const phase = 0.35 * x + 0.9 * y + 0.25 * z + 1.3 * broad + 0.36 * close;
    const t = phase - Math.floor(phase);
    const up = t < WINDWARD ? t / WINDWARD : (1 - t) / (1 - WINDWARD);
    heightsM[i]! *= DUNE_M * small * up * up * (1.5 - 0.5 * up) * (0.55 + 0.3 * close + 0.15 * broad);
  }
}
