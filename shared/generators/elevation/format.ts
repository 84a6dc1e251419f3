import { TerrellaError } from "../../errors.ts";
import { twoTo } from "../../math/exact.ts";

// Base elevation as it is hashed, stored and sent. All numbers are little-endian.
//
//    0  "TREL"              8  u32 columns    16  f64 west, south, east, north    48  i32 lowest
//    4  u8 version         12  u32 rows                                           52  samples
//    5  i8 unit exponent
//    6  u16 greatest sample
//
// A height is (lowest + sample) × 2^exponent metres. Samples run row by row from the north-west, each as
// a zigzag varint of its difference from left + above − above-left, modulo 2^16. There is no general
// compressor, because its output, and so the hash, could change with a library's version.

const MAGIC = 0x4c455254;
const VERSION = 1;
const HEADER_BYTES = 52;
const FINEST_EXPONENT = -10;
const COARSEST_EXPONENT = 2;
const GREATEST_SAMPLE = 0xffff;

/** A grid of 8192 × 4096, or a one-arc-second SRTM tile with room to spare. */
export const MAX_ELEVATION_SAMPLES = 1 << 25;
export const MAX_ELEVATION_BYTES = HEADER_BYTES + 3 * MAX_ELEVATION_SAMPLES;
export const MAX_ELEVATION_M = 100_000;
/** About a centimetre on Earth. */
export const FINEST_CELL_DEGREES = 1e-7;

/** Where a grid lies: its outer edges in degrees, with a sample in the middle of each cell. */
export interface GridFrame {
  readonly columns: number;
  readonly rows: number;
  readonly west: number;
  readonly south: number;
  /** Above `west`, by exactly 360 if the grid goes round the planet. */
  readonly east: number;
  readonly north: number;
}

export interface ElevationHeader extends GridFrame {
  readonly unitM: number;
  readonly lowestM: number;
  readonly highestM: number;
}

function isFrame({ columns, rows, west, south, east, north }: GridFrame): boolean {
  const halfRow = (north - south) / rows / 2 + FINEST_CELL_DEGREES;
  return (
    columns >= 1 &&
    rows >= 1 &&
    columns * rows <= MAX_ELEVATION_SAMPLES &&
    Math.abs(west) <= 360 &&
    east <= west + 360 &&
    east - west >= columns * FINEST_CELL_DEGREES &&
    north - south >= rows * FINEST_CELL_DEGREES &&
    north - south <= 360 &&
    north - halfRow <= 90 &&
    south + halfRow >= -90
  );
}

/** The coarsest unit, up to a metre, that loses nothing; failing that, the finest that spans the heights. */
function unitExponent(heightsM: Float32Array, spanM: number): number {
  const fits = (exponent: number) => spanM * twoTo(-exponent) < GREATEST_SAMPLE - 1;
  let exponent = 0;
  while (!fits(exponent)) exponent++;
  for (const heightM of heightsM) {
    while (!Number.isInteger(heightM * twoTo(-exponent))) {
      if (exponent === FINEST_EXPONENT || !fits(exponent - 1)) return exponent;
      exponent--;
    }
  }
  return exponent;
}

function predicted(samples: Uint16Array, at: number, column: number, columns: number): number {
  if (at < columns) return at === 0 ? 0 : samples[at - 1]!;
  if (column === 0) return samples[at - columns]!;
  return samples[at - 1]! + samples[at - columns]! - samples[at - columns - 1]!;
}

