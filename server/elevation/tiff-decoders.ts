// The two usual compressions of a TIFF, bounded by the size of a block. On a damaged file, the library's own
// LZW can follow a loop in its table until the process runs out of memory.

import { inflateSync } from "node:zlib";
import { addDecoder, BaseDecoder } from "geotiff";

const [CLEAR, END, FIRST_FREE, CODES] = [256, 257, 258, 4096];

/** No block of a file that passed the check of its size is larger. */
export const MAX_BLOCK_BYTES = 2 ** 28;

/** Each entry of the table is a run of the output so far. */
export function expandLzw(input: Uint8Array, maxBytes: number): Uint8Array {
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

function register(codes: number[], expand: (input: Uint8Array, maxBytes: number) => Uint8Array): void {
  class Decoder extends BaseDecoder {
    override decodeBlock(block: ArrayBufferLike): ArrayBufferLike {
      const { tileWidth, tileHeight, bitsPerSample } = this.parameters;
      const bits =
        typeof bitsPerSample === "number" ? bitsPerSample : [...bitsPerSample].reduce((a, b) => a + b);
      const maxBytes = Math.min(Math.ceil((tileWidth * bits) / 8) * tileHeight, MAX_BLOCK_BYTES);
      return new Uint8Array(expand(new Uint8Array(block), maxBytes)).buffer;
    }
  }
  addDecoder(codes, () => Promise.resolve(Decoder));
}

export function boundDecoders(): void {
  register([5], expandLzw);
  register([8, 32_946], (input, maxOutputLength) => inflateSync(input, { maxOutputLength }));
}
