// Heights from a picture's pixels: shades of grey, or metres that a map tile has packed into its colours.

import type { ElevationOptions } from "./options.ts";
import { invalid, type Raster, type Size } from "./raster.ts";

/** An editor's colour management leaves greys off by a little: this share of white. */
const GREY_SLACK = 0.02;

/** A height is the colour, as one number of 24 bits, × scale + offset. `carry` is the channel that counts hills. */
const ENCODINGS = {
  "terrain-rgb": { scale: 0.1, offset: -10_000, carry: 1 },
  terrarium: { scale: 1 / 256, offset: -32_768, carry: 0 },
};
type Encoding = keyof typeof ENCODINGS;

/** Earth's heights, with room to spare. No colour is within them in both encodings. */
const [LOWEST_M, HIGHEST_M] = [-12_000, 10_000];
const LEAST_CARRY = 16;

export interface Picture extends Size {
  /** Whether the first three channels are red, green and blue. */
  readonly rgb: boolean;
  readonly white: number;
  /** Whether its colours are only roughly those that were saved, which would ruin an encoding. */
  readonly lossy?: boolean;
  readonly read: (pixel: number, channel: number) => number;
  readonly isClear: (pixel: number) => boolean;
}

function firstColoured({ columns, rows, rgb, white, read, isClear }: Picture): number | undefined {
  for (let at = 0; rgb && at < columns * rows; at++) {
    const off = Math.max(Math.abs(read(at, 1) - read(at, 0)), Math.abs(read(at, 2) - read(at, 0)));
    if (off > GREY_SLACK * white && !isClear(at)) return at;
  }
  return undefined;
}

/** Black is the lowest that either encoding has, and its void. */
function decoded({ columns, rows, read, isClear }: Picture, encoding: Encoding): Float32Array {
  const { scale, offset } = ENCODINGS[encoding];
  return new Float32Array(columns * rows).map((_, at) => {
    const colour = 65_536 * read(at, 0) + 256 * read(at, 1) + read(at, 2);
    return colour === 0 || isClear(at) ? NaN : colour * scale + offset;
  });
}

/**
 * Whether the channels count as digits do: where one goes up by one, the next has wrapped round, and falls far.
 * In a photograph or a painted map, the channels change together, and by little.
 */
function carries({ columns, rows, read }: Picture, channel: number): boolean {
  let [fall, steps] = [0, 0];
  for (let at = 1; at < columns * rows; at++) {
    const step = read(at, channel) - read(at - 1, channel);
    if (Math.abs(step) !== 1) continue;
    fall += step * (read(at - 1, channel + 1) - read(at, channel + 1));
    steps++;
  }
  return fall > LEAST_CARRY * steps;
}

/** The heights in a picture with colours, if its pixels leave no doubt of their encoding. */
function recognised(picture: Picture, coloured: number, mayGuess: boolean): Float32Array {
  for (const encoding of picture.white === 255 && !picture.lossy
    ? (Object.keys(ENCODINGS) as Encoding[])
    : []) {
    const heights = decoded(picture, encoding);
    if (heights.some((heightM) => heightM < LOWEST_M || heightM > HIGHEST_M)) continue;
    if (mayGuess && carries(picture, ENCODINGS[encoding].carry)) return heights;
    throw invalid(
      `It has colours, which may be heights. If it is a tile of elevation, give --elevation-encoding ${encoding}. ` +
        "If it is a drawing, save it as greyscale, with black lowest and white highest.",
    );
  }
  throw invalid(
    `It has colours (at x ${coloured % picture.columns}, y ${Math.floor(coloured / picture.columns)}), which ` +
      "are no heights. If it is a drawing, save it as greyscale, with black lowest and white highest. If it is a " +
      "coloured map, find the heights that it was made from.",
  );
}

/** A picture's values, with NaN where it is transparent. Without `shades`, they are metres. */
export function readPicture(picture: Picture, { encoding, shrink = 1 }: ElevationOptions): Raster {
  const { columns, rows, rgb, white, read, isClear } = picture;
  if (encoding) {
    if (rgb && white === 255) return { columns, rows, values: decoded(picture, encoding) };
    throw invalid("It is not in 8-bit colour, so it has no encoding. Leave out --elevation-encoding.");
  }
  const coloured = firstColoured(picture);
  // A picture that is shrunk comes in bands, and one band says too little about the others.
  if (coloured !== undefined) return { columns, rows, values: recognised(picture, coloured, shrink === 1) };
  const values = new Float32Array(columns * rows);
  for (let at = 0; at < values.length; at++) values[at] = isClear(at) ? NaN : read(at, 0);
  return { columns, rows, values, shades: [0, white], picture: true };
}
