import { FREEZING, WaterBiome, type Biomes } from "../../geography/biomes.ts";
import { LAPSE } from "../../geography/climate.ts";
import { clamp } from "../../math/exact.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import type { Chunk, Vertex } from "../../sphere/chunk.ts";
import { depthOf, type ChunkId } from "../../sphere/chunk-id.ts";
import { VERTEX_COUNT } from "../../sphere/lattice.ts";
import { chunkSideM, groundLevel } from "../../sphere/scale.ts";
import type { Climate, GeneratorContext } from "../generator.ts";
import { toMillimetres } from "../midpoint/relief.ts";
import { END, slotOf } from "./feature-index.ts";
import * as F from "./features.ts";
import { DEGREES_A_TRAIT, type Land, type LandTables } from "./land.ts";
import { readNearest } from "./nearest.ts";
import type { FeatureTables } from "./plan.ts";
import { NO_COVER, Sculptor } from "./sculptor.ts";
import type { Sizes } from "./sizes.ts";

// Local names, because a module's exports are looked up at each use.
const { AXIS_X, AXIS_Y, GREATEST_Y, LEAST_Y, LENGTH, OVERHANG } = F;

/** In place of a list's start, for a vertex that is beyond the bounds of every feature. */
const UNREACHED = -1;
/** Land and sea bed within this height of sea level are pressed flatter, into beaches and shallows. */
const STRAND_M = 10;
const BEACH_M = 0.7;
/** Valleys are moister than crests, by this for each unit of the hills' shape. */
const VALLEY_DAMP = 0.022;
/** In nominal sides. */
const LONGEST_SIDE = 1.3;

/** The finished ground: the land, shaped by its features, with its water and biomes. */
export class Terrain {
  readonly #land: Land;
  readonly #tables: FeatureTables & LandTables;
  readonly #biomes: Biomes;
  readonly #sculptor: Sculptor;
  readonly #radius: number;
  readonly #groundLevel: number;
  readonly #strandMm: number;
  readonly #beachMm: number;
  readonly #lapse: number;
  // For each vertex of the chunk at hand. A single vertex uses the first place.
  readonly #waterMm = new Int32Array(VERTEX_COUNT);
  readonly #covers = new Int8Array(VERTEX_COUNT);
  /** Where its list of features starts. */
  readonly #starts = new Int32Array(VERTEX_COUNT);
  readonly #oneHeight = new Int32Array(1);
  readonly #oneBiome = new Uint8Array(1);
  /** The features that may touch the chunk at hand. */
  readonly #near: Int32Array;
  /** Not 0 if any vertex of it has water above sea level. */
  #watered = 0;

  constructor(
    context: GeneratorContext<unknown>,
    tables: FeatureTables & LandTables,
    land: Land,
    biomes: Biomes,
    sizes: Sizes,
  ) {
    this.#land = land;
    this.#tables = tables;
    this.#biomes = biomes;
    this.#sculptor = new Sculptor(context.seed, tables, sizes);
    this.#radius = context.radius;
    this.#groundLevel = groundLevel(context);
    this.#strandMm = Math.round(1000 * STRAND_M * sizes.relief);
    this.#beachMm = Math.round(1000 * BEACH_M * sizes.small);
    this.#lapse = LAPSE / sizes.relief / 1000;
    this.#near = new Int32Array(tables.longestList + 1);
  }

