import { decode, encode } from "@msgpack/msgpack";
import { TerrellaError } from "../errors.ts";
import type { Clouds } from "../geography/clouds.ts";
import { itemsOf, type Planting, type Plot, type ScatterItem } from "../planet/scatter.ts";
import { isChunkId, type ChunkId } from "../sphere/chunk-id.ts";
import { SEGMENTS, VERTEX_COUNT } from "../sphere/lattice.ts";
import { MAX_SERVER_FRAME_BYTES } from "./limits.ts";

// What a client without the generator needs besides patches. docs/patches.md defines both formats.

/** u16 across, u16 down, u8 kind, u8 size, u8 turn and i32 height, big-endian. */
const RECORD_BYTES = 11;
const MAX_KINDS = 256;

function damaged(what: string, cause?: unknown): TerrellaError {
  return new TerrellaError("damaged", `The ${what} cannot be read. Fetch it again.`, { cause });
}

function fieldsOf(bytes: Uint8Array, what: string): unknown[] {
  let fields: unknown;
  try {
    if (bytes.length <= MAX_SERVER_FRAME_BYTES) {
      fields = decode(bytes, { maxArrayLength: MAX_KINDS, maxMapLength: 0, maxExtLength: 0 });
    }
  } catch (error) {
    throw damaged(what, error);
  }
  if (!Array.isArray(fields) || fields.length !== 3) throw damaged(what);
  return fields;
}

/** One chunk's scatter, from `planet.plot(id)`, as the msgpack array [id, kinds, records]. */
export function encodeScatter({ id, plantings }: Plot): Uint8Array {
  const kinds = [...new Set(plantings.map(({ kind }) => kind))];
  const records = new Uint8Array(RECORD_BYTES * plantings.length);
  const view = new DataView(records.buffer);
  plantings.forEach(({ across, down, kind, size, turn, heightMm }, index) => {
    const at = RECORD_BYTES * index;
    view.setUint16(at, across);
    view.setUint16(at + 2, down);
    records.set([kinds.indexOf(kind), size, turn], at + 4);
    view.setInt32(at + 7, heightMm);
  });
  return encode([id, kinds, records]).slice();
}

/** Gives the same items as `planet.scatter(id)`, bit for bit. */
export function decodeScatter(bytes: Uint8Array, radius: number): { id: ChunkId; items: ScatterItem[] } {
  const [id, kinds, records] = fieldsOf(bytes, "scatter");
  if (!isChunkId(id) || !Array.isArray(kinds) || !(records instanceof Uint8Array)) throw damaged("scatter");
  const count = records.length / RECORD_BYTES;
  if (!Number.isInteger(count) || count > VERTEX_COUNT) throw damaged("scatter");
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  const plantings = Array.from({ length: count }, (_, index): Planting => {
    const at = RECORD_BYTES * index;
    const across = view.getUint16(at);
    const down = view.getUint16(at + 2);
    const kind: unknown = kinds[records[at + 4]!];
    if (typeof kind !== "string" || (across + down) >> 8 >= SEGMENTS) throw damaged("scatter");
    const heightMm = view.getInt32(at + 7);
    return { across, down, kind, size: records[at + 5]!, turn: records[at + 6]!, heightMm };
  });
  return { id, items: itemsOf({ id, plantings }, radius) };
}

/** The msgpack array [width, height, cover]. */
export function encodeClouds({ width, height, cover }: Clouds): Uint8Array {
  return encode([width, height, cover]).slice();
}

export function decodeClouds(bytes: Uint8Array): Clouds {
  const [width, height, cover] = fieldsOf(bytes, "cloud layer");
  const isSide = (side: unknown): side is number => Number.isInteger(side) && (side as number) > 0;
  if (
    !isSide(width) ||
    !isSide(height) ||
    !(cover instanceof Uint8Array) ||
    cover.length !== width * height
  ) {
    throw damaged("cloud layer");
  }
  return { width, height, cover: new Uint8Array(cover) };
}
