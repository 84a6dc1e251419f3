import { WaterBiome } from "../../geography/biomes.ts";
import { clamp, smoothstep } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import type { Vec3 } from "../../math/vector.ts";
import { Course, levelAt, meanderBendM, WIDEST } from "./course.ts";
import { Dunes } from "./dunes.ts";
import { END } from "./feature-index.ts";
import * as F from "./features.ts";
import type { Sizes } from "./sizes.ts";
import { readTile } from "./tile.ts";

// Local names, because a module's exports are looked up at each use.
const {
  AXIS_X,
  AXIS_Y,
  LENGTH,
  OVERHANG,
  LEAST_Y,
  GREATEST_Y,
  KIND,
  SEED,
  HALF_WIDTHS,
  VALLEYS,
  LEVELS,
  SPANS,
  BELT,
  Kind,
} = F;

/** In `cover`, leaves the biome to the climate. */
export const NO_COVER = -1;

/** More than the slopes of a spline and all its octaves can add up to. */
const STEEPEST_COURSE = 24;
const BANK_M = 1.3;
/** How steeply the groundwater sinks beyond a flood plain. */
const SEEPAGE = 0.03;
/** The land stays on the flood plain until the valley's side would be about this high. */
const FLOOD_PLAIN_M = 9;
/** The share of a valley's side over which it curves up from the floor. */
const FOOT = 0.03;
/** Ground this near to water gets bumps of its own, since the valley has flattened the land's. */
const BUMPY_M = 320;
/** The share of a valley's side that gets spurs, and the step at which the eroded tile draws them. */
const ROUGHENED = 0.6;
const SPUR_STEP_M = 60;
/** A side that is lower than this has none, and one twice as high has them in full. */
const SPURRED_M = 70;
/** The most that water adds to the moisture of the land beside it. */
const RIPARIAN = 0.17;
/** How deep the sea drowns the last of a valley. */
const ESTUARY_M = 5;
const LAKE_DEPTH_M = 70;
/** A lake's shore lies at this share of its greatest radius, give or take the rest. */
const SHORE = 0.58;
/** Coves move it by up to this much more, within this share of the lake's valley. */
const COVE_M = 110;
const COVE_REACH = 0.08;
/** A lake has the banks and beaches of a river of this half-width. */
const LAKE_AS_HALF_WIDTH_M = 260;

/**
 * Shapes the land at one point by the features near it. Each water feature proposes a height, and the nearest
 * counts most. A feature that is out of reach changes no bit, so any list that has those in reach will do.
 */
export class Sculptor {
  /** While this is set, each feature adds the level of the water that has seeped from it. */
  groundwater: { weights: number; weightedM: number } | undefined;
  /** In: the unit direction. */
  readonly point: Vec3 = [0.5, 0.5, 0.5];
  /** In: the shape of the hills, from about −3 in a valley to 3 on a crest. */
  hill = 0.5;
  /** In and out. */
  heightM = 0.5;
  /** Out: the level of the water here or close by; 0 if there is none. */
  waterM = 0.5;
  /** Out: the `WaterBiome` of a bed or a bank. */
  cover = NO_COVER;
  /** Out: which water `waterM` is the level of, as a `WaterBiome`. */
  source: number = WaterBiome.ocean;
  /** Out: added to the moisture. */
  damp = 0.5;

  readonly #features: Float64Array;
  readonly #tile: Float32Array;
  readonly #sizes: Sizes;
  readonly #course: Course;
  readonly #dunes: Dunes;
  readonly #bumpSeed: number;
  // The feature at hand: where the point is in its frame, and what it proposes.
  #along = 0.5;
  #pastM = 0.5;
  #xM = 0.5;
  #yM = 0.5;
  /** From 0 on the valley's floor to 1 at its edge. */
  #out = 0.5;
  #shoreM = 0.5;
  #valleyM = 0.5;
  #levelM = 0.5;
  #halfWidthM = 0.5;
  #depthM = 0.5;
  #tidal = 0.5;
  // The point: its bumps, NaN until needed, and the sums over its features.
  readonly #spurPlaces = new Float64Array(4);
  readonly #spurs = new Float64Array(2);
  #bumps = 0.5;
  #weights = 0.5;
  #weightedM = 0.5;
  #heaviest = 0.5;
  #green = 0.5;

