import type { Climate, Relief, River, Spec } from "../generators/generator.ts";
import { requireGenerator } from "../generators/registry.ts";
import type { Cells } from "../geography/cells.ts";
import { cloudsOf, type Clouds } from "../geography/clouds.ts";
import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { checkChunkId, depthOf, type ChunkId } from "../sphere/chunk-id.ts";
import { directionOf, type LatLon, type Place } from "../sphere/coordinates.ts";
import { bearingBetween, distanceBetween, offsetPlace, type Offset } from "../sphere/great-circle.ts";
import { scaleOf, type Scale } from "../sphere/scale.ts";
import { describe, type Description } from "./description.ts";
import { Ground } from "./ground.ts";
import { chunksTouching, meshOf, type Mesh } from "./mesh.ts";
import { checkPrepared, contextOf, prepareNow, type Prepared } from "./prepare.ts";
import { editedTerrain, raycast, type RayHit } from "./raycast.ts";
import { roundingStepMm, roundInterior } from "./rounding.ts";
import { itemsOf, Scatterer, type Plot, type ScatterItem } from "./scatter.ts";
import { normaliseSpec, type SpecInput } from "./spec.ts";
import { withoutWater, withSeaLevel } from "./water.ts";

/** What is known of a place. A generator without a climate gives null for its fields. */
export interface Surface extends Climate {
  /** Metres above sea level. */
  readonly height: number;
  /** The water's surface in metres above sea level, or null on dry land. */
  readonly waterLevel: number | null;
}

/** A pure function from a chunk id or a place to terrain. It knows nothing of players' edits. */
export class Planet implements Scale {
  readonly spec: Spec;
  readonly radius: number;
  readonly maxDepth: number;
  /** The generator's own view of the terrain. */
  readonly relief: Relief;
  /** The names that a chunk's `biomes` index; empty where the generator has none. */
  readonly biomes: readonly string[];
  /** The depth of the chunks that `scatter` takes. */
  readonly scatterDepth: number;
  readonly #ground: Ground;
  readonly #scatterer: Scatterer;
  #clouds: Clouds | undefined;
  #description: Description | undefined;

  constructor(spec: Spec, prepared: Prepared) {
    checkPrepared(spec, prepared);
    this.spec = spec;
    this.radius = spec.radius;
    this.maxDepth = scaleOf(spec).maxDepth;
    const generator = requireGenerator(spec.generator, spec.version);
    let relief = generator.create(contextOf(spec, prepared.elevation), prepared.tables);
    if (spec.seaLevel && !generator.takesSeaLevel) relief = withSeaLevel(relief, spec.seaLevel);
    this.relief = spec.dry ? withoutWater(relief) : relief;
    this.#ground = new Ground(this, this.relief);
    this.#scatterer = new Scatterer(this, spec.seed, this.relief);
    this.biomes = this.relief.biomes ?? [];
    this.scatterDepth = this.#scatterer.depth;
  }

  chunk(id: ChunkId): Chunk {
    const chunk = this.relief.chunk(checkChunkId(id, this.maxDepth));
    roundInterior(chunk.heights, roundingStepMm(this, depthOf(id)));
    return chunk;
  }

  mesh(id: ChunkId): Mesh {
    const chunk = this.chunk(id);
    const touching = chunksTouching(id).map((other) => this.chunk(other));
    return meshOf(this.radius, chunk, touching);
  }

  /** Where a ray first crosses the finest mesh. Its origin is in metres from the planet's centre. */
  raycast(origin: ReadonlyVec3, direction: ReadonlyVec3, maxDistanceM?: number): RayHit | null {
    return raycast(editedTerrain(this), origin, direction, maxDistanceM);
  }

  /** The height of the finest mesh, in metres above sea level. */
  heightAt(place: LatLon): number {
    return this.#ground.sample(directionOf(place)).heightM;
  }

  /** The unit normal of the finest mesh. */
  normalAt(place: LatLon): Vec3 {
    return this.#ground.normal(directionOf(place));
  }

  surfaceAt(place: LatLon): Surface {
    const direction = directionOf(place);
    const { heightM, waterM } = this.#ground.sample(direction);
    const wet = waterM > heightM;
    const climate = this.relief.climateAt?.(direction, heightM, wet);
    return {
      height: heightM,
      water: wet ? (climate?.water ?? "ocean") : null,
      waterLevel: wet ? waterM : null,
      biome: climate?.biome ?? null,
      temperature: climate?.temperature ?? null,
      moisture: climate?.moisture ?? null,
    };
  }

  /** Metres between two places, along the shortest way at sea level. */
  distance(a: LatLon, b: LatLon): number {
    return distanceBetween(this.radius, a, b);
  }

  /** The heading on which the shortest way from `a` to `b` sets out, from 0 up to 360. */
  bearing(a: LatLon, b: LatLon): number {
    return bearingBetween(a, b);
  }

  /** The place so many metres east and north of another, in a straight line. An altitude is kept. */
  offset(place: Place, offset: Offset): Place {
    return offsetPlace(this.radius, place, offset);
  }

  /** A new list, greatest first. The rivers in it are shared between calls: copy a path to change it. */
  rivers(): River[] {
    return [...(this.relief.rivers?.() ?? [])];
  }

  /** The trees and rocks in a chunk of `scatterDepth`. */
  scatter(id: ChunkId): ScatterItem[] {
    return itemsOf(this.plot(id), this.radius);
  }

  /** The same in whole numbers, for the wire. */
  plot(id: ChunkId): Plot {
    return this.#scatterer.plot(id);
  }

  /** The tree or rock with an id, or null if there is none. */
  scatterItem(id: string): ScatterItem | null {
    return this.#scatterer.item(id);
  }

  /** The first call is too slow for a tick or a frame. */
  clouds(): Clouds {
    return (this.#clouds ??= cloudsOf(this.spec.seed));
  }

  /** The Voronoi cells, or null where the generator has none. */
  cells(): Cells | null {
    return this.relief.cells ?? null;
  }

  describe(): Description {
    return (this.#description ??= describe(this.spec, this.relief));
  }
}

/** Makes a planet. With `prepared`, from `preparePlanet`, it is ready at once. */
export function createPlanet(input: SpecInput, prepared?: Prepared): Planet {
  const spec = normaliseSpec(input);
  return new Planet(spec, prepared ?? prepareNow(spec));
}
