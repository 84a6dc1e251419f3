import { LRUCache } from "lru-cache";
import { clamp, twoTo } from "../../shared/math/exact.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { Chunk } from "../../shared/sphere/chunk.ts";
import { idOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { locate, type FacePoint } from "../../shared/sphere/icosahedron.ts";
import { LATTICE_LEVELS, SEGMENTS, vertexIndex } from "../../shared/sphere/lattice.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
import { triangleAt, type Triangle } from "../../shared/sphere/triangle.ts";

/** More than the widest map's row passes through. Past this, the chunk read longest ago is forgotten. */
const MAX_HELD_CHUNKS = 8192;

/** The coarsest depth whose vertices are at most `stepM` apart, or else the finest. */
function depthForStep(planet: Planet, stepM: number): number {
  return clamp(Math.ceil(Math.log2(spacingM(planet.radius, 0) / stepM)), 0, planet.maxDepth);
}

/**
 * Reads terrain at many points that lie close together. It makes whole chunks, which cost far less for each
 * vertex than a descent for each point would.
 */
export class LatticeReader {
  heightM = 0.5;
  /** The water's level. The point is wet where that is above its height. */
  waterM = 0.5;
  /** The biome of the nearest vertex. */
  biome = 0;
  readonly #planet: Planet;
  readonly #chunks = new LRUCache<ChunkId, Chunk>({ max: MAX_HELD_CHUNKS });
  readonly #at: FacePoint = { face: 0, u: 0, v: 0 };
  readonly #found: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 };
  readonly #held: Triangle = { face: -1, level: 0, u: 0, v: 0, sign: 1 };
  #chunk: Chunk | undefined;

  constructor(planet: Planet) {
    this.#planet = planet;
  }

  /** Sets the three fields from a lattice whose vertices are at most `detailM` apart. */
  read(direction: ReadonlyVec3, detailM: number): void {
    const depth = depthForStep(this.#planet, detailM);
    const at = locate(direction, this.#at);
    const chunk = triangleAt(at, depth, this.#found);
    const { heights, water, biomes } = this.#hold(chunk);
    const steps = twoTo(depth + LATTICE_LEVELS);
    const across = (at.u * steps - SEGMENTS * chunk.u) * chunk.sign;
    const down = (at.v * steps - SEGMENTS * chunk.v) * chunk.sign;
    const column = clamp(Math.floor(across), 0, SEGMENTS - 1);
    const row = clamp(Math.floor(down), 0, SEGMENTS - 1 - column);
    // Each cell of the lattice is two triangles, which share the corners B and C.
    const turned = across - column + (down - row) > 1 && row + column < SEGMENTS - 1;
    const b = vertexIndex(row, column + 1);
    const c = vertexIndex(row + 1, column);
    const a = turned ? c + 1 : b - 1;
    const shareB = turned ? 1 - (down - row) : across - column;
    const shareC = turned ? 1 - (across - column) : down - row;
    const shareA = 1 - shareB - shareC;
    this.heightM = (shareA * heights[a]! + shareB * heights[b]! + shareC * heights[c]!) / 1000;
    this.waterM = water ? (shareA * water[a]! + shareB * water[b]! + shareC * water[c]!) / 1000 : 0;
    if (biomes) this.biome = biomes[shareA >= Math.max(shareB, shareC) ? a : shareB > shareC ? b : c]!;
  }

  #hold(triangle: Triangle): Chunk {
    const held = this.#held;
    const { face, level, u, v, sign } = triangle;
    if (held.u === u && held.v === v && held.sign === sign && held.face === face && held.level === level) {
      return this.#chunk!;
    }
    Object.assign(held, triangle);
    const id = idOf(triangle);
    this.#chunk = this.#chunks.get(id);
    // The generator's own chunk, since a patch's rounding would show in the shading.
    if (!this.#chunk) this.#chunks.set(id, (this.#chunk = this.#planet.relief.chunk(id)));
    return this.#chunk;
  }
}
