import { encode } from "fast-png";
import type { Planet } from "../../shared/planet/planet.ts";
import { eachSample, type Area } from "./area.ts";

const WHITE = 65_535;

export interface Heightmap {
  readonly samples: number;
  /** Row by row from the north-west. */
  readonly shades: Uint16Array;
  /** The heights of black and white, in metres above sea level. */
  readonly range: readonly [black: number, white: number];
}

/** Without a `range`, black and white are the whole metres just past the area's lowest and highest. */
export function heightmapOf(planet: Planet, area: Area, range?: Heightmap["range"]): Heightmap {
  const heightsM = new Float32Array(area.samples ** 2);
  let [lowestM, highestM] = [Infinity, -Infinity];
  eachSample(planet, area, (survey, at, sample) => {
    const heightM = (heightsM[sample] = survey.heightsM[at]!);
    lowestM = Math.min(lowestM, heightM);
    highestM = Math.max(highestM, heightM);
  });
  const [black, white] = range ?? [Math.floor(lowestM), Math.floor(highestM) + 1];
  const shadeOf = (heightM: number) =>
    Math.round(WHITE * Math.min(Math.max((heightM - black) / (white - black), 0), 1));
  const shades = new Uint16Array(heightsM.length).map((_, sample) => shadeOf(heightsM[sample]!));
  return { samples: area.samples, shades, range: [black, white] };
}

/** 16-bit grey, with the range in its text so that it cannot be mislaid. */
export function heightmapPng({ samples, shades, range }: Heightmap): Uint8Array {
  const text = { Comment: `Black is ${range[0]} m and white is ${range[1]} m.` };
  return encode({ width: samples, height: samples, data: shades, channels: 1, depth: 16, text });
}

/** Unsigned and little-endian, as game engines import it. */
export function heightmapRaw({ shades }: Heightmap): Uint8Array {
  const bytes = Buffer.alloc(2 * shades.length);
  shades.forEach((shade, at) => bytes.writeUint16LE(shade, 2 * at));
  return bytes;
}
