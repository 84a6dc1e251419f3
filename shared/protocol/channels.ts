import { TerrellaError } from "../errors.ts";
import { clamp, exp2, log2, twoTo } from "../math/exact.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";

// Far rivers, for a client without the generator. docs/patches.md defines the format.

/** Numbers in a stroke of `Relief.channels`, and in each of its ends. */
const STROKE = 8;
const END = 4;
/** i16 x, y and z, an i8 exponent and a u8 for the width, big-endian. */
const POINT_BYTES = 8;
/** One message holds no more. */
export const MAX_CHANNEL_POINTS = 7000;
/** The flag of a point at which a line starts. The other bits are the width. */
const STARTS = 128;
const NARROWEST_M = 1 / 8;
const WIDTHS_AN_OCTAVE = 8;

/** Joins strokes into lines, measured from `origin`. Where they are too many, those that look narrowest from there go. */
export function encodeChannels(strokes: Float64Array, origin: ReadonlyVec3): Uint8Array {
  const offsetOf = (end: number) => origin.map((part, axis) => strokes[end + axis]! - part);
  const farthest = (offset: number[]) => Math.max(...offset.map(Math.abs), 1);
  const all = Array.from({ length: strokes.length / STROKE }, (_, stroke) => STROKE * stroke);
  const boldness = all.map((at) => (strokes[at + 3]! + strokes[at + END + 3]!) / farthest(offsetOf(at)));
  const sorted = Float64Array.from(boldness).sort();
  let ends: [end: number, starts: number][];
  let kept = MAX_CHANNEL_POINTS;
  do {
    const least = sorted[sorted.length - kept - 1] ?? -1;
    ends = [];
    for (const at of all.filter((_, stroke) => boldness[stroke]! > least)) {
      const last = ends.at(-1)?.[0];
      if (last === undefined || [0, 1, 2, 3].some((axis) => strokes[last + axis] !== strokes[at + axis]))
        ends.push([at, STARTS]);
      ends.push([at + END, 0]);
    }
    kept = Math.floor(0.9 * kept);
  } while (ends.length > MAX_CHANNEL_POINTS);

  const view = new DataView(new ArrayBuffer(POINT_BYTES * ends.length));
  ends.forEach(([end, starts], point) => {
    const offset = offsetOf(end);
    const exponent = Math.ceil(log2(farthest(offset) / 32_000));
    const octaves = log2(Math.max(strokes[end + 3]!, NARROWEST_M) / NARROWEST_M);
    offset.forEach((part, axis) =>
      view.setInt16(POINT_BYTES * point + 2 * axis, Math.round(part / twoTo(exponent))),
    );
    view.setInt8(POINT_BYTES * point + 6, exponent);
    view.setUint8(
      POINT_BYTES * point + 7,
      starts | clamp(Math.round(WIDTHS_AN_OCTAVE * octaves), 0, STARTS - 1),
    );
  });
  return new Uint8Array(view.buffer);
}

export function decodeChannels(bytes: Uint8Array, origin: ReadonlyVec3): Float64Array {
  if (!(bytes instanceof Uint8Array) || bytes.length % POINT_BYTES !== 0)
    throw new TerrellaError("damaged", "The rivers cannot be read. Fetch them again.");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const strokes: number[] = [];
  for (let at = 0, last: number[] | undefined; at < bytes.length; at += POINT_BYTES) {
    const width = bytes[at + 7]! & (STARTS - 1);
    const end = origin.map((part, axis) => part + view.getInt16(at + 2 * axis) * twoTo(view.getInt8(at + 6)));
    end.push(width === 0 ? 0 : NARROWEST_M * exp2(width / WIDTHS_AN_OCTAVE));
    if (last && bytes[at + 7]! < STARTS) strokes.push(...last, ...end);
    last = end;
  }
  return Float64Array.from(strokes);
}
