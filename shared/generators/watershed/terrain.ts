import { FREEZING, WaterBiome, type Biomes } from "../../geography/biomes.ts";
import { LAPSE } from "../../geography/climate.ts";
import { clamp, lerp, smoothstep, twoTo } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
import type { Chunk, Vertex } from "../../sphere/chunk.ts";
import { triangleOf, type ChunkId } from "../../sphere/chunk-id.ts";
import { CORNERS, FACES, flatPoint } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, SEGMENTS, VERTEX_COUNT } from "../../sphere/lattice.ts";
import { groundLevel } from "../../sphere/scale.ts";
import type { Triangle } from "../../sphere/triangle.ts";
import { readNearest } from "../earthlike/nearest.ts";
import type { Climate, GeneratorContext, Relief } from "../generator.ts";
import { byEdge } from "../midpoint/detail.ts";
import { MidpointField } from "../midpoint/field.ts";
import { NO_COVER, PLACE, PLAIN_COLUMNS, SAMPLE, type Columns } from "./columns.ts";
import type { Locator } from "./locator.ts";
import { sharedKernel, type Kernel } from "./simd/kernel.ts";
import type { Sizes } from "./sizes.ts";
import { narrowestPlainM, Surface } from "./surface.ts";
import { OPEN_SEA_M, SHELF_M } from "./trunks.ts";
import type { Valleys } from "./valleys.ts";

// A local name, because a module's exports are looked up at each use.
const { TOPS } = SAMPLE;
const { points, triangles, places, samples, heightsM, watersM, temperatures, moistures, covers } =
  PLAIN_COLUMNS;

// Edges of:    1 m   4 m   16 m  64 m  256 m 1 km  4 km  16 km  66 km  262 km
const BUMPS = [0.34, 0.38, 0.48, 0.6, 0.4, 0.1, 0, 0, 0, 0];
const MOTTLE = [0, 0.0008, 0.004, 0.012, 0.019, 0.018, 0.018, 0.026, 0.04, 0.01, 0];

/** Under land higher than this over a lake, the groundwater lies lower than the lake by this share of the rest. */
const LAKE_SHORE_M = 10;
const LAKE_SEEPAGE = 0.2;

const FACE_CORNERS = FACES.map((face) => Float64Array.from(face.flatMap((corner) => CORNERS[corner]!)));
const corners = new Float64Array(9);
const oneBump = new Float64Array(1);
const flat: Vec3 = [0.5, 0.5, 0.5];

/** `flatPoint` for a whole lattice, to the bit. */
function placeLattice({ face, level, u, v, sign }: Triangle, points: Float64Array): void {
  const step = twoTo(-level - LATTICE_LEVELS);
  const segments = SEGMENTS;
  corners.set(FACE_CORNERS[face]!);
  for (let row = 0, at = 0; row <= segments; row++) {
    const toC = (segments * v + sign * row) * step;
    for (
      let column = 0, toB = segments * u * step;
      row + column <= segments;
      column++, at += 3, toB += sign * step
    ) {
      const toA = 1 - toB - toC;
      points[at] = toA * corners[0]! + toB * corners[3]! + toC * corners[6]! + 0;
      points[at + 1] = toA * corners[1]! + toB * corners[4]! + toC * corners[7]! + 0;
      points[at + 2] = toA * corners[2]! + toB * corners[5]! + toC * corners[8]! + 0;
    }
  }
}

type Groundwater = (place: readonly [triangle: number, u: number, v: number]) => number;

const toMillimetres = (metres: number) => Math.floor(1000 * metres + 0.5) | 0;

/** The finished ground, with its water and biomes. Chunks and single vertices take the same steps. */
export class Terrain {
  readonly #locator: Locator;
  readonly #valleys: Valleys;
  readonly #surface: Surface;
  readonly #floor: Relief;
  readonly #bumps: MidpointField;
  readonly #groundwater: Groundwater;
  readonly #plainM: number;
  readonly #biomes: Biomes;
  readonly #groundLevel: number;
  readonly #shelfM: number;
  readonly #lapse: number;

