import { ON_BORDER, SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW, vertexIndex } from "./lattice.ts";

// Packs one value for each lattice vertex into bits. docs/patches.md defines the format.

/** The number of which all interior values are multiples, and the packed bits. */
export type Layer = readonly [step: number, bits: Uint8Array];

const BORDER_COUNT = 3 * SEGMENTS;
const CORNER_COUNT = 3;
const BLOCK_SIZE = 16;
const WIDTH_BITS = 5;
/** The width that marks a block of zeros, which takes no more bits. */
const ALL_ZERO = 31;
/** No code is over 64 bits long. */
export const MAX_LAYER_BYTES = 8 * VERTEX_COUNT + Math.ceil(VERTEX_COUNT / BLOCK_SIZE);

/** The distance from a vertex to the two between which it was put, in segments. */
function reachOf(vertex: number): number {
  const bits = VERTEX_ROW[vertex]! | VERTEX_COLUMN[vertex]! | SEGMENTS;
  return bits & -bits;
}

function parentOf(vertex: number, side: 1 | -1): number {
  const row = VERTEX_ROW[vertex]!;
  const column = VERTEX_COLUMN[vertex]!;
  const reach = reachOf(vertex);
  if (reach === SEGMENTS) return vertex;
  return vertexIndex(row + side * (row & reach), column - side * (column & reach));
}

/** The border and then the interior, each from coarse to fine, so that parents come first. */
const ORDER = Uint16Array.from({ length: VERTEX_COUNT }, (_, vertex) => vertex).sort(
  (a, b) => ON_BORDER[b]! - ON_BORDER[a]! || reachOf(b) - reachOf(a) || a - b,
);
const FIRST_PARENTS = ORDER.map((vertex) => parentOf(vertex, 1));
const SECOND_PARENTS = ORDER.map((vertex) => parentOf(vertex, -1));

/** The mean of the parents of the vertex at a place in ORDER, in whole units. */
function predict(values: Int32Array, place: number, unit: number): number {
  if (place < CORNER_COUNT) return 0;
  return Math.floor((values[FIRST_PARENTS[place]!]! + values[SECOND_PARENTS[place]!]! + unit) / (2 * unit));
}

/** The greatest common divisor of the interior. */
function stepOf(values: Int32Array): number {
  let step = 0;
  for (let place = BORDER_COUNT; place < VERTEX_COUNT && step !== 1; place++) {
    let rest = Math.abs(values[ORDER[place]!]!);
    while (step !== 0 && rest % step !== 0) [rest, step] = [step, rest % step];
    step ||= rest;
  }
  return step || 1;
}

class BitWriter {
  readonly #bytes = new Uint8Array(MAX_LAYER_BYTES + 1);
  #length = 0;
  #pending = 0;
  #pendingCount = 0;

