import { createRequire } from "node:module";
import type { Planet } from "../../shared/planet/planet.ts";
import { painterFor, type Painter } from "./layers.ts";
import { linesFor, type Overlay } from "./lines.ts";
import type { MapOptions } from "./options.ts";
import type { Colour, Palette } from "./palette.ts";
import { pngOf, stripsOf, type Strip } from "./png.ts";
import { hillShader, shade } from "./shading.ts";
import type { Band, Survey } from "./survey.ts";
import { surveysOf } from "./surveyor.ts";

/** Vertices may lie this many pixels apart. Any closer costs more than it shows. */
const PIXELS_A_VERTEX = 1.4;

/** Everything that decides a planet's map, as plain data. */
export interface MapJob {
  readonly options: MapOptions;
  readonly palette: Palette;
}

/** Names one of this file's functions for a worker. */
export function mapTask(name: "drawBand" | "drawClaimed" | "encodeDrawn") {
  return { module: createRequire(import.meta.url).resolve("#dist/server/maps/draw.js"), name };
}

/** Draws some rows of a map as RGBA. A pixel is the same whichever band it is drawn in. */
export function drawBand(planet: Planet, job: MapJob & { readonly band: Band }): Uint8ClampedArray {
  const { options, palette, band } = job;
  const { width, shading, light } = options;
  const paint = painterFor(planet, options, palette);
  const lightRow = hillShader(shading, light);
  const lines = linesFor(planet, options, palette, band);
  const background = palette.background ? [...palette.background, 255] : [0, 0, 0, 0];
  const pixels = new Uint8ClampedArray(4 * width * band.rows);
  const changes = new Float64Array(width);
  for (const survey of surveysOf(planet, options, band, PIXELS_A_VERTEX)) {
    const { top, rows } = survey.band;
    for (let row = top; row < top + rows; row++) {
      const first = survey.indexOf(0, row);
      const start = 4 * width * (row - band.top);
      if (shading > 0) lightRow(survey, first, changes);
      drawRow(
        { paint, changes, lines, background },
        survey,
        first,
        pixels.subarray(start, start + 4 * width),
      );
    }
  }
  return pixels;
}

interface RowInks {
  readonly paint: Painter;
  /** In each pixel's light. */
  readonly changes: Float64Array;
  readonly lines: readonly Overlay[];
  readonly background: readonly number[];
}

function drawRow(
  { paint, changes, lines, background }: RowInks,
  survey: Survey,
  first: number,
  pixels: Uint8ClampedArray,
): void {
  const { heightsM } = survey;
  const colour: Colour = [0.5, 0.5, 0.5];
  for (let i = 0, at = first; i < changes.length; i++, at++) {
    if (Number.isNaN(heightsM[at])) {
      for (let part = 0; part < 4; part++) pixels[4 * i + part] = background[part]!;
      continue;
    }
    colour[0] = colour[1] = colour[2] = 0;
    paint(survey, at, colour);
    shade(colour, changes[i]!);
    for (let line = 0; line < lines.length; line++) lines[line]!(survey, at, colour);
    pixels[4 * i] = colour[0];
    pixels[4 * i + 1] = colour[1];
    pixels[4 * i + 2] = colour[2];
    pixels[4 * i + 3] = 255;
  }
}

/** `drawBand`, compressed for `pngOf`. */
export function drawStrips(planet: Planet, job: MapJob & { readonly band: Band }): Strip[] {
  return stripsOf(job.options.width, drawBand(planet, job));
}

/** A map that several threads draw. */
export interface SharedMap extends MapJob {
  readonly bands: readonly Band[];
  /** One number in shared memory: the index of the next band to draw. */
  readonly claims: Int32Array;
}

/** Strips by the index of their band. */
export type Claimed = Map<number, Strip[]>;

/** Draws up to `most` bands that no other thread has claimed. */
export function drawClaimed(planet: Planet, map: SharedMap & { readonly most: number }): Claimed {
  const claimed: Claimed = new Map();
  while (claimed.size < map.most) {
    const index = Atomics.add(map.claims, 0, 1);
    const band = map.bands[index];
    if (!band) break;
    claimed.set(index, drawStrips(planet, { ...map, band }));
  }
  return claimed;
}

/** A whole map's pixels as a PNG, as a worker's task. */
export function encodeDrawn(
  _: Planet,
  drawn: { options: MapOptions; pixels: Uint8ClampedArray },
): Uint8Array {
  const { width, height } = drawn.options;
  return pngOf(width, height, stripsOf(width, drawn.pixels));
}
