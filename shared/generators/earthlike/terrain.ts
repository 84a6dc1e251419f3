import { FREEZING, WaterBiome, type Biomes } from "../../geography/biomes.ts";
import { LAPSE } from "../../geography/climate.ts";
import { clamp, twoTo } from "../../math/exact.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
import type { Chunk, Vertex } from "../../sphere/chunk.ts";
import { triangleOf, ancestorOf, type ChunkId } from "../../sphere/chunk-id.ts";
import { locate, spherePoint } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../sphere/lattice.ts";
import { chunkSideM, groundLevel } from "../../sphere/scale.ts";
import { trianglePoint, type Triangle } from "../../sphere/triangle.ts";
import type { Climate, GeneratorContext } from "../generator.ts";
import { toMillimetres } from "../midpoint/relief.ts";
import { CORNER_SIDES, END, slotOf, slotOfTriangle } from "./feature-index.ts";
import { mayTouch } from "./features.ts";
import { DEGREES_A_TRAIT, type Land, type LandTables } from "./land.ts";
import type { FeatureTables } from "./plan.ts";
import { NO_COVER, Sculptor } from "./sculptor.ts";
import type { Sizes } from "./sizes.ts";

/** Land and sea bed within this height of sea level are pressed flatter, into beaches and shallows. */
const STRAND_M = 10;
const BEACH_M = 0.7;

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
  readonly #oneHeight = new Int32Array(1);
  readonly #oneBiome = new Uint8Array(1);
  /** The features that may touch the chunk at hand. */
  readonly #near: Int32Array;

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
    this.#strandMm = 1000 * STRAND_M * sizes.relief;
    this.#beachMm = 1000 * BEACH_M * sizes.small;
    this.#lapse = LAPSE / sizes.relief / 1000;
    this.#near = new Int32Array(tables.longestList + 1);
  }

  chunk(id: ChunkId): Chunk {
    const triangle = triangleOf(id);
    const { heights } = this.#land.chunk(id);
    const biomes = new Uint8Array(VERTEX_COUNT);
    this.#flattenStrand(heights);
    this.#covers.fill(NO_COVER);
    const watered = this.#shapeLattice(id, triangle, heights);
    this.#classify(heights, biomes);
    return watered ? { id, heights, water: this.#waterMm.slice(), biomes } : { id, heights, biomes };
  }

  vertex(face: number, u: number, v: number, out: Vertex): void {
    const heights = this.#oneHeight;
    const step = twoTo(-this.#groundLevel);
    this.#land.vertex(face, u, v, out);
    heights[0] = out.heightMm;
    this.#flattenStrand(heights);
    spherePoint(face, u * step, v * step, this.#sculptor.point);
    out.waterMm = this.#shapeVertex(
      heights,
      0,
      this.#tables.lists,
      this.#listAt(face, u, v, this.#groundLevel),
    );
    out.heightMm = heights[0];
  }

  /** That of the nearest vertex of the ground. */
  climateAt(direction: ReadonlyVec3, heightM: number, wet: boolean): Climate {
    const at = locate(direction);
    const steps = twoTo(this.#groundLevel);
    const u = Math.round(at.u * steps);
    this.vertex(at.face, u | 0, Math.min(Math.round(at.v * steps), steps - u) | 0, {
      heightMm: 0,
      waterMm: 0,
    });
    this.#classify(this.#oneHeight, this.#oneBiome);
    const { traits } = this.#land;
    const { source, waterM } = this.#sculptor;
    const fresh = source === WaterBiome.lake ? "lake" : "river";
    return {
      water: wet ? (this.#waterMm[0]! > 0 ? fresh : "ocean") : null,
      biome: this.#biomes.names[this.#oneBiome[0]!]!,
      temperature: DEGREES_A_TRAIT * traits[0]! - this.#lapse * 1000 * Math.max(heightM, waterM),
      moisture: clamp(traits[1]!, 0, 1),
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

  /** Where the list of features starts for a vertex, given in steps of a level. */
  #listAt(face: number, u: number, v: number, level: number): number {
    const { gridLevel, listStarts } = this.#tables;
    const steps = 1 << gridLevel;
    const scale = twoTo(gridLevel - level);
    const column = Math.min(u * scale, steps - 1) | 0;
    const row = Math.min(v * scale, steps - 1 - column) | 0;
    const turned = (u + v) * scale - (column + row) > 1 && column + row < steps - 1;
    return listStarts[slotOf(face, steps, column, row, turned ? 1 : 0)]!;
  }

  /** Fills `#near` for a chunk that lies within one triangle of the index. */
  #gatherNear(id: ChunkId, triangle: Triangle): void {
    const { gridLevel, listStarts, lists, features } = this.#tables;
    const centre: Vec3 = trianglePoint(triangle, 1 / 3, 1 / 3);
    const reachM = CORNER_SIDES * chunkSideM(this.#radius, triangle.level);
    let count = 0;
    for (let i = listStarts[slotOfTriangle(triangleOf(ancestorOf(id, gridLevel)))]!; lists[i] !== END; i++) {
      if (mayTouch(features, lists[i]!, centre, reachM)) this.#near[count++] = lists[i]!;
    }
    this.#near[count] = END;
  }

  /** Gives whether any vertex has water above sea level. */
  #shapeLattice(id: ChunkId, triangle: Triangle, heights: Int32Array): boolean {
    const { face, level, u, v, sign } = triangle;
    const within = level >= this.#tables.gridLevel;
    this.#waterMm.fill(0);
    if (within) this.#gatherNear(id, triangle);
    if (within && this.#near[0] === END) return false;
    const lists = within ? this.#near : this.#tables.lists;
    const step = twoTo(-level - LATTICE_LEVELS);
    const { point } = this.#sculptor;
    let watered = 0;
    for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
      const column = SEGMENTS * u + sign * VERTEX_COLUMN[vertex]!;
      const row = SEGMENTS * v + sign * VERTEX_ROW[vertex]!;
      const start = within ? 0 : this.#listAt(face, column, row, level + LATTICE_LEVELS);
      if (lists[start] === END) continue;
      spherePoint(face, column * step, row * step, point);
      watered |= this.#shapeVertex(heights, vertex, lists, start);
    }
    return watered !== 0;
  }

  /** Gives the water's level. The sculptor must have the vertex's direction. */
  #shapeVertex(heights: Int32Array, vertex: number, lists: Int32Array, start: number): number {
    const sculptor = this.#sculptor;
    sculptor.heightM = heights[vertex]! * 0.001;
    sculptor.shape(lists, start);
    heights[vertex] = toMillimetres(sculptor.heightM);
    this.#land.traits[2 * vertex + 1]! += sculptor.damp;
    this.#covers[vertex] = sculptor.cover;
    return (this.#waterMm[vertex] = toMillimetres(sculptor.waterM));
  }

  #classify(heights: Int32Array, biomes: Uint8Array): void {
    const { traits } = this.#land;
    const covers = this.#covers;
    const table = this.#biomes;
    const lapse = this.#lapse;
    const beachMm = this.#beachMm;
    for (let vertex = 0; vertex < heights.length; vertex++) {
      const heightMm = heights[vertex]!;
      const warmth = DEGREES_A_TRAIT * traits[2 * vertex]!;
      let biome = covers[vertex]!;
      if (biome === NO_COVER && heightMm >= beachMm) {
        biomes[vertex] = table.onLand(warmth - lapse * heightMm, traits[2 * vertex + 1]!);
        continue;
      }
      const waterMm = this.#waterMm[vertex]!;
      if (biome === NO_COVER) biome = heightMm < 0 ? WaterBiome.ocean : WaterBiome.beach;
      biomes[vertex] = warmth - lapse * waterMm < FREEZING ? WaterBiome.ice : biome;
    }
  }
}