  /** `value` must fit in `count` bits, and `count` be at most 33. */
  write(value: number, count: number): void {
    if (count > 24) {
      this.write(value >>> 16, count - 16);
      value &= 0xffff;
      count = 16;
    }
    const pending = (this.#pending << count) | value;
    count += this.#pendingCount;
    while (count >= 8) this.#bytes[this.#length++] = pending >>> (count -= 8);
    this.#pending = pending;
    this.#pendingCount = count;
  }

  /** Pads the last byte with zeros, and starts again. The bytes are valid until the next write. */
  finish(): Uint8Array {
    this.write(0, -this.#pendingCount & 7);
    const bytes = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return bytes;
  }
}

/** Past the end it reads zeros; `bytesRead` tells. */
class BitReader {
  readonly #bytes = new Uint8Array(2 * MAX_LAYER_BYTES);
  readonly #view = new DataView(this.#bytes.buffer);
  #length = 0;
  #bit = 0;

  start(bytes: Uint8Array): void {
    this.#bytes.fill(0, bytes.length, this.#length).set(bytes);
    this.#length = bytes.length;
    this.#bit = 0;
  }

  get bytesRead(): number {
    return (this.#bit + 7) >> 3;
  }

  /** Up to 31 bits. */
  read(count: number): number {
    if (count > 24) return (this.read(count - 16) << 16) | this.read(16);
    const value = (this.#peek() >>> 1) >>> (31 - count);
    this.#bit += count;
    return value;
  }

  /** Counts the zeros before the next one, which it also takes. Gives over 32 if there are too many. */
  readZeros(): number {
    let zeros = 0;
    for (; zeros <= 32 && this.#peek() >>> 8 === 0; zeros += 24) this.#bit += 24;
    const more = Math.clz32(this.#peek());
    this.#bit += more + 1;
    return zeros + more;
  }

  /** At least the top 25 bits are real. */
  #peek(): number {
    return this.#view.getInt32(this.#bit >> 3) << (this.#bit & 7);
  }
}

const writer = new BitWriter();
const reader = new BitReader();
const codes = new Int32Array(VERTEX_COUNT);
const lengthCounts = new Uint8Array(34);

/** The width that makes a block shortest: one more bit is worth it while more codes gain than lose by it. */
function bestWidth(start: number, end: number): number {
  lengthCounts.fill(0);
  for (let place = start; place < end; place++) lengthCounts[32 - Math.clz32(codes[place]!)]!++;
  let fitting = lengthCounts[0]!;
  if (fitting === end - start) return ALL_ZERO;
  let width = 0;
  while (width < ALL_ZERO - 1 && 2 * fitting + lengthCounts[width + 1]! < end - start) {
    fitting += lengthCounts[++width]!;
  }
  return width;
}

/** The bits are a new array, or the start of `room`, which must hold MAX_LAYER_BYTES. */
export function packLayer(values: Int32Array, room?: Uint8Array): Layer {
  const step = stepOf(values);
  for (let place = 0; place < VERTEX_COUNT; place++) {
    const unit = place < BORDER_COUNT ? 1 : step;
    const miss = (values[ORDER[place]!]! / unit - predict(values, place, unit)) | 0;
    codes[place] = (miss << 1) ^ (miss >> 31);
  }
  for (let start = 0; start < VERTEX_COUNT; start += BLOCK_SIZE) {
    const end = Math.min(start + BLOCK_SIZE, VERTEX_COUNT);
    const width = bestWidth(start, end);
    writer.write(width, WIDTH_BITS);
    if (width === ALL_ZERO) continue;
    for (let place = start; place < end; place++) {
      const code = codes[place]!;
      const length = 32 - Math.clz32(code);
      if (length <= width) {
        writer.write(code | (1 << width), width + 1);
      } else {
        // The code's own leading one ends the zeros.
        writer.write(0, length - width);
        writer.write(code, length);
      }
    }
  }
  const bits = writer.finish();
  room?.set(bits);
  return [step, room?.subarray(0, bits.length) ?? bits.slice()];
}

/** Gives undefined if the bits are not a layer. There must be no more than MAX_LAYER_BYTES of them. */
export function unpackLayer([step, bits]: Layer): Int32Array | undefined {
  const values = new Int32Array(VERTEX_COUNT);
  reader.start(bits);
  for (let place = 0, width = 0; place < VERTEX_COUNT; place++) {
    if (place % BLOCK_SIZE === 0) width = reader.read(WIDTH_BITS);
    let code = 0;
    if (width !== ALL_ZERO) {
      const zeros = reader.readZeros();
      const below = width + zeros - 1;
      if (below > 31) return undefined;
      code = zeros === 0 ? reader.read(width) : (1 << below) | reader.read(below);
    }
    const unit = place < BORDER_COUNT ? 1 : step;
    const value = ((predict(values, place, unit) + ((code >>> 1) ^ -(code & 1))) | 0) * unit;
    if (value !== (value | 0)) return undefined;
    values[ORDER[place]!] = value;
  }
  return reader.bytesRead === bits.length ? values : undefined;
}
