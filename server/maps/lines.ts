import type { Planet } from "../../shared/planet/planet.ts";
import type { MapOptions } from "./options.ts";
import { readRamp, tint, type Colour, type Palette } from "./palette.ts";
import { riverCover, type RiverCover } from "./rivers.ts";
import { riseAt } from "./shading.ts";
import type { Band, Survey } from "./survey.ts";

/** Every so many contours, one is drawn stronger. */
const INDEX_CONTOUR = 5;
const GRID_INK = 0.6;
const DEGREES = 180 / Math.PI;

/** Draws over the colour of a surveyed pixel. */
export type Overlay = (survey: Survey, at: number, colour: Colour) => void;

/**
 * How much of a pixel is covered by a line at each whole value of a field, given the field's change from
 * one pixel to the next. Lines fade where they crowd too close to tell apart.
 */
function cover(value: number, change: number): number {
  const near = 1 - Math.abs(value - Math.round(value)) / change;
  return near > 0 ? near * Math.min(0.25 / change, 1) : 0;
}

function contours(stepM: number, palette: Palette): Overlay {
  return (survey, at, colour) => {
    const { heightsM, stride } = survey;
    const level = heightsM[at]! / stepM;
    const change = Math.hypot(riseAt(heightsM, at, 1), riseAt(heightsM, at, stride)) / stepM;
    const strength = Math.round(level) % INDEX_CONTOUR === 0 ? 1 : 0.6;
    tint(
      colour,
      survey.isWet(at) ? palette.seaContour : palette.landContour,
      strength * cover(level, change),
    );
  };
}

function rivers(palette: Palette, covered: RiverCover): Overlay {
  const water: Colour = [0, 0, 0];
  readRamp(palette.sea, 0.93, water);
  return (survey, at, colour) => {
    const ink = covered(survey, at);
    if (ink > 0 && !survey.isWet(at)) tint(colour, water, ink);
  };
}

/** A river that is drawn as a line is wet only in spots, which get no outline. */
function coast(palette: Palette, covered: RiverCover | undefined): Overlay {
  const isOpenWater = (survey: Survey, at: number) => survey.isWet(at) && !covered?.(survey, at);
  return (survey, at, colour) => {
    if (survey.isWet(at)) return;
    const across = isOpenWater(survey, at - 1) || isOpenWater(survey, at + 1);
    const down = isOpenWater(survey, at - survey.stride) || isOpenWater(survey, at + survey.stride);
    if (across || down) tint(colour, palette.coast, across && down ? 1 : 0.8);
  };
}

function grid(stepDegrees: number, palette: Palette): Overlay {
  const perRadian = DEGREES / stepDegrees;
  return ({ directions: d, heightsM, stride }, at, colour) => {
    const x = d[3 * at]!;
    const y = d[3 * at + 1]!;
    const z = d[3 * at + 2]!;
    const ring = Math.sqrt(x * x + z * z);
    let northward = 0;
    let eastward = 0;
    for (let step = 1; step <= stride; step += stride - 1) {
      const next = 3 * (Number.isNaN(heightsM[at + step]) ? at - step : at + step);
      northward += ((d[next + 1]! - y) / ring) ** 2;
      eastward += ((d[next]! * z - d[next + 2]! * x) / (ring * ring)) ** 2;
    }
    const parallel = cover(Math.atan2(y, ring) * perRadian, Math.sqrt(northward) * perRadian);
    const meridian = cover(Math.atan2(x, z) * perRadian, Math.sqrt(eastward) * perRadian);
    tint(colour, palette.grid, GRID_INK * Math.max(parallel, meridian));
  };
}

/** The lines that a map's options ask for, from the lowest to the topmost. */
export function linesFor(planet: Planet, options: MapOptions, palette: Palette, band: Band): Overlay[] {
  const covered = options.rivers && planet.relief.rivers ? riverCover(planet, options, band) : undefined;
  return [
    ...(options.contours > 0 ? [contours(options.contours, palette)] : []),
    ...(covered ? [rivers(palette, covered)] : []),
    ...(options.coast ? [coast(palette, covered)] : []),
    ...(options.grid > 0 ? [grid(options.grid, palette)] : []),
  ];
}