  chunk(id: ChunkId): Chunk {
    const { heights } = this.#land.chunk(id);
    const { kernel } = this.#land.hills;
    // Most chunks lie well above the sea, and skip the passes for its shore.
    const low = !kernel || kernel.lowest(heights) < Math.max(this.#strandMm, this.#beachMm);
    if (low) this.#flattenStrand(heights);
    const shaped = this.#shape(heights, depthOf(id));
    const biomes =
      kernel?.classify(heights, this.#land.traits, this.#biomes.lookUp, DEGREES_A_TRAIT, this.#lapse) ??
      this.#classifyLand(heights, new Uint8Array(VERTEX_COUNT));
    if (low || shaped) this.#classifyWater(heights, biomes);
    const watered = shaped && this.#watered !== 0;
    return watered ? { id, heights, water: this.#waterMm.slice(), biomes } : { id, heights, biomes };
  }

  vertex(face: number, u: number, v: number, out: Vertex): void {
    const heights = this.#oneHeight;
    this.#land.vertex(face, u, v, out);
    heights[0] = out.heightMm;
    this.#flattenStrand(heights);
    this.#shape(heights, this.#groundLevel);
    out.heightMm = heights[0];
    out.waterMm = this.#waterMm[0]!;
  }

  groundwaterMm(face: number, u: number, v: number): number {
    const sculptor = this.#sculptor;
    const vertex = { heightMm: 0, waterMm: 0 };
    sculptor.groundwater = { weights: 0, weightedM: 0 };
    this.vertex(face, u, v, vertex);
    const { weights, weightedM } = sculptor.groundwater;
    sculptor.groundwater = undefined;
    if (vertex.waterMm > vertex.heightMm || weights === 0) return vertex.waterMm;
    return Math.max(Math.min(toMillimetres(weightedM / weights), vertex.heightMm), 0);
  }

  /** The vertex of the ground that is nearest to a direction. */
  nearest(direction: ReadonlyVec3): Vertex {
    const vertex = { heightMm: 0, waterMm: 0 };
    readNearest(this, this.#groundLevel, direction, vertex);
    return vertex;
  }

  climateAt(direction: ReadonlyVec3, heightM: number, wet: boolean): Climate {
    this.nearest(direction);
    this.#classifyWater(this.#oneHeight, this.#classifyLand(this.#oneHeight, this.#oneBiome));
    const { traits } = this.#land;
    const waterM = this.#waterMm[0]! / 1000;
    const fresh = this.#sculptor.source === WaterBiome.lake ? "lake" : "river";
    return {
      water: wet ? (waterM > 0 ? fresh : "ocean") : null,
      biome: this.#biomes.names[this.#oneBiome[0]!]!,
      temperature: DEGREES_A_TRAIT * traits[0]! - this.#lapse * 1000 * Math.max(heightM, waterM),
      moisture: clamp(this.#moistureOf(0), 0, 1),
    };
  }

  #flattenStrand(heights: Int32Array): void {
    const strandMm = this.#strandMm;
    for (let vertex = 0; vertex < heights.length; vertex++) {
      const heightMm = heights[vertex]!;
      if (heightMm >= strandMm || heightMm <= -strandMm) continue;
      const near = 1 - Math.abs(heightMm) / strandMm;
      heights[vertex] = Math.floor(heightMm * (1 - 0.5 * near * near) + 0.5);
    }
  }

  /** Fills `#starts` for some places. In a pass of their own, the misses of the cache overlap. */
  #findLists(places: Float64Array, count: number): void {
    const { gridLevel, listStarts } = this.#tables;
    const { face } = this.#land.hills.points;
    const starts = this.#starts;
    const steps = 1 << gridLevel;
    const slot = slotOf;
    for (let i = 0; i < count; i++) {
      const u = places[2 * i]!;
      const v = places[2 * i + 1]!;
      const column = Math.min(u | 0, steps - 1);
      const row = Math.min(v | 0, steps - 1 - column);
      starts[i] = listStarts[slot(face, steps, column, row, +(u + v - column - row > 1))]!;
    }
  }

  /** Fills `#near` for points that lie together, within a side of a chunk of some depth from the first. */
  #gatherNear(depth: number): void {
    const { lists, features } = this.#tables;
    const { directions, middle } = this.#land.hills.points;
    const { point } = this.#sculptor;
    const reachM = LONGEST_SIDE * chunkSideM(this.#radius, depth);
    for (let axis = 0; axis < 3; axis++) point[axis] = directions[axis]!;
    let count = 0;
    this.#findLists(middle, 1);
    for (let i = this.#starts[0]!; lists[i] !== END; i++) {
      const at = lists[i]!;
      if (F.mayTouch(features, at, point, reachM) && !this.#sculptor.isClearOf(at, reachM))
        this.#near[count++] = at;
    }
    this.#near[count] = END;
  }

  /**
   * Moves each of `#starts` on to the first feature whose bounds hold the vertex, by the sculptor's own test. Five
   * vertices in six have none, and this loop finds that out for less than a call to the sculptor costs.
   */
  // prettier-ignore
  #skipOutOfBounds(lists: Int32Array, count: number): void {
    const { features } = this.#tables;
    const { directions } = this.#land.hills.points;
    const starts = this.#starts;
    const end = END;
    for (let i = 0; i < count; i++) {
      const x = directions[3 * i]!, y = directions[3 * i + 1]!, z = directions[3 * i + 2]!;
      let start = starts[i]!, at = lists[start]!;
      for (; at !== end; at = lists[++start]!) {
        const yM = x * features[at + AXIS_Y]! + y * features[at + AXIS_Y + 1]! + z * features[at + AXIS_Y + 2]!;
        if (yM < features[at + LEAST_Y]! || yM > features[at + GREATEST_Y]!) continue;
        const xM = x * features[at + AXIS_X]! + y * features[at + AXIS_X + 1]! + z * features[at + AXIS_X + 2]!;
        if (Math.abs(xM) - 0.5 * features[at + LENGTH]! <= features[at + OVERHANG]!) break;
      }
      starts[i] = at === end ? UNREACHED : start;
    }
  }

  /** Shapes the land's last vertices, and gives whether any feature reached one. */
  #shape(heights: Int32Array, depth: number): boolean {
    const { traits, hills } = this.#land;
    const { count, together, places, directions } = hills.points;
    const { shapes } = hills;
    const sculptor = this.#sculptor;
    const { point } = sculptor;
    const lists = together ? this.#near : this.#tables.lists;
    this.#covers[0] = NO_COVER;
    this.#waterMm[0] = 0;
    if (count > 1) {
      this.#covers.fill(NO_COVER);
      this.#waterMm.fill(0);
    }
    if (together) this.#gatherNear(depth);
    else this.#findLists(places, count);
    if (together && lists[0] === END) return false;
    const starts = this.#starts;
    let shaped = false;
    let watered = 0;
    if (together) starts.fill(0, 0, count);
    this.#skipOutOfBounds(lists, count);
    for (let i = 0; i < count; i++) {
      const start = starts[i]!;
      if (start === UNREACHED) continue;
      point[0] = directions[3 * i]!;
      point[1] = directions[3 * i + 1]!;
      point[2] = directions[3 * i + 2]!;
      sculptor.heightM = heights[i]! * 0.001;
      sculptor.hill = shapes[i]!;
      if (!sculptor.shape(lists, start)) continue;
      shaped = true;
      heights[i] = toMillimetres(sculptor.heightM);
      traits[2 * i + 1]! += sculptor.damp;
      this.#covers[i] = sculptor.cover;
      watered |= this.#waterMm[i] = toMillimetres(sculptor.waterM);
    }
    this.#watered = watered;
    return shaped;
  }

  #moistureOf(vertex: number): number {
    return this.#land.traits[2 * vertex + 1]! - VALLEY_DAMP * this.#land.hills.shapes[vertex]!;
  }

  /** Fills in the biomes as if all were dry land. */
  #classifyLand(heights: Int32Array, biomes: Uint8Array): Uint8Array {
    const { traits } = this.#land;
    for (let vertex = 0; vertex < heights.length; vertex++) {
      const temperature = DEGREES_A_TRAIT * traits[2 * vertex]! - this.#lapse * heights[vertex]!;
      biomes[vertex] = this.#biomes.onLand(temperature, this.#moistureOf(vertex));
    }
    return biomes;
  }

  /** Corrects the biomes that water decides. */
  #classifyWater(heights: Int32Array, biomes: Uint8Array): void {
    const { traits } = this.#land;
    const { ocean, beach, ice } = WaterBiome;
    const [degrees, uncovered, freezing] = [DEGREES_A_TRAIT, NO_COVER, FREEZING];
    const covers = this.#covers;
    const waterMm = this.#waterMm;
    const lapse = this.#lapse;
    const beachMm = this.#beachMm;
    for (let vertex = 0; vertex < heights.length; vertex++) {
      let biome = covers[vertex]!;
      if (biome === uncovered && heights[vertex]! >= beachMm) continue;
      if (biome === uncovered) biome = heights[vertex]! < 0 ? ocean : beach;
      biomes[vertex] = degrees * traits[2 * vertex]! - lapse * waterMm[vertex]! < freezing ? ice : biome;
    }
  }
}
