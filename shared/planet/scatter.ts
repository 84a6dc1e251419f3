import type { EditIndex } from "../edits/edit-index.ts";
import { quote, TerrellaError } from "../errors.ts";
import type { Relief } from "../generators/generator.ts";
import { depthIn } from "../hollows/spans.ts";
import { smoothstep } from "../math/exact.ts";
import { mix, mixPair, toUnit } from "../math/hash.ts";
import { Random } from "../math/seed.ts";
import { simplex } from "../math/simplex.ts";
import { length, normalise, times, type Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { depthOf, isChunkId, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW, vertexIndex } from "../sphere/lattice.ts";
import { scaleOf, spacingM, type Scale } from "../sphere/scale.ts";
import { triangleCircle, trianglePoint, type Triangle } from "../sphere/triangle.ts";
import { Ground, type GroundReader } from "./ground.ts";

/** A tree, a rock or the like. */
export interface ScatterItem {
  /** The same on every machine. */
  readonly id: string;
  /** The built-in kinds are conifer, broadleaf, acacia, palm, cactus, shrub and rock. */
  readonly kind: string;
  /** Its foot on the unedited ground, in metres from the planet's centre. */
  readonly position: Vec3;
  /** From 0.5 to 1.5 times its kind's usual size. */
  readonly size: number;
  /** Degrees about the vertical. */
  readonly turn: number;
}

/** An item in whole numbers, as it is sent. */
export interface Planting {
  /** Its place toward the chunk's corners B and C, in 256ths of a segment. */
  readonly across: number;
  readonly down: number;
  readonly kind: string;
  /** Both in 256ths of their range. */
  readonly size: number;
  readonly turn: number;
  readonly heightMm: number;
}

/** The items of one chunk of the scatter depth. */
export interface Plot {
  readonly id: ChunkId;
  readonly plantings: readonly Planting[];
}

/** Each cell of a chunk's lattice holds at most one item, so this is about the least room between two. */
const CELL_SIDE_M = 7;
const STEPS = 256;
/** What lies on a planet without biomes, for each hectare. */
const BARREN = { rock: 5 };
/** Nothing but rocks stands on ground steeper than this, in metres a metre. */
const STEEPEST_GROWTH = 0.8;
const STEEPEST_ROCK = 1.4;
/** From one grove to the next. */
const GROVE_M = 260;
/** How far above the water an item's foot must be. */
const FREEBOARD_M = 0.3;
/** More than an item's height is rounded by. */
const ROUNDING_M = 0.00075;
/** Nothing stands this near to a hollow, lest it hang over a mouth. */
const ROOTS_M = 0.75;

export function scatterDepthOf({ radius, maxDepth }: Scale): number {
  return Math.min(scaleOf({ radius, resolution: CELL_SIDE_M }).maxDepth, maxDepth);
}

function directionIn(triangle: Triangle, across: number, down: number): Vec3 {
  return trianglePoint(triangle, (across + 0.5) / (STEPS * SEGMENTS), (down + 0.5) / (STEPS * SEGMENTS));
}

export function itemsOf({ id, plantings }: Plot, radius: number): ScatterItem[] {
  const triangle = triangleOf(id);
  return plantings.map(({ across, down, kind, size, turn, heightMm }) => ({
    id: `${id}-${vertexIndex(down >> 8, across >> 8)}`,
    kind,
    position: times(directionIn(triangle, across, down), radius + heightMm / 1000),
    size: 0.5 + size / STEPS,
    turn: (360 * turn) / STEPS,
  }));
}

/**
 * A plot's items as edits have left them: without those that were removed or undermined, and on the ground as it is
 * now. One whose ground has not moved keeps its position to the bit, whichever edits of other places are known.
 */
export function standingItems(
  { id, items }: { readonly id: ChunkId; readonly items: readonly ScatterItem[] },
  edits: EditIndex,
  ground: GroundReader,
  radius: number,
): ScatterItem[] {
  const left = items.filter((item) => !edits.isRemoved(item.id));
  const onGround = (item: ScatterItem) => {
    const footM = radius + ground.sample(item.position).heightM;
    if (Math.abs(footM - length(item.position)) < ROUNDING_M) return item;
    return { ...item, position: times(normalise(item.position), footM) };
  };
  const placed = edits.swayM(id) === 0 ? left : left.map(onGround);
  const { centre, reach } = triangleCircle(triangleOf(id));
  const capsules = ground.hollows?.overCircle(centre, reach + ROOTS_M / radius) ?? [];
  return placed.filter(({ position }) => depthIn(capsules, position, ROOTS_M) === -ROOTS_M);
}

/** Places trees and rocks by biome and slope. */
export class Scatterer {
  readonly depth: number;
  readonly #radius: number;
  readonly #relief: Relief;
  readonly #ground: Ground;
  readonly #keys: [number, number];
  readonly #spacingM: number;
  /** For each biome, its kinds with the chance that a cell holds one. */
  readonly #chances: (readonly [kind: string, chance: number])[][];

  constructor(scale: Scale, seed: string, relief: Relief) {
    const random = new Random(seed, "scatter");
    this.depth = scatterDepthOf(scale);
    this.#radius = scale.radius;
    this.#relief = relief;
    this.#ground = new Ground(scale, relief);
    this.#keys = [random.word(), random.word()];
    this.#spacingM = spacingM(scale.radius, this.depth);
    const cellHectares = (this.#spacingM * this.#spacingM * Math.sqrt(3)) / 2 / 10_000;
    this.#chances = (relief.growth ?? [BARREN]).map((growth) => {
      const kinds = Object.entries(growth).sort(([a], [b]) => (a < b ? -1 : 1));
      const crowding = Math.max(1, cellHectares * kinds.reduce((sum, [, each]) => sum + each, 0));
      return kinds.map(([kind, perHectare]) => [kind, (perHectare * cellHectares) / crowding]);
    });
  }

  plot(id: ChunkId): Plot {
    if (!this.#isPlot(id)) {
      throw new TerrellaError(
        "invalid",
        `${quote(id)} is not a chunk id of depth ${this.depth}; use chunkAt(place, planet.scatterDepth).`,
      );
    }
    const chunk = this.#relief.chunk(id);
    const triangle = triangleOf(id);
    const plantings: Planting[] = [];
    for (let cell = 0; cell < VERTEX_COUNT; cell++) {
      const planting = this.#plant(chunk, triangle, cell);
      if (planting) plantings.push(planting);
    }
    return { id, plantings };
  }

  item(itemId: string): ScatterItem | null {
    const parts = typeof itemId === "string" ? /^([1-9]\d{1,15})-(0|[1-9]\d{0,2})$/.exec(itemId) : null;
    const id = Number(parts?.[1]);
    const cell = Number(parts?.[2]);
    if (!this.#isPlot(id) || cell >= VERTEX_COUNT) return null;
    const planting = this.#plant(this.#relief.chunk(id), triangleOf(id), cell);
    return planting ? itemsOf({ id, plantings: [planting] }, this.#radius)[0]! : null;
  }

  #isPlot(id: ChunkId): boolean {
    return isChunkId(id) && depthOf(id) === this.depth;
  }

  /** A cell is the rhombus between a vertex and the next column and row. */
  #plant({ id, heights, biomes }: Chunk, triangle: Triangle, cell: number): Planting | undefined {
    const plotKey = mixPair(this.#keys[0] ^ (id % 4294967296), this.#keys[1] ^ Math.floor(id / 4294967296));
    const word = mixPair(plotKey, cell);
    const row = VERTEX_ROW[cell]!;
    const across = STEPS * VERTEX_COLUMN[cell]! + (word & 255);
    const down = STEPS * row + ((word >> 8) & 255);
    if (across + down + 1 >= STEPS * SEGMENTS) return undefined;

    const riseB = heights[cell + 1]! - heights[cell]!;
    const riseC = heights[vertexIndex(row + 1, VERTEX_COLUMN[cell]!)]! - heights[cell]!;
    const riseMm = Math.sqrt(((riseB * riseB + riseC * riseC - riseB * riseC) * 4) / 3);
    const direction = directionIn(triangle, across, down);
    const slope = riseMm / 1000 / this.#spacingM;
    const kind = this.#pick(biomes?.[cell] ?? 0, slope, this.#lushness(direction), toUnit(mix(word)));
    if (kind === undefined) return undefined;

    const { heightM, waterM } = this.#ground.sample(direction);
    if (heightM < waterM + FREEBOARD_M) return undefined;
    const heightMm = Math.round(1000 * heightM) | 0;
    return { across, down, kind, size: (word >> 16) & 255, turn: word >>> 24, heightMm };
  }

  /** From 0 in a clearing to over 2 in a grove, and 1 on average. */
  #lushness([x, y, z]: Vec3): number {
    const f = this.#radius / GROVE_M;
    return 2.4 * smoothstep(-0.3, 0.55, simplex(this.#keys[0], f * x, f * y, f * z));
  }

  #pick(biome: number, slope: number, lushness: number, draw: number): string | undefined {
    for (const [kind, chance] of this.#chances[biome] ?? this.#chances[0]!) {
      const steepness = slope / (kind === "rock" ? STEEPEST_ROCK : STEEPEST_GROWTH);
      if (steepness >= 1) continue;
      // Plants thin out as the ground steepens, and rocks gather there.
      draw -=
        chance * (kind === "rock" ? 0.5 + 6 * steepness : lushness * (1 - steepness * steepness * steepness));
      if (draw < 0) return kind;
    }
    return undefined;
  }
}
