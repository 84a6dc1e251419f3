import { twoTo } from "../../shared/math/exact.ts";
import { mix } from "../../shared/math/hash.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { Chunk, Vertex, VertexSource } from "../../shared/sphere/chunk.ts";
import { idOf } from "../../shared/sphere/chunk-id.ts";
import { LATTICE_LEVELS, SEGMENTS, vertexIndex } from "../../shared/sphere/lattice.ts";

/** Twice what one body reads in crossing a chunk, so that a lone walker who turns back there does not pay for it. */
const READS_BEFORE_MAKING = 144;
/** Of up to 4.5 kB each. */
const MAX_CHUNKS = 8192;
/** Reads are counted by a hash of the chunk, and forgotten every ten seconds. A clash only makes a chunk sooner. */
const COUNTER_BITS = 16;
const TICKS_COUNTED = 10 * TICK_HZ;
/** No generator takes over 2 ms for a chunk, so this bounds what a tick spends on them. */
const MAX_MADE_PER_TICK = 12;

/**
 * A planet's unedited vertices, for bodies. A vertex of its own can cost twenty times as much as one of a chunk, so
 * where many pass, as in a herd or a town, it makes the finest chunk and reads from that. The results are the same.
 */
export class GroundCache implements VertexSource {
  readonly groundwaterMm?: (face: number, u: number, v: number) => number;
  readonly #planet: Planet;
  /** Chunks along a face's side. */
  readonly #steps: number;
  /** The oldest go first: one that is still in use is soon made again. */
  readonly #chunks = new Map<number, Pick<Chunk, "heights" | "water">>();
  readonly #reads = new Uint8ClampedArray(1 << COUNTER_BITS);
  #ticks = 0;
  #mayMake = 0;

  constructor(planet: Planet) {
    const { relief } = planet;
    if (relief.groundwaterMm) this.groundwaterMm = relief.groundwaterMm.bind(relief);
    this.#planet = planet;
    this.#steps = twoTo(planet.maxDepth);
  }

  get size(): number {
    return this.#chunks.size;
  }

  /** Call it on each tick. */
  allowMaking(): void {
    this.#mayMake = MAX_MADE_PER_TICK;
    if (++this.#ticks % TICKS_COUNTED === 0) this.#reads.fill(0);
  }

  vertex(face: number, u: number, v: number, out: Vertex): void {
    // Two chunks make a rhombus of the face's grid, and the second is turned.
    const [across, down] = [u >> LATTICE_LEVELS, v >> LATTICE_LEVELS];
    const [column, row] = [u & (SEGMENTS - 1), v & (SEGMENTS - 1)];
    const turned = column + row > SEGMENTS;
    const steps = this.#steps;
    const key = 2 * ((face * steps + across) * steps + down) + Number(turned);
    const chunk =
      across + down < steps
        ? (this.#chunks.get(key) ?? this.#count(key, face, across, down, turned))
        : undefined;
    if (!chunk) return this.#planet.relief.vertex(face, u, v, out);
    const at = turned ? vertexIndex(SEGMENTS - row, SEGMENTS - column) : vertexIndex(row, column);
    out.heightMm = chunk.heights[at]!;
    out.waterMm = chunk.water?.[at] ?? 0;
  }

  /** Counts a read, and returns the chunk if that was enough to make it. */
  #count(key: number, face: number, u: number, v: number, turned: boolean): Chunk | undefined {
    const counter = mix(key | 0) >>> (32 - COUNTER_BITS);
    if (++this.#reads[counter]! < READS_BEFORE_MAKING || this.#mayMake === 0) return undefined;
    this.#mayMake--;
    this.#reads[counter] = 0;
    const { maxDepth: level, relief } = this.#planet;
    const shift = Number(turned);
    const chunk = relief.chunk(idOf({ face, level, u: u + shift, v: v + shift, sign: turned ? -1 : 1 }));
    if (this.#chunks.size === MAX_CHUNKS) this.#chunks.delete(this.#chunks.keys().next().value!);
    const { heights, water } = chunk;
    this.#chunks.set(key, water ? { heights, water } : { heights });
    return chunk;
  }
}
