// A PNG whose strips of rows are compressed apart, so that each thread can compress what it has drawn.

import { constants, crc32, deflateRawSync, deflateSync } from "node:zlib";

/** Bands that start at multiples of this give the same file, however the rows are shared out. */
export const STRIP_ROWS = 31;

const SIGNATURE = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
/** 8 bits to a part, RGBA, and the only compression, filtering and order of rows that every reader has. */
const FORMAT = [8, 6, 0, 0, 0];
const ZLIB_HEADER = Uint8Array.of(0x78, 0x01);
const EMPTY_LAST_BLOCK = Uint8Array.of(3, 0);
/** Higher levels save a tenth of the bytes for twice the time. */
const LEVEL = 1;
/** The filter that stores each byte less the same one of the pixel to its left. */
const SUB_FILTER = 1;
const ADLER_BASE = 65_521;

export interface Strip {
  /** A whole IDAT chunk, which ends on a byte and leaves the stream open. */
  readonly chunk: Uint8Array;
  /** The length and the Adler-32 of what was compressed. */
  readonly length: number;
  readonly adler: number;
}

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUint32BE(value);
  return bytes;
}

function chunkOf(type: string, ...parts: Uint8Array[]): Uint8Array {
  const body = Buffer.concat([Buffer.from(type), ...parts]);
  return Buffer.concat([word(body.length - type.length), body, word(crc32(body))]);
}

function filtered(pixels: Uint8ClampedArray, rowBytes: number): Uint8Array {
  const lines = new Uint8Array(pixels.length + pixels.length / rowBytes);
  for (let at = 0, to = 0; at < pixels.length;) {
    const end = at + rowBytes;
    lines[to++] = SUB_FILTER;
    for (let part = 0; part < 4; part++) lines[to++] = pixels[at++]!;
    for (; at < end; at++) lines[to++] = pixels[at]! - pixels[at - 4]!;
  }
  return lines;
}

function stripOf(lines: Uint8Array): Strip {
  // Node gives an Adler-32 only as the end of a stream.
  const stored = deflateSync(lines, { level: 0, chunkSize: lines.length + 1024 });
  return {
    chunk: chunkOf("IDAT", deflateRawSync(lines, { level: LEVEL, finishFlush: constants.Z_SYNC_FLUSH })),
    length: lines.length,
    adler: stored.readUint32BE(stored.length - 4),
  };
}

/** Compresses whole rows of RGBA. */
export function stripsOf(width: number, pixels: Uint8ClampedArray): Strip[] {
  const stripBytes = 4 * width * STRIP_ROWS;
  return Array.from({ length: Math.ceil(pixels.length / stripBytes) }, (_, i) =>
    stripOf(filtered(pixels.subarray(i * stripBytes, (i + 1) * stripBytes), 4 * width)),
  );
}

/** The Adler-32 of the strips end to end. Its low half is 1 + the sum of the bytes, and its high half the sum of those. */
function adlerOf(strips: readonly Strip[]): number {
  let [low, high] = [1, 0];
  for (const { length, adler } of strips) {
    high = (high + (adler >>> 16) + length * (low + ADLER_BASE - 1)) % ADLER_BASE;
    low = (low + (adler & 0xffff) + ADLER_BASE - 1) % ADLER_BASE;
  }
  return 0x10000 * high + low;
}

export function pngOf(width: number, height: number, strips: readonly Strip[]): Uint8Array {
  return Buffer.concat([
    SIGNATURE,
    chunkOf("IHDR", word(width), word(height), Uint8Array.from(FORMAT)),
    chunkOf("IDAT", ZLIB_HEADER),
    ...strips.map((strip) => strip.chunk),
    chunkOf("IDAT", EMPTY_LAST_BLOCK, word(adlerOf(strips))),
    chunkOf("IEND"),
  ]);
}
