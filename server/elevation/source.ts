// The bytes of an elevation file. Some are gigabytes long, so a plain file is read in parts, as they are needed.

import { closeSync, openSync, readSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import { megabytes, readUserFile, unreadable } from "./files.ts";
import { damaged } from "./raster.ts";

/** The most that is read whole: text, a picture, a pipe, or a gzip file before and after unzipping. */
export const MAX_WHOLE_FILE_BYTES = 256 * 2 ** 20;

const UNZIP_ADVICE = "Give it as a plain file, unzipped.";

export interface Source {
  readonly size: number;
  /** Where it lies on disk, unless it is only in memory. */
  readonly path?: string;
  /** A copy, with a buffer of its own. It is shorter where the file ends. */
  read(offset: number, length: number): Buffer<ArrayBuffer>;
}

const isGzip = (source: Source) => source.read(0, 3).toString("latin1") === "\x1f\x8b\x08";

export function sourceOf(file: Uint8Array): Source {
  const plain = (bytes: Uint8Array): Source => ({
    size: bytes.length,
    read: (offset, length) => Buffer.from(new Uint8Array(bytes.subarray(offset, offset + length)).buffer),
  });
  if (!isGzip(plain(file))) return plain(file);
  try {
    return plain(gunzipSync(file, { maxOutputLength: MAX_WHOLE_FILE_BYTES }));
  } catch (error) {
    if (!(error instanceof RangeError)) throw damaged("gzip file", messageOf(error));
    const message = `Unzipped, it is over ${megabytes(MAX_WHOLE_FILE_BYTES)}. ${UNZIP_ADVICE}`;
    throw new TerrellaError("too-large", message);
  }
}

function onDisk(path: string, size: number): Source {
  return {
    size,
    path,
    read(offset, length) {
      const bytes = Buffer.from(new ArrayBuffer(Math.max(Math.min(length, size - offset), 0)));
      if (bytes.length === 0) return bytes;
      const file = openSync(path, "r");
      try {
        return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, offset));
      } finally {
        closeSync(file);
      }
    },
  };
}

/** A plain file as a source, or else the bytes of a pipe or a gzip file, for `sourceOf`. */
export async function openUserFile(path: string): Promise<Source | Buffer> {
  try {
    const stats = statSync(path);
    const source = onDisk(path, stats.size);
    if (stats.isFile() && !isGzip(source)) return source;
  } catch (cause) {
    throw unreadable(path, cause);
  }
  return readUserFile(path, MAX_WHOLE_FILE_BYTES, UNZIP_ADVICE);
}

export function wholeOf(source: Source): Buffer {
  if (source.size <= MAX_WHOLE_FILE_BYTES) return source.read(0, source.size);
  throw new TerrellaError(
    "too-large",
    `It is over ${megabytes(MAX_WHOLE_FILE_BYTES)}, the limit for text and pictures. A GeoTIFF has no such ` +
      "limit, so convert it: gdal_translate IN OUT.tif",
  );
}

// prettier-ignore
export const VALUE_TYPES = {
  int8: Int8Array, uint8: Uint8Array, int16: Int16Array, uint16: Uint16Array, int32: Int32Array,
  float32: Float32Array, float64: Float64Array,
};
export type ValueType = keyof typeof VALUE_TYPES;

/** Reverses the bytes of each value, in place. */
export function swapBytes(buffer: ArrayBufferLike, bits: number): void {
  const bytes = Buffer.from(buffer);
  if (bits === 16) bytes.swap16();
  else if (bits === 32) bytes.swap32();
  else if (bits === 64) bytes.swap64();
}

export function readValues(
  source: Source,
  offset: number,
  count: number,
  type: ValueType,
  bigEndian: boolean,
) {
  const Values = VALUE_TYPES[type];
  if (offset + count * Values.BYTES_PER_ELEMENT > source.size) throw new Error("it is cut short");
  const { buffer } = source.read(offset, count * Values.BYTES_PER_ELEMENT);
  if (bigEndian) swapBytes(buffer, 8 * Values.BYTES_PER_ELEMENT);
  return new Values(buffer);
}
