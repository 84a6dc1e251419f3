import { smoothstep } from "../../shared/math/exact.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { ROOT_IDS } from "../../shared/sphere/chunk-id.ts";
import type { MapOptions } from "./options.ts";
import { colourOf, readRamp, tint, type Colour, type Palette } from "./palette.ts";
import type { Survey } from "./survey.ts";

/** Writes the colour of a surveyed pixel, before shading and lines. */
export type Painter = (survey: Survey, at: number, out: Colour) => void;

const ICE = colourOf(0xeef4f8);
/** In Mogensen's units, the height at either end of a palette. */
const PALETTE_REACH = 0.1;

interface Extremes {
  readonly deepestM: number;
  readonly highestM: number;
}

const extremes = new WeakMap<Planet, Extremes>();

/** The heights at the ends of a palette. They are the whole planet's, so colours hold from map to map. */
function extremesOf(planet: Planet): Extremes {
  const { metresPerUnit } = planet.spec.params;
  if (typeof metresPerUnit === "number") {
    return { deepestM: PALETTE_REACH * metresPerUnit, highestM: PALETTE_REACH * metresPerUnit };
  }
  if (!extremes.has(planet)) {
    const heights = ROOT_IDS.flatMap((id) => [...planet.relief.chunk(id).heights]);
    extremes.set(planet, {
      deepestM: Math.max(-Math.min(...heights), 1) / 1000,
      highestM: Math.max(...heights, 1) / 1000,
    });
  }
  return extremes.get(planet)!;
}

function heightPainter(planet: Planet, { latitudeColours }: MapOptions, palette: Palette): Painter {
  const { deepestM, highestM } = extremesOf(planet);
  return (survey, at, out) => {
    const cold = latitudeColours ? survey.directions[3 * at + 1]! ** 12 : 0;
    if (survey.isWet(at)) {
      const depth = (survey.watersM[at]! - survey.heightsM[at]!) / deepestM;
      readRamp(palette.sea, 1 - depth, out);
      if (cold > 0) tint(out, ICE, smoothstep(0.66, 0.68, cold - 0.25 * depth));
    } else {
      readRamp(palette.land, survey.heightsM[at]! / highestM + 1.6 * cold, out);
    }
  };
}

export function painterFor(planet: Planet, options: MapOptions, palette: Palette): Painter {
  return heightPainter(planet, options, palette);
}
