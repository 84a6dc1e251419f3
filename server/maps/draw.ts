import { createRequire } from "node:module";
import { encode } from "fast-png";
import type { Planet } from "../../shared/planet/planet.ts";
import { painterFor } from "./layers.ts";
import { linesFor } from "./lines.ts";
import type { MapOptions } from "./options.ts";
import type { Colour, Palette } from "./palette.ts";
import { hillShader } from "./shading.ts";
import { surveysOf, type Band } from "./survey.ts";

/** Vertices may lie this many pixels apart. Any closer costs more than it shows. */
const PIXELS_A_VERTEX = 1.4;

/** Everything that decides a planet's map, as plain data. */
export interface MapJob {
  readonly options: MapOptions;
  readonly palette: Palette;
}

/** Names one of this file's functions for a worker. */
export function mapTask(name: "drawBand" | "encodeDrawn") {
  return { module: createRequire(import.meta.url).resolve("#dist/server/maps/draw.js"), name };
}

/** Draws some rows of a map as RGBA. A pixel is the same whichever band it is drawn in. */
export function drawBand(planet: Planet, job: MapJob & { readonly band: Band }): Uint8ClampedArray {
  const { options, palette, band } = job;
  const { width, shading, light } = options;
  const steps = [
    painterFor(planet, options, palette),
    ...(shading > 0 ? [hillShader(shading, light)] : []),
    ...linesFor(planet, options, palette, band),
  ];
  const background = palette.background ? [...palette.background, 255] : [0, 0, 0, 0];
  const pixels = new Uint8ClampedArray(4 * width * band.rows);
  let end = 0;
  for (const survey of surveysOf(planet, options, band, PIXELS_A_VERTEX)) {
    const part = survey.band;
    const colour: Colour = [0.5, 0.5, 0.5];
    for (let row = part.top; row < part.top + part.rows; row++) {
      for (let at = survey.indexOf(0, row), last = at + width; at < last; at++, end += 4) {
        if (Number.isNaN(survey.heightsM[at])) {
          pixels.set(background, end);
          continue;
        }
        colour[0] = colour[1] = colour[2] = 0;
        for (const step of steps) step(survey, at, colour);
        pixels[end] = colour[0];
        pixels[end + 1] = colour[1];
        pixels[end + 2] = colour[2];
        pixels[end + 3] = 255;
      }
    }
  }
  return pixels;
}

export function encodeMap({ width, height }: MapOptions, pixels: Uint8ClampedArray): Uint8Array {
  return encode({ width, height, data: pixels, channels: 4, depth: 8 });
}

/** `encodeMap` as a worker's task. */
export function encodeDrawn(
  _: Planet,
  drawn: { options: MapOptions; pixels: Uint8ClampedArray },
): Uint8Array {
  return encodeMap(drawn.options, drawn.pixels);
}
