import { z } from "zod";
import { parse, TerrellaError } from "../../shared/errors.ts";
import { PROJECTION_ALIASES, PROJECTION_NAMES, PROJECTIONS } from "./projections.ts";

export const LAYERS = ["height", "biome", "moisture", "temperature", "plates", "cells"] as const;
export type LayerName = (typeof LAYERS)[number];

const DEFAULT_WIDTH = 1200;
const DEFAULT_HEIGHT = 900;
const MAX_ZOOM = 2 ** 30;

export interface MapLimits {
  readonly maxSide: number;
  readonly maxPixels: number;
}

/** A quarter of a gigabyte, before it is compressed. */
export const LARGEST_MAP: MapLimits = { maxSide: 16_384, maxPixels: 2 ** 26 };

function projectionName(text: unknown): unknown {
  if (typeof text !== "string") return text;
  const name = text.trim().toLowerCase().replaceAll(/[ _]/g, "-");
  return PROJECTION_ALIASES.get(name) ?? name;
}

const oneOf = <const Name extends string>(names: readonly Name[]) =>
  z.enum(names, `give one of ${names.join(", ")}`);
const between = (low: number, high: number) =>
  z.number(`give a number from ${low} to ${high}`).min(low).max(high);
const side = z.int("give a whole number of pixels, 1 or more").min(1).optional();

const optionsSchema = z.strictObject({
  projection: z.preprocess(projectionName, oneOf(PROJECTION_NAMES)).default("square"),
  width: side,
  height: side,
  zoom: between(0.1, MAX_ZOOM).default(1),
  lat: between(-90, 90).default(0),
  lon: z.number("give degrees").default(0),
  layer: oneOf(LAYERS).default("height"),
  /** The strength of hill shading. */
  shading: between(0, 100).default(1),
  /** Where the light comes from, in degrees clockwise from the top of the map. */
  light: between(-360, 360).default(315),
  /** Degrees between grid lines; 0 for none. */
  grid: between(0, 180).default(0),
  /** Metres between contour lines; 0 for none. */
  contours: between(0, 100_000).default(0),
  coast: z.boolean("give true or false").default(false),
  rivers: z.boolean("give true or false").default(true),
  latitudeColours: z.boolean("give true or false").default(false),
});

export const OPTION_NAMES = Object.keys(optionsSchema.shape);

export type MapOptions = z.output<typeof optionsSchema> & { readonly width: number; readonly height: number };

/** Checks a map's options and writes out the defaults. A side that is left out follows the projection's shape. */
export function mapOptions(input: unknown, { maxSide, maxPixels } = LARGEST_MAP): MapOptions {
  const options = parse(optionsSchema, input, "map");
  const lon = options.lon % 360;
  const { halfWidth, halfHeight } = PROJECTIONS[options.projection]({ lat: options.lat, lon });
  const shape = halfWidth / halfHeight;
  const pixels = (length: number) => Math.max(Math.round(length), 1);
  const width =
    options.width ??
    pixels(options.height ? options.height * shape : Math.min(DEFAULT_WIDTH, DEFAULT_HEIGHT * shape));
  const height = options.height ?? pixels(width / shape);
  if (Math.max(width, height) > maxSide || width * height > maxPixels) {
    throw new TerrellaError(
      "too-large",
      `A map of ${width} × ${height} is too large; keep to ${maxSide} pixels a side and ${maxPixels} in all.`,
    );
  }
  return { ...options, lon, width, height };
}
