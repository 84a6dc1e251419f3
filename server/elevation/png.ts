import { inflateSync } from "node:zlib";
import { decode, type DecodedPng } from "fast-png";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import type { ElevationOptions } from "./options.ts";
import { readPicture } from "./picture.ts";
import { checkSize, damaged, invalid, type Raster } from "./raster.ts";

const SIGNATURE_BYTES = 8;
const NEEDED_CHUNKS = ["IHDR", "PLTE", "tRNS", "IDAT", "IEND"];

/** The decoder inflates whatever it is given, so it gets only the chunks that it needs, once their size is known. */
function decodeBounded(file: Buffer): DecodedPng {
  const [columns, rows] = [file.readUint32BE(16), file.readUint32BE(20)];
  checkSize({ columns, rows });
  const kept = [file.subarray(0, SIGNATURE_BYTES)];
  const pixels: Buffer[] = [];
  for (let at = SIGNATURE_BYTES, type = ""; type !== "IEND";) {
    const end = at + 12 > file.length ? Infinity : at + 12 + file.readUint32BE(at);
    if (end > file.length) throw new Error("it is cut short");
    type = file.toString("latin1", at + 4, at + 8);
    if ((type === "IHDR") !== (at === SIGNATURE_BYTES)) throw new Error("its header is out of place");
    if (NEEDED_CHUNKS.includes(type)) kept.push(file.subarray(at, end));
    if (type === "IDAT") pixels.push(file.subarray(at + 8, end - 4));
    at = end;
  }
  const { length } = inflateSync(Buffer.concat(pixels), { maxOutputLength: (8 * columns + 4) * rows + 16 });
  if (8 * length < columns * rows * file[24]!) throw new Error("it has too few pixels");
  if (file[24]! < 8 && file[28])
    throw invalid("It is interlaced, with few shades. Save it as 8-bit greyscale.");
  return decode(Buffer.concat(kept), { checkCrc: true });
}

/** Reads a channel of a pixel. Below 8 bits, pixels are packed, and each row starts on a new byte. */
function channelReader({ width, data, depth, channels, palette }: DecodedPng) {
  const rowBytes = Math.ceil((width * depth) / 8);
  const stored = (pixel: number, channel: number): number => {
    if (depth >= 8) return data[pixel * channels + channel]!;
    const bit = (pixel % width) * depth;
    return (
      (data[Math.floor(pixel / width) * rowBytes + (bit >> 3)]! >> (8 - depth - (bit & 7))) & (2 ** depth - 1)
    );
  };
  return palette ? (pixel: number, channel: number) => palette[stored(pixel, 0)]?.[channel] ?? NaN : stored;
}

/** A picture, however it was saved. Transparent pixels are voids. */
export function readPng(file: Buffer, options: ElevationOptions): Raster {
  let png: DecodedPng;
  try {
    png = decodeBounded(file);
  } catch (error) {
    throw error instanceof TerrellaError ? error : damaged("PNG", messageOf(error));
  }
  const { width: columns, height: rows, transparency } = png;
  // A picture in full colour may carry a palette too, as a hint.
  const palette = png.channels === 1 ? png.palette : undefined;
  const read = channelReader({ ...png, palette });
  const channels = palette?.[0]?.length ?? png.channels;
  const white = palette ? 255 : 2 ** png.depth - 1;
  // A grey with the red of the transparent colour has always been a void too, and a file's hash must not change.
  const isKeyed = (at: number) =>
    read(at, 0) === transparency?.[0] &&
    transparency.every((value, channel) => [value, read(at, 0)].includes(read(at, channel)));
  const isClear = channels % 2 === 0 ? (at: number) => read(at, channels - 1) === 0 : isKeyed;
  return readPicture({ columns, rows, rgb: channels >= 3, white, read, isClear }, options);
}