/** Encodes heights in metres, row by row from the north-west. Equal grids give equal bytes. */
export function encodeElevation(frame: GridFrame, heightsM: Float32Array): Uint8Array {
  const { columns, rows } = frame;
  let [lowestM, highestM] = [Infinity, -Infinity];
  for (let at = 0; at < heightsM.length; at++) {
    lowestM = Math.min(lowestM, heightsM[at]!);
    highestM = Math.max(highestM, heightsM[at]!);
  }
  const inRange = Math.max(-lowestM, highestM) <= MAX_ELEVATION_M;
  if (!isFrame(frame) || heightsM.length !== columns * rows || !inRange) {
    throw new TerrellaError(
      "invalid",
      `Base elevation needs a grid on the globe with a height within ${MAX_ELEVATION_M} m in each cell.`,
    );
  }
  const exponent = unitExponent(heightsM, highestM - lowestM);
  const perMetre = twoTo(-exponent);
  const lowest = Math.round(lowestM * perMetre);

  const bytes = new Uint8Array(HEADER_BYTES + 3 * heightsM.length);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, MAGIC, true);
  view.setUint8(4, VERSION);
  view.setInt8(5, exponent);
  view.setUint16(6, Math.round(highestM * perMetre) - lowest, true);
  view.setUint32(8, columns, true);
  view.setUint32(12, rows, true);
  // Adding zero turns −0 into 0.
  for (const [i, edge] of [frame.west, frame.south, frame.east, frame.north].entries()) {
    view.setFloat64(16 + 8 * i, edge + 0, true);
  }
  view.setInt32(48, lowest, true);

  const samples = new Uint16Array(heightsM.length);
  let end = HEADER_BYTES;
  for (let at = 0; at < samples.length; at++) {
    samples[at] = Math.round(heightsM[at]! * perMetre) - lowest;
    const difference = ((samples[at]! - predicted(samples, at, at % columns, columns)) << 16) >> 16;
    let rest = (difference << 1) ^ (difference >> 31);
    for (; rest > 127; rest >>= 7) bytes[end++] = 128 | (rest & 127);
    bytes[end++] = rest;
  }
  return bytes.slice(0, end);
}

function damaged(cause: string): TerrellaError {
  return new TerrellaError("damaged", `The base elevation is damaged: ${cause}. Fetch or convert it again.`);
}

export function isEncodedElevation(bytes: Uint8Array): boolean {
  return (
    bytes.length >= HEADER_BYTES && new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true) === MAGIC
  );
}

export function elevationHeader(bytes: Uint8Array): ElevationHeader {
  if (!isEncodedElevation(bytes)) throw damaged("it does not start with its header");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (view.getUint8(4) !== VERSION) {
    throw new TerrellaError(
      "unsupported",
      `The base elevation has format version ${view.getUint8(4)}; upgrade Terrella to read it.`,
    );
  }
  const exponent = view.getInt8(5);
  const unitM = twoTo(exponent);
  const header: ElevationHeader = {
    columns: view.getUint32(8, true),
    rows: view.getUint32(12, true),
    west: view.getFloat64(16, true),
    south: view.getFloat64(24, true),
    east: view.getFloat64(32, true),
    north: view.getFloat64(40, true),
    unitM,
    lowestM: view.getInt32(48, true) * unitM,
    highestM: (view.getInt32(48, true) + view.getUint16(6, true)) * unitM,
  };
  if (!isFrame(header)) throw damaged("its grid does not lie on the globe");
  if (exponent < FINEST_EXPONENT || exponent > COARSEST_EXPONENT) throw damaged("its unit is unknown");
  if (Math.max(-header.lowestM, header.highestM) > MAX_ELEVATION_M)
    throw damaged("its heights are too great");
  if (header.columns * header.rows > bytes.length - HEADER_BYTES) throw damaged("it is cut short");
  return header;
}

/** Writes the samples to the start of `samples`. A height is `lowestM + sample * unitM`. */
export function decodeSamples(bytes: Uint8Array, header: ElevationHeader, samples: Uint16Array): void {
  const { columns, rows } = header;
  const greatest = (header.highestM - header.lowestM) / header.unitM;
  let next = HEADER_BYTES;
  for (let at = 0; at < columns * rows; at++) {
    let word = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) {
      if (next === bytes.length) throw damaged("it is cut short");
      if (shift > 14) throw damaged("a sample is too long");
      byte = bytes[next++]!;
      word |= (byte & 127) << shift;
    }
    samples[at] = predicted(samples, at, at % columns, columns) + ((word >> 1) ^ -(word & 1));
    if (samples[at]! > greatest) throw damaged("a sample is above the stated greatest");
  }
  if (next !== bytes.length) throw damaged("bytes follow the last sample");
}

/** A copy of encoded elevation with every height lower by some metres, to the nearest of its units. */
export function lowered(encoded: Uint8Array, byM: number): Uint8Array {
  const copy = new Uint8Array(encoded);
  const { unitM, lowestM } = elevationHeader(encoded);
  new DataView(copy.buffer).setInt32(48, Math.round((lowestM - byM) / unitM), true);
  return copy;
}
