import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Climate } from "../../shared/generators/generator.ts";
import type { Cells } from "../../shared/geography/cells.ts";
import { smoothstep } from "../../shared/math/exact.ts";
import { mix } from "../../shared/math/hash.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { ROOT_IDS } from "../../shared/sphere/chunk-id.ts";
import { LAYERS, type LayerName, type MapOptions } from "./options.ts";
import { colourOf, rampOf, readRamp, tint, type Colour, type Palette, type Ramp } from "./palette.ts";
import type { Survey } from "./survey.ts";

/** Writes the colour of a surveyed pixel, before shading and lines. */
export type Painter = (survey: Survey, at: number, out: Colour) => void;

const ICE = colourOf(0xeef4f8);
const BORDER = colourOf(0x1c2026);
// prettier-ignore
const BIOMES = new Map(Object.entries({
  ocean: 0xcfc39a, lake: 0x9a9a6c, river: 0x7d8f58, beach: 0xdccfa0, ice: 0xdfeaf3, snow: 0xf2f4f6,
  tundra: 0xa3a283, taiga: 0x4d7053, grassland: 0x93ad5c, shrubland: 0xb5ab72, forest: 0x54873f,
  rainforest: 0x2f7038, savanna: 0xb9b35e, desert: 0xe0c48c,
}));
const MOISTURE = rampOf({ 0: 0xb07a3c, 20: 0xe3cf96, 45: 0xa9d0a0, 70: 0x3f9c8c, 100: 0x14585f });
/** From −HOTTEST to HOTTEST °C, and palest at freezing. */
const TEMPERATURE = rampOf({
  0: 0x3b2a7a,
  25: 0x4f86c6,
  50: 0xeef3f2,
  68: 0xf5d97a,
  84: 0xe8823c,
  100: 0x9c1c28,
});
const HOTTEST = 40;
const warmthOf = ({ temperature }: Climate) => 0.5 + (temperature ?? 0) / (2 * HOTTEST);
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

/** Paints with `paint`, and lets a share of the height layer's water show through it. */
function withWater(share: number, height: Painter, paint: Painter): Painter {
  const painted: Colour = [0, 0, 0];
  return (survey, at, out) => {
    if (!survey.isWet(at)) return paint(survey, at, out);
    height(survey, at, out);
    if (share === 1) return;
    paint(survey, at, painted);
    tint(out, painted, 1 - share);
  };
}

/** A colour for any number, unlike those of its neighbours. */
function anyColour(index: number): Colour {
  return colourOf(mix(index + 1) & 0x7f7f7f).map((part) => 100 + part) as Colour;
}

function biomePainter(planet: Planet, height: Painter): Painter {
  const colours = planet.biomes.map((name, i) =>
    BIOMES.has(name) ? colourOf(BIOMES.get(name)!) : anyColour(i),
  );
  const frozen = planet.biomes.map((name) => name === "ice" || name === "snow");
  return (survey, at, out) => {
    const biome = survey.biomes[at]!;
    if (survey.isWet(at) && !frozen[biome]) height(survey, at, out);
    else tint(out, colours[biome]!, 1);
  };
}

function climatePainter(planet: Planet, ramp: Ramp, shareOf: (climate: Climate) => number): Painter {
  const direction: Vec3 = [0, 0, 0];
  return (survey, at, out) => {
    const climate = planet.relief.climateAt!(
      survey.directionAt(at, direction),
      survey.heightsM[at]!,
      survey.isWet(at),
    );
    readRamp(ramp, shareOf(climate), out);
  };
}

/** Colours regions of cells, over sea as well as land, and outlines those that span enough pixels. */
function regionPainter(
  cells: Cells,
  height: Painter,
  sideM: number,
  regionOf: (cell: number) => number,
): Painter {
  const direction: Vec3 = [0, 0, 0];
  let regions = new Int32Array();
  let surveyed: Survey | undefined;
  return (survey, at, out) => {
    if (survey !== surveyed) {
      surveyed = survey;
      regions = new Int32Array(survey.heightsM.length).map((_, i) =>
        Number.isNaN(survey.heightsM[i]) ? -1 : regionOf(cells.indexUnder(survey.directionAt(i, direction))),
      );
    }
    const region = regions[at]!;
    const differs = (other: number) => other >= 0 && other !== region;
    height(survey, at, out);
    tint(out, anyColour(region), survey.isWet(at) ? 0.4 : 0.7);
    if (!differs(regions[at + 1]!) && !differs(regions[at + survey.stride]!)) return;
    tint(out, BORDER, 0.55 * smoothstep(3, 12, sideM / survey.sidesM[at]!));
  };
}

/** The layers that a planet's generator has the facts for. */
export function layersOf({ relief }: Planet): LayerName[] {
  const climate = relief.climateAt !== undefined;
  const cells = relief.cells !== undefined;
  const has = {
    height: true,
    biome: !!relief.biomes?.length,
    moisture: climate,
    temperature: climate,
    plates: cells,
    cells,
  };
  return LAYERS.filter((layer) => has[layer]);
}

export function painterFor(planet: Planet, options: MapOptions, palette: Palette): Painter {
  const { layer } = options;
  if (!layersOf(planet).includes(layer)) {
    throw new TerrellaError(
      "invalid",
      `The generator ${quote(planet.spec.generator)} has no layer ${quote(layer)}; use ` +
        `${layersOf(planet).join(", ")}, or the generator earthlike.`,
    );
  }
  const height = heightPainter(planet, options, palette);
  const cells = planet.relief.cells!;
  switch (layer) {
    case "height":
      return height;
    case "biome":
      return biomePainter(planet, height);
    case "moisture":
      return withWater(
        1,
        height,
        climatePainter(planet, MOISTURE, ({ moisture }) => moisture ?? 0),
      );
    case "temperature":
      return withWater(0.35, height, climatePainter(planet, TEMPERATURE, warmthOf));
    case "plates":
      return regionPainter(cells, height, Infinity, (cell) => cells.plateOf(cell));
    case "cells":
      return regionPainter(
        cells,
        height,
        planet.radius * Math.sqrt((4 * Math.PI) / cells.count),
        (cell) => cell,
      );
  }
}
