import { clamp, lerp, pow, smoothstep, twoTo } from "../../math/exact.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
import { triangleOf } from "../../sphere/chunk-id.ts";
import { spherePoint } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, VERTEX_COUNT, vertexDirection } from "../../sphere/lattice.ts";
import { chunkSideM, groundLevel, spacingM, type Scale } from "../../sphere/scale.ts";
import type { Generator, GeneratorContext, Relief, Tables } from "../generator.ts";
import { reliefScale } from "../midpoint/detail.ts";
import type { CoarseTerrain } from "../midpoint/field.ts";
import { midpointRelief } from "../midpoint/relief.ts";
import { slopeAt } from "../sampled/relief.ts";
import { BaseElevation } from "./base-elevation.ts";
import { elevationPyramid } from "./pyramid.ts";
import { rimHills } from "./rim.ts";

/** The data decides vertices that lie at most this many cells apart, so that no sample falls between them. */
const CELLS_AN_EDGE = 0.75;
/** In high mountains, neighbouring cells differ by about `MOUNTAIN_STEP` × side ^ `STEP_GROWTH` metres. */
const MOUNTAIN_STEP = 1.6;
const STEP_GROWTH = 0.55;
/** Ground nearer to sea level than this is kept smoother, so that invented hills leave the coasts in place. */
const FULLY_ROUGH_M = 2500;
const PLAIN_ROUGHNESS = 0.02;
/** How far invented peaks and valleys may pass the data's own. */
const INVENTED_SPAN_M = 8000;
/** Across a chunk, `outsideM` changes by less than this many of its sides. */
const OUTSIDE_SIDES = 6;

/** The levels that base elevation decides. Midpoint displacement is roughest where the data is most rugged. */
function elevationTerrain(scale: GeneratorContext<unknown>, base: BaseElevation): CoarseTerrain {
  const { radius } = scale;
  const hills = rimHills(scale.seed, radius, base);
  let level = LATTICE_LEVELS;
  while (level < groundLevel(scale) && chunkSideM(radius, level) > CELLS_AN_EDGE * base.cellM) level++;
  const edgeM = chunkSideM(radius, level);
  const relief = reliefScale(radius);
  const mountainStepM = relief * MOUNTAIN_STEP * pow(base.cellM / relief, STEP_GROWTH);
  const point: Vec3 = [0, 0, 0];
  const height = (x: number, y: number, z: number): number => {
    point[0] = x;
    point[1] = y;
    point[2] = z;
    const { heightM, outsideM } = base.sample(point, edgeM);
    return heightM + hills(point, outsideM);
  };
  return {
    level,
    sample(direction, out, _at, refined) {
      const { heightM, ruggednessM, outsideM } = base.sample(direction, edgeM);
      out.heightM = heightM + hills(direction, outsideM);
      if (!refined) return;
      const roughest = Math.min(Math.abs(heightM) / (relief * FULLY_ROUGH_M), 1);
      const stepM = lerp(ruggednessM, base.meanStepM, smoothstep(0, base.cellM, outsideM));
      out.roughness = PLAIN_ROUGHNESS + clamp(stepM / mountainStepM, 0, roughest);
      slopeAt(height, radius, direction, edgeM / 4, out.slope);
    },
  };
}

/** One relief inside a regional file's edges, another beyond its rim, and a blend between. */
function setInto(scale: Scale, base: BaseElevation, inner: Relief, outer: Relief): Relief {
  const { radius, maxDepth } = scale;
  const step = twoTo(-groundLevel(scale));
  const point: Vec3 = [0, 0, 0];
  const blend = (outerMm: number, innerMm: number, weight: number) =>
    Math.floor(lerp(outerMm, innerMm, weight) + 0.5) | 0;
  const weightAt = (direction: ReadonlyVec3) => smoothstep(base.rimM, 0, base.outsideM(direction));
  // The two can differ by as much as their coarsest lattices stray, and the rim bridges that.
  const gapM = Math.max(-base.lowestM, base.highestM) + outer.deviationM[0]!;
  return {
    deviationM: outer.deviationM.map((outerM, depth) => {
      const share = depth === maxDepth ? 0 : Math.min(spacingM(radius, depth) / base.rimM, 1);
      return Math.max(outerM, inner.deviationM[depth]!) + share * gapM;
    }),
    chunk(id) {
      const triangle = triangleOf(id);
      const chunk = outer.chunk(id);
      const reachM = base.rimM + OUTSIDE_SIDES * chunkSideM(radius, triangle.level);
      if (base.outsideM(vertexDirection(triangle, 0, point)) > reachM) return chunk;
      let heights: Int32Array | undefined;
      for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
        const weight = weightAt(vertexDirection(triangle, vertex, point));
        if (weight === 0) continue;
        heights ??= inner.chunk(id).heights;
        chunk.heights[vertex] = blend(chunk.heights[vertex]!, heights[vertex]!, weight);
      }
      return chunk;
    },
    vertex(face, u, v, out) {
      const weight = weightAt(spherePoint(face, u * step, v * step, point));
      outer.vertex(face, u, v, out);
      if (weight === 0) return;
      const outerMm = out.heightMm;
      inner.vertex(face, u, v, out);
      out.heightMm = blend(outerMm, out.heightMm, weight);
    },
  };
}

export interface ElevationTables extends Tables {
  readonly elevationPyramid: Uint16Array;
  readonly elevationSteepest: number;
}

export function elevationTables(elevation: Uint8Array, radius: number): ElevationTables {
  const pyramid = elevationPyramid(elevation);
  return {
    elevationPyramid: pyramid,
    elevationSteepest: new BaseElevation(elevation, pyramid, radius).steepest(),
  };
}

/** The spec's base elevation, set into the `generated` relief unless it covers the planet. */
export function elevatedRelief(
  context: GeneratorContext<unknown>,
  tables: ElevationTables,
  generated: () => Relief,
) {
  const { radius, elevation } = context;
  const base = new BaseElevation(elevation!, tables.elevationPyramid, radius);
  const relief = midpointRelief(context, elevationTerrain(context, base), {
    spanM: base.highestM - base.lowestM + INVENTED_SPAN_M * reliefScale(radius),
    steepest: tables.elevationSteepest,
  });
  return base.global ? relief : setInto(context, base, relief, generated());
}

/** Lets a generator whose only water is the sea start from base elevation. Without any, it is unchanged. */
export function withBaseElevation<P, T extends Tables>(generator: Generator<P, T>): Generator<P, T> {
  return {
    ...generator,
    takesElevation: true,
    prepare(context) {
      const own = generator.prepare?.(context) ?? ({} as T);
      return context.elevation ? { ...own, ...elevationTables(context.elevation, context.radius) } : own;
    },
    create(context, tables) {
      const generated = () => generator.create(context, tables);
      return context.elevation
        ? elevatedRelief(context, tables as T & ElevationTables, generated)
        : generated();
    },
  };
}
