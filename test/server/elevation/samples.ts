// Small elevation files, written for the tests.

import { deflateSync } from "node:zlib";
import { convertElevation } from "#dist/server/elevation/read-elevation.js";
import { decodeSamples, elevationHeader } from "#dist/shared/generators/elevation/format.js";

/** Four columns and three rows of half a degree, from 106° W, 40° N. */
export const HEIGHTS = [1200, 1300, 1400, 1250, 900, 950, 1000, 1100, 800, 850, 870, -20];
export const BOUNDS = [-106, 40, -104, 41.5];
export const POINTS = HEIGHTS.map((height, at) => [
  41.25 - 0.5 * (at >> 2),
  -105.75 + 0.5 * (at % 4),
  height,
]);

export function esri(heights = HEIGHTS, extra = "") {
  const rows = [0, 4, 8].map((first) => heights.slice(first, first + 4).join(" "));
  return `ncols 4\nnrows 3\nxllcorner -106\nyllcorner 40\ncellsize 0.5\n${extra}${rows.join("\n")}\n`;
}

export const table = (rows, separator = ",") => `${rows.map((row) => row.join(separator)).join("\n")}\n`;
export const csv = (points = POINTS) => table([["lat", "lon", "height"], ...points]);

/** A file's grid as Terrella keeps it: its header and its heights in metres. */
export async function gridOf(content, options = {}, name = "") {
  const encoded = await convertElevation(Buffer.from(content), options, name);
  const header = elevationHeader(encoded);
  const samples = new Uint16Array(header.columns * header.rows);
  decodeSamples(encoded, header, samples);
  const { columns, rows, west, south, east, north, lowestM, unitM } = header;
  const heights = Array.from(samples, (sample) => lowestM + sample * unitM);
  return { size: [columns, rows], bounds: [west, south, east, north], heights };
}

export const CLEAN = { size: [4, 3], bounds: BOUNDS, heights: HEIGHTS };

/** LZW as TIFF has it. */
export function lzw(bytes) {
  let [bits, table, run] = ["", new Map(), []];
  const put = (code) => (bits += code.toString(2).padStart((258 + table.size).toString(2).length, "0"));
  const codeOf = (part) => (part.length === 1 ? part[0] : table.get(part.join()));
  put(256);
  for (const byte of bytes) {
    if (codeOf([...run, byte]) === undefined) {
      put(codeOf(run));
      table.set([...run, byte].join(), 258 + table.size);
      run = [];
      if (table.size === 4094 - 258) {
        put(256);
        table = new Map();
      }
    }
    run.push(byte);
  }
  put(codeOf(run));
  table.set("", 0);
  put(257);
  return Buffer.from(bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, "0"), 2)));
}

/** A Zstandard frame of one stored block, of under 32 bytes. */
const zstd = (bytes) => Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0, 8 * bytes.length + 1, 0, 0, ...bytes);

export const TAG = {
  width: 256,
  height: 257,
  bands: 277,
  cell: 33550,
  tie: 33922,
  matrix: 34264,
  keys: 34735,
};
const COMPRESSIONS = {
  none: [1, (bytes) => bytes],
  lzw: [5, lzw],
  deflate: [8, deflateSync],
  zstd: [50_000, zstd],
};

/**
 * A GeoTIFF of one strip. `tags` adds to its tags, and takes away those that are null. A `mask` is a second
 * image, with a bit for each pixel.
 */
export function geoTiff(
  values = Int16Array.from(HEIGHTS),
  tags = {},
  compression = "none",
  { bigEndian = false, mask = null } = {},
) {
  const bytesOf = (array) => {
    const bytes = Buffer.from(array.slice().buffer);
    return bigEndian && array.BYTES_PER_ELEMENT > 1 ? bytes[`swap${8 * array.BYTES_PER_ELEMENT}`]() : bytes;
  };
  const parts = [Buffer.from(bigEndian ? "MM\0*" : "II*\0"), Buffer.alloc(4)];
  const append = (bytes) => {
    parts.push(bytes);
    return Buffer.concat(parts).length - bytes.length;
  };
  const shorts = (...numbers) => bytesOf(Uint16Array.from(numbers));
  const long = (number) => bytesOf(Uint32Array.of(number));
  const entryOf = ([tag, value]) => {
    const [type, Values] = +tag > 1000 && +tag < TAG.keys ? [12, Float64Array] : [3, Uint16Array];
    const text = typeof value === "string";
    const bytes = text ? Buffer.from(value + "\0") : bytesOf(Values.from(value));
    const held = bytes.length <= 4 ? Buffer.concat([bytes], 4) : long(append(bytes));
    return [shorts(+tag, text ? 2 : type), long(text ? bytes.length : value.length), held];
  };
  /** Fills in the link that the file ends with, and ends it with a new one. */
  const addImage = (strip, own) => {
    const link = parts.at(-1);
    const all = { 256: [4], 257: [3], 273: [append(strip)], 277: [1], 279: [strip.length], 284: [1], ...own };
    const entries = Object.entries(all)
      .filter(([, value]) => value !== null)
      .map(entryOf);
    long(append(Buffer.concat([shorts(entries.length), ...entries.flat()]))).copy(link);
    append(Buffer.alloc(4));
  };
  const [code, compress] = COMPRESSIONS[compression];
  const format = { Int16Array: 2, Float32Array: 3 }[values.constructor.name] ?? 1;
  const each = (value) => Array(tags[TAG.bands]?.[0] ?? 1).fill(value);
  // prettier-ignore
  addImage(compress(bytesOf(values)), {
    258: each(8 * values.BYTES_PER_ELEMENT), 259: [code], 262: [1], 339: each(format), 33550: [0.5, 0.5, 0],
    33922: [0, 0, 0, -106, 41.5, 0], 34735: [1, 1, 0, 1, 1024, 0, 1, 2], ...tags,
  });
  if (mask) addImage(Buffer.from(mask), { 254: [4], 258: [1], 259: [1], 262: [4] });
  return Buffer.concat(parts);
}

export const raw = (values) => Buffer.from(values.slice().buffer);

/** The tag that holds a GeoTIFF's keys, from `[key, value]` pairs. */
export const keys = (...pairs) => ({
  [TAG.keys]: [1, 1, 0, pairs.length, ...pairs.flatMap(([key, value]) => [key, 0, 1, value])],
});

/** The height of the cell that holds a place. */
export function heightAt({ size: [columns, rows], bounds: [west, south, east, north], heights }, lat, lon) {
  const column = Math.floor((columns * ((lon - west + 720) % 360)) / (east - west));
  return heights[Math.floor((rows * (north - lat)) / (north - south)) * columns + column];
}