  constructor(
    seed: string,
    { features, tile }: { features: Float64Array; tile: Float32Array },
    sizes: Sizes,
  ) {
    const random = new Random(seed, "earthlike shores");
    this.#features = features;
    this.#tile = tile;
    this.#sizes = sizes;
    this.#course = new Course(features);
    this.#dunes = new Dunes(random, sizes);
    this.#bumpSeed = random.word();
  }

  /** Applies the features of a list, and gives whether any was in reach. */
  shape(lists: Int32Array, start: number): boolean {
    const features = this.#features;
    const x = this.point[0];
    const y = this.point[1];
    const z = this.point[2];
    let sand = 0;
    this.#weights = this.#weightedM = this.#heaviest = this.waterM = this.#green = 0;
    this.#bumps = NaN;
    this.cover = NO_COVER;
    this.source = WaterBiome.ocean;
    for (let i = start, at = lists[i]!; at !== END; at = lists[++i]!) {
      const yM = x * features[at + AXIS_Y]! + y * features[at + AXIS_Y + 1]! + z * features[at + AXIS_Y + 2]!;
      if (yM < features[at + LEAST_Y]! || yM > features[at + GREATEST_Y]!) continue;
      const xM = x * features[at + AXIS_X]! + y * features[at + AXIS_X + 1]! + z * features[at + AXIS_X + 2]!;
      const pastM = Math.abs(xM) - 0.5 * features[at + LENGTH]!;
      if (pastM > features[at + OVERHANG]!) continue;
      this.#along = pastM < 0 ? 0.5 + xM / features[at + LENGTH]! : xM < 0 ? 0 : 1;
      this.#pastM = pastM < 0 ? 0 : pastM;
      this.#xM = xM;
      this.#yM = yM;
      const kind = features[at + KIND]!;
      if (kind === Kind.dunes) {
        const radiusM = features[at + HALF_WIDTHS]!;
        sand = Math.max(sand, smoothstep(radiusM, 0.45 * radiusM, Math.sqrt(xM * xM + yM * yM)));
      } else if (kind === Kind.reach ? this.#measureReach(at) : this.#measureLake(at)) {
        this.#propose(kind === Kind.reach);
      }
    }
    if (this.#weights > 0) this.heightM += this.#weightedM / this.#weights;
    // Only a bed holds water, whatever the blend has done to the land beside it.
    if (this.heightM < this.waterM && (this.cover === NO_COVER || this.cover === WaterBiome.beach))
      this.waterM = 0;
    this.damp = RIPARIAN * this.#green * this.#green * (0.45 + 0.55 * smoothstep(1.5, -1, this.hill));
    if (sand > 0) this.#layDunes(sand * (1 - this.#green));
    return sand > 0 || this.#weights > 0;
  }

  /** Whether a reach surely changes nothing within `withinM` of the point, by a closer test than its bounds. */
  isClearOf(at: number, withinM: number): boolean {
    const features = this.#features;
    const { point } = this;
    const course = this.#course;
    if (features[at + KIND] !== Kind.reach) return false;
    course.asideM = F.along(features, at + AXIS_Y, point);
    course.along = clamp(0.5 + F.along(features, at + AXIS_X, point) / features[at + LENGTH]!, 0, 1);
    course.measure(at, 1);
    return Math.abs(course.beltM) > features[at + OVERHANG]! + STEEPEST_COURSE * withinM;
  }

  #layDunes(share: number): void {
    if (share <= 0 || this.heightM <= 0) return;
    this.damp -= 0.2 * share;
    const inland = smoothstep(0, 40 * this.#sizes.relief, this.heightM);
    this.heightM += share * inland * this.#dunes.heightAt(this.point, this.hill);
  }

  #measureReach(at: number): boolean {
    const features = this.#features;
    const course = this.#course;
    const along = this.#along;
    course.along = along;
    course.asideM = this.#yM;
    course.measure(at, 1);
    const { asideM, slope } = course;
    const valleyM = features[at + VALLEYS]! + along * (features[at + VALLEYS + 1]! - features[at + VALLEYS]!);
    const pastSquared = this.#pastM * this.#pastM;
    const sideM = Math.sqrt(course.beltM * course.beltM + pastSquared) - features[at + BELT]!;
    if (sideM >= valleyM) return false;
    const awayM = Math.sqrt((asideM * asideM) / (1 + slope * slope) + pastSquared);
    const startM = features[at + HALF_WIDTHS]!;
    let halfWidthM = startM + along * (features[at + HALF_WIDTHS + 1]! - startM);
    const near = 1 - awayM / (6 * halfWidthM);
    if (near > 0) {
      const perBend = 1.2 / meanderBendM(features, at);
      const swell = simplex(
        features[at + SEED]! | 0,
        along * features[at + LENGTH]! * perBend,
        this.#yM * perBend,
        0.5,
      );
      halfWidthM *= 1 + (WIDEST - 1) * near * (0.8 * swell + 0.2 * this.#bumpsHere());
    }
    this.#halfWidthM = halfWidthM;
    this.#shoreM = awayM - halfWidthM;
    this.#out = Math.max(Math.min(sideM, 4 * this.#shoreM), 0) / valleyM;
    this.#valleyM = valleyM;
    this.#levelM = levelAt(features, at, along);
    this.#roughenSide(at);
    this.#tidal = 0;
    if (this.#levelM === 0) {
      // The sea takes over within a span of where the river gets down to it.
      let dry = 0;
      while (dry < SPANS && features[at + LEVELS + dry]! > 0) dry++;
      this.#tidal = dry === 0 ? 1 : smoothstep(0, 1, along * SPANS - dry);
    }
    const across = awayM / halfWidthM;
    this.#depthM = across < 1 ? (1.15 + 0.32 * Math.sqrt(halfWidthM)) * (1 - across * across) : 0;
    return true;
  }

  /** Cuts spurs and gullies into the valley's side, which has lost most of the land's own. */
  #roughenSide(at: number): void {
    const out = this.#out;
    const tall = (this.heightM - this.#levelM) / (SPURRED_M * this.#sizes.relief) - 1;
    if (out === 0 || out >= ROUGHENED || tall <= 0) return;
    const features = this.#features;
    const perStep = 1 / (SPUR_STEP_M * this.#sizes.relief);
    const u = this.#xM * perStep + (features[at + SEED]! & 255);
    const v = this.#yM * perStep;
    const low = 1 - (2 * out) / ROUGHENED;
    const places = this.#spurPlaces;
    places[0] = u;
    places[1] = v;
    places[2] = 4 * u + 3 * v;
    places[3] = 4 * v - 3 * u;
    readTile(this.#tile, places, low > 0 ? 2 : 1, this.#spurs);
    const spur = this.#spurs[0]! + (low > 0 ? 0.4 * low * this.#spurs[1]! : 0);
    const fading = 1 - out / ROUGHENED;
    this.#out = out * (1 + (0.6 * Math.min(tall, 1) * fading * fading * spur) / Math.sqrt(3 + spur * spur));
  }

  #measureLake(at: number): boolean {
    const features = this.#features;
    const startM = features[at + HALF_WIDTHS]!;
    const radiusM = startM + this.#along * (features[at + HALF_WIDTHS + 1]! - startM);
    const awayM = Math.sqrt(this.#yM * this.#yM + this.#pastM * this.#pastM);
    const valleyM = features[at + VALLEYS]!;
    if (awayM >= radiusM + valleyM) return false;
    // The lake floods the valleys of the hills, and their ridges are its capes.
    const flooded = -this.hill / Math.sqrt(2 + this.hill * this.hill);
    let shoreM = awayM - radiusM * (SHORE + (1 - SHORE) * flooded);
    const near = 1 - Math.abs(shoreM) / (COVE_REACH * valleyM);
    if (near > 0) shoreM += near * Math.min(COVE_M, 0.4 * COVE_REACH * valleyM) * this.#bumpsHere();
    if (shoreM >= valleyM) return false;
    const deepestM = LAKE_DEPTH_M * this.#sizes.small;
    this.#shoreM = shoreM;
    this.#out = Math.max(shoreM, 0) / valleyM;
    this.#valleyM = valleyM;
    this.#halfWidthM = LAKE_AS_HALF_WIDTH_M * this.#sizes.small;
    this.#levelM = features[at + LEVELS]!;
    this.#tidal = 0;
    this.#depthM = shoreM < 0 ? (deepestM * shoreM) / (shoreM - 25 * deepestM) : 0;
    return true;
  }

  /** From −1 to 1. */
  #bumpsHere(): number {
    if (Number.isNaN(this.#bumps)) {
      const { point } = this;
      const f = this.#sizes.radius / 130;
      this.#bumps =
        0.74 * simplex(this.#bumpSeed, f * point[0], f * point[1], f * point[2]) +
        0.2 * simplex(this.#bumpSeed, 4.1 * f * point[1], 4.1 * f * point[2], 4.1 * f * point[0]) +
        0.06 * simplex(this.#bumpSeed, 17 * f * point[2], 17 * f * point[0], 17 * f * point[1]);
    }
    return this.#bumps;
  }

  /** Adds the height that the measured feature wants: its bed, or its bank, flood plain and valley side. */
  #propose(flowing: boolean): void {
    const { small, relief } = this.#sizes;
    const shoreM = this.#shoreM;
    const levelM = this.#levelM;
    const halfWidthM = this.#halfWidthM;
    const out = this.#out;
    const inner = 1 - out;
    let wantedM = levelM - this.#depthM;
    let weight = (1 - shoreM) * (1 - shoreM);
    if (shoreM > 0) {
      let bankM = (small * BANK_M * shoreM) / (shoreM + 2 + 0.15 * halfWidthM);
      if (shoreM < BUMPY_M) {
        const bumpy = 1 - shoreM / BUMPY_M;
        bankM *=
          1 + bumpy * bumpy * (0.7 + (3.5 * shoreM) / (shoreM + 60)) * (0.75 * this.#bumpsHere() + 0.5);
      }
      const rise = ((1 - inner * inner) * out * (1 + FOOT)) / (out + FOOT);
      const sideM = (this.heightM - levelM - bankM) * rise;
      const plainM = relief * FLOOD_PLAIN_M * inner;
      wantedM = levelM + bankM + (sideM * sideM * sideM) / (sideM * sideM + plainM * plainM + 1e-9);
      weight = (inner * inner) / ((1 + shoreM) * (1 + shoreM));
    }
    let changeM = wantedM - this.heightM;
    if (this.#tidal > 0) {
      changeM -= this.#tidal * small * ESTUARY_M * inner * inner;
      if (changeM > 0) changeM *= 1 - this.#tidal;
    }
    if (this.groundwater) {
      // It is down to the sea's level by the valley's rim, where this feature stops having a say.
      const sunkM = SEEPAGE * Math.max(shoreM - 8 * halfWidthM, 0) + levelM * smoothstep(0.5, 1, out);
      this.groundwater.weights += weight;
      this.groundwater.weightedM += weight * (levelM - sunkM);
    }
    this.#weights += weight;
    this.#weightedM += weight * changeM;
    const green = 1 - out * Math.max(this.#valleyM / (small * 700 + 20 * halfWidthM), 1);
    if (green > this.#green) this.#green = green;
    if (weight <= this.#heaviest) return;
    this.#heaviest = weight;
    this.source = levelM === 0 ? WaterBiome.ocean : flowing ? WaterBiome.river : WaterBiome.lake;
    this.waterM = !flowing || shoreM < 8 * halfWidthM ? levelM : 0;
    const beachM = 0.12 * halfWidthM;
    this.cover =
      shoreM <= 0
        ? this.source
        : shoreM < beachM && shoreM < beachM * 3 * this.#bumpsHere()
          ? WaterBiome.beach
          : NO_COVER;
  }
}
