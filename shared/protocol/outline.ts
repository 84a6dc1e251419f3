import { TerrellaError } from "../errors.ts";

// The msgpack decoder allocates a list from the length that it claims, before it has seen the items. Nested
// claims multiply: a kilobyte can ask for hundreds of megabytes. So a message's outline is walked first.

const FIRST_LONG_HEAD = 0xc0;
const FIRST_NEGATIVE_INT = 0xe0;

type Head = readonly [lengthBytes: number, fixedBytes: number, valuesEach: number];
const fixed = (bytes: number): Head => [0, bytes, 0];
const sized = (lengthBytes: number, fixedBytes = 0): Head => [lengthBytes, fixedBytes, 0];
const holding = (lengthBytes: number, valuesEach: number): Head => [lengthBytes, 0, valuesEach];

/** What follows each first byte from 0xc0 to 0xdf. */
const LONG_HEADS: readonly Head[] = [
  [0, 0, 0, 0].map(fixed), // nil, unused, false, true
  [sized(1), sized(2), sized(4)], // bin
  [sized(1, 1), sized(2, 1), sized(4, 1)], // ext
  [4, 8, 1, 2, 4, 8, 1, 2, 4, 8].map(fixed), // float, uint, int
  [2, 3, 5, 9, 17].map(fixed), // fixext
  [sized(1), sized(2), sized(4)], // str
  [holding(2, 1), holding(4, 1), holding(2, 2), holding(4, 2)], // array, map
].flat();

/** Refuses msgpack that claims more than its bytes hold, so that decoding allocates in proportion to them. */
export function checkOutline(bytes: Uint8Array): void {
  let at = 0;
  // Each value that is owed takes at least one byte.
  for (let owed = 1; at + owed <= bytes.length; owed--) {
    if (owed === 0) return;
    const first = bytes[at++]!;
    if (first < 0x80 || first >= FIRST_NEGATIVE_INT) continue;
    if (first < 0x90) owed += 2 * (first & 15);
    else if (first < 0xa0) owed += first & 15;
    else if (first < FIRST_LONG_HEAD) at += first & 31;
    else {
      const head = LONG_HEADS[first - FIRST_LONG_HEAD]!;
      let length = 0;
      for (const end = at + head[0]; at < end; at++) length = 256 * length + (bytes[at] ?? 0);
      if (head[2] > 0) owed += length * head[2];
      else at += length + head[1];
    }
  }
  throw new TerrellaError("invalid", `it claims more than its ${bytes.length} bytes hold`);
}
