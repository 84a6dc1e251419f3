// Turns a file's values into metres.

import { MAX_ELEVATION_M } from "../../shared/generators/elevation/format.ts";
import type { ElevationOptions } from "./options.ts";
import { invalid, type Raster } from "./raster.ts";

const FOOT_M = 0.3048;

/** Surveys whose coordinates are in feet have their heights in feet as often as in metres. */
export function checkUnitKnown(
  { projection, namesUnit, scale = 1 }: Pick<Raster, "projection" | "namesUnit" | "scale">,
  options: ElevationOptions,
): void {
  if (namesUnit || options.scale || options.range || projection?.unitM?.toFixed(4) !== String(FOOT_M)) return;
  throw invalid(
    "Its coordinates are in feet, and it does not say whether its heights are. " +
      `Give --elevation-scale ${FOOT_M * scale} for feet, or --elevation-scale ${scale} for metres.`,
  );
}

function unitsOf(raster: Raster, options: ElevationOptions): [scale: number, offset: number] {
  const { range, scale, offset } = options;
  const stated = scale !== undefined || offset !== undefined;
  if (range && stated) throw invalid("Give --elevation-range, or --elevation-scale and -offset, not both.");
  if (range && !raster.shades) throw invalid("It holds heights, not shades. Leave out --elevation-range.");
  if (range) {
    const [black, white] = raster.shades!;
    const step = (range[1] - range[0]) / (white - black);
    return [step, range[0] - black * step];
  }
  if (raster.picture && !stated) {
    throw invalid(
      "A picture has only shades. Give the heights of black and white, as in --elevation-range -11000,8848, " +
        "or --elevation-scale 1 if its values are metres.",
    );
  }
  checkUnitKnown(raster, options);
  return [scale ?? raster.scale ?? 1, offset ?? raster.offset ?? 0];
}

export function toMetres(raster: Raster, options: ElevationOptions): void {
  const { values } = raster;
  const [scale, offset] = unitsOf(raster, options);
  const { seaDepth = 0 } = options;
  let known = 0;
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    const heightM = values[at]! * scale + offset;
    if (!(Math.abs(heightM) <= MAX_ELEVATION_M)) {
      throw invalid(
        `The value ${values[at]} is a height of ${heightM} m, past the limit of ±${MAX_ELEVATION_M} m. If it ` +
          "marks a void, give it as --elevation-nodata; if not, check --elevation-scale, -offset or -range.",
      );
    }
    values[at] = heightM === 0 ? -seaDepth : heightM;
    known++;
  }
  if (known === 0) throw invalid("It has no heights: every cell is a void. Check --elevation-nodata.");
}
