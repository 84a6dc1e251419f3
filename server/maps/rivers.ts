// Rivers as lines, on maps whose pixels are too wide for the water in their channels to show.

import type { River } from "../../shared/generators/generator.ts";
import { clamp, lerp, smoothstep } from "../../shared/math/exact.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { directionOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import { distance } from "../../shared/math/vector.ts";
import { Canvas } from "./canvas.ts";
import type { MapOptions } from "./options.ts";
import type { Band, Survey } from "./survey.ts";

/** On pixels finer than this, the terrain shows every river by itself. */
const FINEST_PIXEL_M = 6;
/** A river's line fades in between these widths, in pixels. */
const [FAINTEST, BOLDEST] = [1 / 1200, 1 / 70];
const STEP_PIXELS = 2;
const MAX_TRACED_POINTS = 200_000;
/** A step this many times longer than it should be crosses a cut in the projection. */
const CUT_STEPS = 8;
/** Numbers for each stroke: the column and row of either end, and its ink. */
const STROKE = 5;

/** Each thread keeps a planet's last strokes, since every band of a map needs the same. */
const lastStrokes = new WeakMap<Planet, { key: string; strokes: number[] }>();

/** A river's own part in steps that suit the map, or nothing if it lies off the map. */
function courseOf(
  river: River,
  radius: number,
  canvas: Canvas,
  { width, height }: MapOptions,
  pixelM: number,
) {
  const path = river.path.slice(0, river.ownPoints);
  const spacingM = radius * distance(directionOf(path[0]!), directionOf(path[1] ?? path[0]!));
  const every = Math.floor((STEP_PIXELS * pixelM) / spacingM);
  if (every >= 1) return path.filter((_, at) => at % every === 0 || at === path.length - 1);
  const margin = (4 * spacingM) / pixelM;
  const shows = (place: LatLon) => {
    const [column = NaN, row = NaN] = canvas.toPixel(directionOf(place)) ?? [];
    return (
      Math.abs(column - width / 2) < width / 2 + margin && Math.abs(row - height / 2) < height / 2 + margin
    );
  };
  return path.some(shows)
    ? river.trace(Math.max(STEP_PIXELS * pixelM, (path.length * spacingM) / MAX_TRACED_POINTS))
    : [];
}

function strokesOf(planet: Planet, options: MapOptions): number[] {
  const canvas = new Canvas(options);
  const pixelM = planet.radius * canvas.step;
  const strokes: number[] = [];
  for (const river of pixelM < FINEST_PIXEL_M ? [] : planet.rivers()) {
    const ink = smoothstep(Math.log(FAINTEST), Math.log(BOLDEST), Math.log(river.widthM / pixelM));
    if (ink === 0) continue;
    const directions = courseOf(river, planet.radius, canvas, options, pixelM).map(directionOf);
    const pixels = directions.map((direction) => canvas.toPixel(direction));
    for (let at = 1; at < pixels.length; at++) {
      const [from, to] = [pixels[at - 1], pixels[at]];
      const longest = (CUT_STEPS * distance(directions[at - 1]!, directions[at]!)) / canvas.step;
      if (!from || !to || !(Math.hypot(to[0] - from[0], to[1] - from[1]) <= longest)) continue;
      strokes.push(...from, ...to, ink * lerp(0.45, 1, Math.sqrt(at / pixels.length)));
    }
  }
  return strokes;
}

/** How much of each pixel of a band the strokes cover, with a margin of one pixel as in a survey. */
function coverOf(strokes: number[], width: number, { top, rows }: Band): Float32Array {
  const cover = new Float32Array((width + 2) * (rows + 2));
  for (let at = 0; at < strokes.length; at += STROKE) {
    const [x0, y0, x1, y1, ink] = strokes.slice(at, at + STROKE) as [number, number, number, number, number];
    const [dx, dy] = [x1 - x0, y1 - y0];
    const lastRow = Math.min(Math.ceil(Math.max(y0, y1)), top + rows);
    const lastColumn = Math.min(Math.ceil(Math.max(x0, x1)), width);
    for (let y = Math.max(Math.floor(Math.min(y0, y1)), top - 1); y <= lastRow; y++) {
      for (let x = Math.max(Math.floor(Math.min(x0, x1)), -1); x <= lastColumn; x++) {
        const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0, 0, 1);
        const near = 1 - Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
        const pixel = (y - top + 1) * (width + 2) + x + 1;
        cover[pixel] = Math.max(cover[pixel]!, ink * Math.min(1.3 * near, 1));
      }
    }
  }
  return cover;
}

/** How much of a surveyed pixel of the band, or of its margin, a river's line covers. */
export type RiverCover = (survey: Survey, at: number) => number;

export function riverCover(planet: Planet, options: MapOptions, band: Band): RiverCover {
  const key = JSON.stringify(options);
  if (lastStrokes.get(planet)?.key !== key)
    lastStrokes.set(planet, { key, strokes: strokesOf(planet, options) });
  const cover = coverOf(lastStrokes.get(planet)!.strokes, options.width, band);
  return (survey, at) => cover[(survey.band.top - band.top) * survey.stride + at]!;
}
