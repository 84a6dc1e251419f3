import type { ZodType } from "zod";
import type { Cells } from "../geography/cells.ts";
import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Chunk, VertexSource } from "../sphere/chunk.ts";
import type { ChunkId } from "../sphere/chunk-id.ts";
import type { LatLon } from "../sphere/coordinates.ts";
import type { Scale } from "../sphere/scale.ts";

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };
export type Params = Readonly<Record<string, Json>>;

/** Everything that decides a planet's terrain, as plain data. */
export interface Spec {
  readonly seed: string;
  readonly generator: string;
  readonly version: number;
  /** Metres from the centre to sea level. */
  readonly radius: number;
  /** The finest vertex spacing, in metres. */
  readonly resolution: number;
  readonly params: Params;
  /** The SHA-256 of the base elevation, if there is one. */
  readonly elevation?: string;
  /** How far the sea is raised, in metres. Heights count from where it then stands. */
  readonly seaLevel?: number;
  /** Whether the planet has no water at all. */
  readonly dry?: true;
}

export type NumberArray =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** The costly part of a planet. It is flat and never written to, so that threads can share it. */
export type Tables = Readonly<Record<string, NumberArray | number>>;

export interface GeneratorContext<P = Params> extends Scale {
  readonly seed: string;
  readonly params: P;
  /** The encoded base elevation, when the spec names one. */
  readonly elevation: Uint8Array | undefined;
  /** For a generator that `takesSeaLevel`: what it must take off its heights. The elevation has had it taken off. */
  readonly seaLevelM?: number;
}

/** What a generator knows of a place beyond its height. */
export interface Climate {
  readonly water: "ocean" | "lake" | "river" | null;
  readonly biome: string | null;
  /** The yearly mean, in °C. */
  readonly temperature: number | null;
  /** From 0 to 1. */
  readonly moisture: number | null;
}

export interface River {
  /** From source to mouth, along the channel. A tributary goes on with the river that it joins. */
  readonly path: readonly LatLon[];
  /** How many of the path's points are its own, up to and including the one where it joins a greater river. */
  readonly ownPoints: number;
  /** Its width there, or at the mouth. */
  readonly widthM: number;
  /** Its own part again, with points about `stepM` apart, to follow every bend. */
  trace(stepM: number): LatLon[];
}

/** One planet's terrain, as a generator makes it. `chunk` and `vertex` must agree to the millimetre. */
export interface Relief extends VertexSource {
  /** A new chunk with exact heights; the planet rounds the interior. */
  chunk(id: ChunkId): Chunk;
  /** For each depth, the most that the ground lies above or below a chunk's own lattice, in metres. */
  readonly deviationM: readonly number[];
  /**
   * For maps: the height in metres at a unit direction, quickly, without the detail finer than `detailM`.
   * It fills in `slope` if given: uphill, in metres a metre. A relief that has this has no water but the sea.
   */
  sketch?(direction: ReadonlyVec3, detailM: number, slope?: Vec3): number;
  /**
   * The heights that `sketch` gives, for many points, where that is quicker than one by one. `directions` has
   * x, y and z for each of `detailsM`, and `heightsM` is as long as that and is filled in.
   */
  sketchMany?(directions: Float64Array, detailsM: Float64Array, heightsM: Float64Array): void;
  /**
   * The rivers in sight from some height over a unit direction, as strokes a few pixels long. A stroke has two
   * ends, each as x, y and z in metres from the planet's centre and half the river's width.
   */
  channels?(below: ReadonlyVec3, clearanceM: number): Float64Array;
  /** The names that a chunk's `biomes` index. */
  readonly biomes?: readonly string[];
  /** For each of `biomes`, the items of each kind that are scattered on a hectare. */
  readonly growth?: readonly Readonly<Record<string, number>>[];
  readonly cells?: Cells;
  readonly counts?: Readonly<Record<"cells" | "plates" | "oceans" | "lakes" | "rivers", number>>;
  /** `wet` says whether the ground there is under water. */
  climateAt?(direction: ReadonlyVec3, heightM: number, wet: boolean): Climate;
  rivers?(): readonly River[];
  /** Dry places worth seeing, best first, near which new players start. */
  sights?(): readonly ReadonlyVec3[];
}

/** A kind of planet. Once released, a name and version never change their output. */
export interface Generator<P = Params, T extends Tables = Tables> {
  readonly name: string;
  readonly version: number;
  /** Checks `params` and fills in the defaults. */
  readonly params: ZodType<P>;
  /** Whether it can start from base elevation. */
  readonly takesElevation?: boolean;
  /** Whether it moves the sea itself, as it must if it has rivers or biomes. */
  readonly takesSeaLevel?: boolean;
  /** Work too slow for a tick or a frame, done once for a planet. */
  prepare?(context: GeneratorContext<P>): T;
  /** Must be quick. */
  create(context: GeneratorContext<P>, tables: T): Relief;
}
