import { TerrellaError } from "../../shared/errors.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { LatLon } from "../../shared/sphere/coordinates.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
import { mapOptions, type MapOptions } from "./options.ts";
import type { Survey } from "./survey.ts";
import { surveysOf } from "./surveyor.ts";

/** Vertices lie at most this many samples apart, so that a sample is close to the true ground. */
const SAMPLES_A_VERTEX = 0.5;
/** The azimuthal projection's plane is this many radii wide at zoom 1. */
const PLANE_RADII = 4;

/** A square of ground with north at the top, and with samples on its edges. */
export interface Area extends LatLon {
  readonly sizeM: number;
  /** Along each side. */
  readonly samples: number;
}

/** The least power of two, plus one, that shows all the detail that there is; but no more than `most`. */
export function samplesFor(planet: Planet, sizeM: number, most: number): number {
  const steps = 2 ** Math.ceil(Math.log2(sizeM / spacingM(planet.radius, planet.maxDepth)));
  return Math.min(Math.max(steps, 32) + 1, most);
}

/** The map whose pixels are an area's samples. */
export function mapOfArea({ radius }: Planet, { lat, lon, sizeM, samples }: Area): MapOptions {
  if (sizeM < 1 || sizeM > radius) {
    throw new TerrellaError(
      "invalid",
      `An area of ${sizeM} m will not do; give a size from 1 m to the planet's radius, ${radius} m.`,
    );
  }
  const zoom = (PLANE_RADII * radius * (samples - 1)) / (samples * sizeM);
  return mapOptions({ projection: "azimuthal", lat, lon, zoom, width: samples, height: samples });
}

/** Visits an area's samples, row by row from the north-west. `at` is the sample's place in its survey. */
export function eachSample(
  planet: Planet,
  area: Area,
  visit: (survey: Survey, at: number, sample: number) => void,
): void {
  const { samples } = area;
  for (const survey of surveysOf(
    planet,
    mapOfArea(planet, area),
    { top: 0, rows: samples },
    SAMPLES_A_VERTEX,
  )) {
    const { top, rows } = survey.band;
    for (let row = top; row < top + rows; row++) {
      for (let column = 0; column < samples; column++)
        visit(survey, survey.indexOf(column, row), row * samples + column);
    }
  }
}