  constructor(
    context: GeneratorContext<unknown>,
    sizes: Sizes,
    parts: { locator: Locator; valleys: Valleys; floor: Relief; biomes: Biomes; groundwater: Groundwater },
  ) {
    this.#locator = parts.locator;
    this.#valleys = parts.valleys;
    this.#floor = parts.floor;
    this.#groundwater = parts.groundwater;
    this.#plainM = narrowestPlainM(sizes);
    this.#biomes = parts.biomes;
    this.#surface = new Surface(new Random(context.seed, "watershed surface"), sizes);
    this.#bumps = new MidpointField(
      context,
      new Random(context.seed, "watershed bumps"),
      { level: 0, sample() {} },
      (edgeM) => ({
        nudge: byEdge(BUMPS, edgeM / sizes.hills),
        roughNudge: 0,
        swirl: 0,
        weathering: 0,
        mottle: byEdge(MOTTLE, edgeM),
      }),
    );
    this.#groundLevel = groundLevel(context);
    this.#shelfM = SHELF_M * sizes.relief;
    this.#lapse = LAPSE / sizes.relief;
  }

  /** It gives the same bits without a kernel. */
  chunk(id: ChunkId, kernel = sharedKernel()): Chunk {
    const triangle = triangleOf(id);
    const columns = kernel?.columns ?? PLAIN_COLUMNS;
    placeLattice(triangle, columns.points);
    if (this.#shape(this.#bumps.lattice(triangle), VERTEX_COUNT, kernel)) {
      const floorsMm = this.#floor.chunk(id).heights;
      for (let i = 0; i < floorsMm.length; i++)
        if (columns.heightsM[i]! < 0) this.#sink(columns, i, floorsMm[i]!);
    }
    if (kernel) {
      kernel.biomeLookUp.set(this.#biomes.lookUp);
      const wet = kernel.run.pack(this.#lapse);
      const heights = kernel.heightsMm.slice();
      const biomes = kernel.biomes.slice();
      return wet ? { id, heights, water: kernel.watersMm.slice(), biomes } : { id, heights, biomes };
    }
    const heights = new Int32Array(VERTEX_COUNT).map((_, i) => toMillimetres(heightsM[i]!));
    const water = new Int32Array(VERTEX_COUNT).map((_, i) => toMillimetres(watersM[i]!));
    const biomes = new Uint8Array(VERTEX_COUNT).map((_, i) => this.#biomeOf(i));
    return water.some(Boolean) ? { id, heights, water, biomes } : { id, heights, biomes };
  }

  vertex(face: number, u: number, v: number, out: Vertex): void {
    const step = twoTo(-this.#groundLevel);
    flatPoint(face, u * step, v * step, flat);
    for (let axis = 0; axis < 3; axis++) points[axis] = flat[axis]!;
    oneBump[0] = this.#bumps.vertex(face, u, v);
    if (this.#shape(oneBump, 1, null)) {
      this.#floor.vertex(face, u, v, out);
      this.#sink(PLAIN_COLUMNS, 0, out.heightMm);
    }
    out.heightMm = toMillimetres(heightsM[0]!);
    out.waterMm = toMillimetres(watersM[0]!);
  }

  groundwaterMm(face: number, u: number, v: number): number {
    const vertex = { heightMm: 0, waterMm: 0 };
    this.vertex(face, u, v, vertex);
    if (vertex.waterMm > vertex.heightMm) return vertex.waterMm;
    const deepM = this.#groundwater([triangles[0]!, places[PLACE.U]!, places[PLACE.V]!]);
    const nearM = lerp(
      deepM,
      Math.abs(samples[SAMPLE.STREAM]!),
      smoothstep(this.#plainM, 0, samples[SAMPLE.SHORE]!),
    );
    // A lake's level holds near its shore, and sinks under the hills round it.
    const stillM = samples[SAMPLE.STILL]!;
    const lakeM = stillM - LAKE_SEEPAGE * Math.max(heightsM[0]! - stillM - LAKE_SHORE_M, 0);
    return Math.max(Math.min(toMillimetres(Math.max(nearM, lakeM)), vertex.heightMm), 0);
  }

  /** The vertex of the ground that is nearest to a direction. */
  nearest(direction: ReadonlyVec3): Vertex {
    const vertex = { heightMm: 0, waterMm: 0 };
    readNearest(this, this.#groundLevel, direction, vertex);
    return vertex;
  }

  climateAt(direction: ReadonlyVec3, heightM: number, wet: boolean): Climate {
    this.nearest(direction);
    const waterM = watersM[0]!;
    const fresh = waterM > samples[SAMPLE.STILL]! ? "river" : "lake";
    return {
      water: wet ? (waterM > 0 ? fresh : "ocean") : null,
      biome: this.#biomes.names[this.#biomeOf(0)]!,
      temperature: temperatures[0]! - this.#lapse * Math.max(heightM, waterM),
      moisture: clamp(moistures[0]!, 0, 1),
    };
  }

  /** Gives whether any point lies below sea level, and has yet to sink. */
  #shape(bumps: Float64Array, count: number, kernel: Kernel | null): boolean {
    this.#locator.locate(count, kernel);
    this.#valleys.sample(bumps, count, kernel);
    return this.#surface.finish(bumps, this.#bumps.traits, count, kernel);
  }

  /** Below the shallows, the valleys give way to the sea's floor. */
  #sink({ samples, heightsM }: Columns, i: number, floorMm: number): void {
    const deep = Math.min(-heightsM[i]! / this.#shelfM, 1);
    const share = deep * deep * deep * (4 - 3 * deep);
    const far = smoothstep(0, (-OPEN_SEA_M / SHELF_M) * this.#shelfM, samples[TOPS + i]!);
    const open = far * (1 + (1 - far) * clamp(12 * this.#bumps.traits[2 * i]!, -1, 1));
    const floorM = open * Math.min(0.001 * floorMm + this.#shelfM, 0) - this.#shelfM;
    heightsM[i] = heightsM[i]! * (1 - share) + floorM * share;
  }

  #biomeOf(i: number): number {
    const cover = covers[i]!;
    const temperature = temperatures[i]! - this.#lapse * (cover === NO_COVER ? heightsM[i]! : watersM[i]!);
    if (cover === NO_COVER) return this.#biomes.onLand(temperature, moistures[i]!);
    return temperature < FREEZING ? WaterBiome.ice : cover;
  }
}
