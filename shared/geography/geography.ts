import { lerp } from "../math/exact.ts";
import { Random } from "../math/seed.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";
import { altitudesOf, type Altitudes } from "./altitudes.ts";
import { moistureOf, rainOf, soakTropics, warmthOf } from "./climate.ts";
import { drainageOf, erode, gradesOf, SINK, type Drainage } from "./drainage.ts";
import { lakesOf } from "./lakes.ts";
import { tectonicsOf } from "./plates.ts";
import { sinksOf, waterBodies } from "./seas.ts";
import { Voronoi, voronoiTables } from "./voronoi.ts";

/** Heights that replace the generated ones, as far as `weight` says. */
export type GivenAltitude = (direction: ReadonlyVec3) => Readonly<{
  heightM: number;
  roughness: number;
  weight: number;
  /** The lowest way through the cell, which rivers then follow in place of its height. */
  passM?: number;
}>;

export interface GeographyOptions {
  /** There are 6 × side² cells. */
  readonly side: number;
  readonly plates: number;
  readonly oceanShare: number;
  /** Added to every temperature, in °C. */
  readonly warmth: number;
  /** Added to the rain everywhere. */
  readonly wetness: number;
  /** Whether there are rivers and lakes. */
  readonly freshWater: boolean;
  readonly given?: GivenAltitude | undefined;
  /** Taken off the generated heights. */
  readonly seaLevelM?: number;
  /** Makes the cells. */
  readonly layout?: typeof voronoiTables;
  /** Whether lowlands on the equator keep their rain however far they lie from the sea, as forests make them. */
  readonly wetTropics?: boolean;
}

/** A planet's cells and what is in each. Heights are those of a planet of Earth's size. */
export interface Geography extends Altitudes, Drainage {
  readonly voronoi: Voronoi;
  readonly plates: Uint8Array;
  /** 1 where given heights have a say. */
  readonly fixed: Uint8Array;
  readonly gradesM: Float32Array;
  /** 1 where a river runs from the cell to the one downstream. */
  readonly rivers: Uint8Array;
  readonly lakes: Uint16Array;
  /** °C at sea level. */
  readonly warmth: Float32Array;
  readonly moisture: Float32Array;
  readonly oceanCount: number;
}

/** The flow at which a river starts. */
export const SOURCE_FLOW = 0.75;
/** A body of water with less than this share of the cells is no ocean. */
const SMALLEST_OCEAN = 0.0004;
/** The floor of such a body is lifted to this height, so that it drains and can hold a fresh lake. */
const BASIN_FLOOR_M = 90;
/** No river starts where it is colder than this at sea level, in °C. */
const FROZEN = -9;

function applyGiven(voronoi: Voronoi, { heightsM, roughness }: Altitudes, given?: GivenAltitude) {
  const fixed = new Uint8Array(voronoi.count);
  const passesM = new Float32Array(voronoi.count).fill(NaN);
  for (let cell = 0; given && cell < voronoi.count; cell++) {
    const { heightM, roughness: itsRoughness, weight, passM } = given(voronoi.site(cell));
    heightsM[cell] = lerp(heightsM[cell]!, heightM, weight);
    roughness[cell] = lerp(roughness[cell]!, itsRoughness, weight);
    fixed[cell] = Number(weight > 0);
    if (weight === 1 && passM !== undefined) passesM[cell] = passM;
  }
  return { fixed, passesM };
}

/** Keeps the large bodies of water, and those that were given. The rest become basins. */
function chooseSeas(voronoi: Voronoi, heightsM: Float32Array, fixed: Uint8Array): Int32Array[] {
  // Water needs somewhere to go, even on a planet that was given no ground below sea level.
  if (!heightsM.some((heightM) => heightM < 0)) {
    heightsM[heightsM.indexOf(heightsM.reduce((a, b) => Math.min(a, b)))] = -1;
  }
  return waterBodies(voronoi, heightsM).filter((body, rank) => {
    const large = rank === 0 || body.length >= SMALLEST_OCEAN * voronoi.count;
    if (large || body.some((cell) => fixed[cell])) return true;
    for (const cell of body) heightsM[cell] = BASIN_FLOOR_M;
    return false;
  });
}

/** A river starts on land, and then runs on to a sink. */
function riversOf(heightsM: Float32Array, { order, downstream, flow }: Drainage): Uint8Array {
  const rivers = new Uint8Array(heightsM.length);
  for (let i = order.length - 1; i >= 0; i--) {
    const cell = order[i]!;
    if (flow[cell]! >= SOURCE_FLOW && heightsM[cell]! > 0) rivers[cell] = 1;
    if (rivers[cell] && downstream[downstream[cell]!] !== SINK) rivers[downstream[cell]!] = 1;
  }
  return rivers;
}

export function geographyOf(seed: string, options: GeographyOptions): Geography {
  const random = (purpose: string) => new Random(seed, `geography ${purpose}`);
  const voronoi = new Voronoi((options.layout ?? voronoiTables)(options.side, random("cells")));
  const tectonics = tectonicsOf(voronoi, options.plates, random("plates"));
  const altitudes = altitudesOf(voronoi, tectonics, options.oceanShare, random("altitudes"));
  const { heightsM } = altitudes;
  if (options.seaLevelM) heightsM.forEach((heightM, cell) => (heightsM[cell] = heightM - options.seaLevelM!));
  const { fixed, passesM } = applyGiven(voronoi, altitudes, options.given);
  const seas = chooseSeas(voronoi, heightsM, fixed);

  const warmth = warmthOf(voronoi, heightsM, options.warmth, random("warmth"));
  const rain = rainOf(voronoi, heightsM, options.wetness, random("rain"));
  if (options.wetTropics) soakTropics(voronoi, heightsM, options.wetness, rain);
  const runoff = rain.map((share, cell) => (warmth[cell]! < FROZEN ? 0 : Math.max(1.2 * share - 0.14, 0)));
  const drainage = drainageOf(
    voronoi,
    heightsM,
    sinksOf(seas, heightsM),
    runoff,
    random("drainage").word(),
    passesM,
  );
  erode(altitudes, drainage, fixed);

  const gradesM = gradesOf(heightsM, drainage);
  const rivers = options.freshWater ? riversOf(heightsM, drainage) : new Uint8Array(voronoi.count);
  const lakes = lakesOf(voronoi, heightsM, gradesM, drainage, rivers, random("lakes"));
  return {
    ...altitudes,
    ...drainage,
    voronoi,
    plates: tectonics.plates,
    fixed,
    gradesM,
    rivers,
    lakes,
    warmth,
    moisture: moistureOf(voronoi, heightsM, rain, drainage.flow, lakes),
    oceanCount: seas.length,
  };
}
