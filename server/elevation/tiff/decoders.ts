// Unpacks the blocks of a TIFF, within the size of a block. On a damaged file, the library's own LZW can follow
// a loop in its table until the process runs out of memory, and its Zstandard never returns.

import { inflateSync } from "node:zlib";
import { BaseDecoder, getDecoder, type Pool } from "geotiff";
import { ZSTDDecoder } from "zstddec";
import { TerrellaError } from "../../../shared/errors.ts";
import { swapBytes } from "../source.ts";

const [CLEAR, END, FIRST_FREE, CODES] = [256, 257, 258, 4096];
const [DIFFERENCES, FLOAT_DIFFERENCES] = [2, 3];

/** No block of a file that passed the check of its size is larger. */
export const MAX_BLOCK_BYTES = 2 ** 28;

type Expand = (input: Uint8Array, maxBytes: number) => Uint8Array | Promise<Uint8Array>;
type Parameters = BaseDecoder["parameters"];

/** Each entry of the table is a run of the output so far. */
function expandLzw(input: Uint8Array, maxBytes: number): Uint8Array {
  const output = new Uint8Array(maxBytes);
  const starts = new Uint32Array(CODES + 1);
  let [end, free] = [0, FIRST_FREE];
  for (let bit = 0; end < maxBytes;) {
    // Codes widen one entry early, and the entry that the last code began is not counted yet.
    const width = Math.min(32 - Math.clz32(free), 12);
    if (bit + width > 8 * input.length) break;
    const window = (input[bit >> 3]! << 16) | (input[(bit >> 3) + 1]! << 8) | input[(bit >> 3) + 2]!;
    const code = (window >> (24 - width - (bit & 7))) & ((1 << width) - 1);
    bit += width;
    if (code === END) break;
    if (code === CLEAR) {
      free = FIRST_FREE;
      continue;
    }
    if (code >= free) throw new Error("its LZW data is broken");
    if (free <= CODES) starts[free++] = end;
    if (code < CLEAR) output[end++] = code;
    else for (let at = starts[code]!; at <= starts[code + 1]!; at++) output[end++] = output[at]!;
  }
  return output.subarray(0, end);
}

async function expandZstandard(input: Uint8Array, maxBytes: number): Promise<Uint8Array> {
  const decoder = new ZSTDDecoder();
  await decoder.init();
  const output = decoder.decode(input, Math.max(maxBytes, 1));
  if (output.length === 0) throw new Error("its Zstandard data is broken");
  return output;
}

const inflate: Expand = (input, maxOutputLength) => inflateSync(input, { maxOutputLength });
const OWN = new Map<number, Expand>([
  [5, expandLzw],
  [8, inflate],
  [32_946, inflate],
  [50_000, expandZstandard],
]);
/** None and PackBits. The library has LERC too, but reads its voids as 0. */
const BY_LIBRARY = [1, 32_773];

export function rarelyPacked(how: string): TerrellaError {
  return new TerrellaError(
    "unsupported",
    `It is stored with ${how}, which is not read. Convert it: gdal_translate -ot Float32 -co COMPRESS=DEFLATE IN OUT.tif`,
  );
}

export function checkCompression(code: number): void {
  if (OWN.has(code) || BY_LIBRARY.includes(code)) return;
  const names: Record<number, string> = { 7: "JPEG", 34_887: "LERC", 34_925: "LZMA", 50_001: "WebP" };
  throw rarelyPacked(`the compression ${names[code] ?? code}`);
}

/** The library undoes a predictor as if every file were little-endian, so a big-endian block is swapped round it. */
class BlockDecoder extends BaseDecoder {
  readonly #compression: number;
  readonly #bigEndian: boolean;
  readonly #bits: number[];

  constructor(compression: number, parameters: Parameters, bigEndian: boolean) {
    super(parameters);
    const { bitsPerSample } = parameters;
    this.#compression = compression;
    this.#bigEndian = bigEndian;
    this.#bits = typeof bitsPerSample === "number" ? [bitsPerSample] : [...bitsPerSample];
  }

  override async decodeBlock(packed: ArrayBufferLike): Promise<ArrayBufferLike> {
    const { tileWidth, tileHeight, predictor } = this.parameters;
    const rowBytes = Math.ceil((tileWidth * this.#bits.reduce((a, b) => a + b)) / 8);
    const expand = OWN.get(this.#compression);
    const block = expand
      ? new Uint8Array(await expand(new Uint8Array(packed), Math.min(rowBytes * tileHeight, MAX_BLOCK_BYTES)))
          .buffer
      : await (await getDecoder(this.#compression, this.parameters)).decodeBlock(packed);
    if (this.#bigEndian && predictor === DIFFERENCES) swapBytes(block, this.#bits[0]!);
    return block;
  }

  override async decode(packed: ArrayBufferLike): Promise<ArrayBufferLike> {
    const { predictor } = this.parameters;
    if (predictor === DIFFERENCES && this.#bits[0] === 64) throw rarelyPacked("predictor 2 on 64 bits");
    const block = await super.decode(packed);
    if (this.#bigEndian && [DIFFERENCES, FLOAT_DIFFERENCES].includes(predictor))
      swapBytes(block, this.#bits[0]!);
    return block;
  }
}

/** For the `pool` of `readRasters`, which is the library's way to take a decoder for one image. */
export function decodersFor(bigEndian: boolean): Pool {
  const pool: Pick<Pool, "bindParameters"> = {
    bindParameters: (compression, parameters) => new BlockDecoder(compression, parameters, bigEndian),
  };
  return pool as Pool;
}
