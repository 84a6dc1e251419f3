import { Decoder, Encoder } from "@msgpack/msgpack";
import { quote, TerrellaError } from "../errors.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { checkChunkId, isChunkId, type ChunkId } from "../sphere/chunk-id.ts";
import { VERTEX_COUNT } from "../sphere/lattice.ts";
import { MAX_LAYER_BYTES, packLayer, unpackLayer, type Layer } from "../sphere/layer.ts";
import { crc32 } from "./crc32.ts";

// A patch is the msgpack array [format, id, heights, water, biomes, checksum]: see docs/patches.md.

const FORMAT = 1;
const FIELD_COUNT = 6;
const CHECKSUM_BYTES = 4;
const MAX_STEP = 0x80000000;

/** No chunk makes a longer patch; a usual one is about a twentieth of this. */
export const MAX_PATCH_BYTES = 3 * MAX_LAYER_BYTES + 64;

const BLANK_CHECKSUM = new Uint8Array(CHECKSUM_BYTES);
// An array of its own for each step would cost as much to make and collect as to fill.
const LAYER_ROOMS = [0, 1, 2].map(() => new Uint8Array(MAX_LAYER_BYTES));
const widened = new Int32Array(VERTEX_COUNT);
const encoder = new Encoder();
const decoder = new Decoder({
  maxArrayLength: FIELD_COUNT,
  maxBinLength: MAX_LAYER_BYTES,
  maxStrLength: 0,
  maxMapLength: 0,
  maxExtLength: 0,
});

function damaged(fault: string, cause?: unknown): TerrellaError {
  return new TerrellaError("damaged", `The patch is damaged: ${fault}. Fetch the chunk again.`, { cause });
}

function checkedValues(
  values: unknown,
  kind: typeof Int32Array | typeof Uint8Array,
  name: string,
): Int32Array {
  if (!(values instanceof kind) || values.length !== VERTEX_COUNT) {
    throw new TerrellaError(
      "invalid",
      `chunk.${name} must be a typed array (${kind.name}) of ${VERTEX_COUNT} values, as planet.chunk gives.`,
    );
  }
  if (values instanceof Int32Array) return values;
  widened.set(values);
  return widened;
}

function checksumView(patch: Uint8Array): DataView {
  return new DataView(patch.buffer, patch.byteOffset + patch.length - CHECKSUM_BYTES, CHECKSUM_BYTES);
}

/** A chunk as msgpack bytes, from which `decodePatch` makes it again bit for bit. */
export function encodePatch(chunk: Chunk): Uint8Array {
  return borrowPatch(chunk).slice();
}

/** The same bytes, valid until the next call. */
export function borrowPatch(chunk: Chunk): Uint8Array {
  const patch = encoder.encodeSharedRef([
    FORMAT,
    checkChunkId(chunk?.id),
    packLayer(checkedValues(chunk.heights, Int32Array, "heights"), LAYER_ROOMS[0]),
    chunk.water ? packLayer(checkedValues(chunk.water, Int32Array, "water"), LAYER_ROOMS[1]) : null,
    chunk.biomes ? packLayer(checkedValues(chunk.biomes, Uint8Array, "biomes"), LAYER_ROOMS[2]) : null,
    BLANK_CHECKSUM,
  ]);
  checksumView(patch).setUint32(0, crc32(patch, patch.length - CHECKSUM_BYTES));
  return patch;
}

function checkedBytes(patch: Uint8Array | ArrayBuffer): Uint8Array {
  const bytes = patch instanceof ArrayBuffer ? new Uint8Array(patch) : patch;
  if (!(bytes instanceof Uint8Array)) {
    throw new TerrellaError("invalid", `A patch is the bytes that encodePatch gave, not ${quote(bytes)}.`);
  }
  if (bytes.length <= CHECKSUM_BYTES || bytes.length > MAX_PATCH_BYTES) {
    throw damaged(`no patch is ${bytes.length} bytes long`);
  }
  return bytes;
}

function fieldsOf(bytes: Uint8Array): [format: number, id: ChunkId, ...layers: unknown[]] {
  let fields: unknown;
  try {
    fields = decoder.decode(bytes);
  } catch (error) {
    throw damaged("it is not msgpack of the right shape", error);
  }
  if (!Array.isArray(fields) || !Number.isInteger(fields[0])) throw damaged("it names no format");
  if (fields[0] !== FORMAT) {
    throw new TerrellaError(
      "unsupported",
      `The patch has format ${quote(fields[0])}, and this release reads format ${FORMAT}; upgrade terrella.`,
    );
  }
  if (fields.length !== FIELD_COUNT) throw damaged(`it has ${fields.length} fields, not ${FIELD_COUNT}`);
  if (!isChunkId(fields[1])) throw damaged(`${quote(fields[1])} is not a chunk id`);
  return fields as [number, ChunkId];
}

function isLayer(field: unknown): field is Layer {
  if (!Array.isArray(field) || field.length !== 2 || !(field[1] instanceof Uint8Array)) return false;
  return Number.isInteger(field[0]) && field[0] >= 1 && field[0] <= MAX_STEP;
}

function valuesOf(field: unknown, name: string): Int32Array {
  const values = isLayer(field) ? unpackLayer(field) : undefined;
  if (!values) throw damaged(`its ${name} cannot be read`);
  return values;
}

function biomesOf(field: unknown): Uint8Array {
  const values = valuesOf(field, "biomes");
  if (values.some((biome) => biome >>> 8 !== 0)) throw damaged("a biome is outside 0 to 255");
  return new Uint8Array(values);
}

/** The chunk in a patch. A patch that was cut short or changed throws an error with the code "damaged". */
export function decodePatch(patch: Uint8Array | ArrayBuffer): Chunk {
  const bytes = checkedBytes(patch);
  if (checksumView(bytes).getUint32(0) !== crc32(bytes, bytes.length - CHECKSUM_BYTES)) {
    throw damaged("its checksum does not match");
  }
  const [, id, heights, water, biomes] = fieldsOf(bytes);
  return {
    id,
    heights: valuesOf(heights, "heights"),
    ...(water !== null && { water: valuesOf(water, "water levels") }),
    ...(biomes !== null && { biomes: biomesOf(biomes) }),
  };
}

/** The id of the chunk in a patch, without unpacking the rest or checking it for damage. */
export function patchId(patch: Uint8Array | ArrayBuffer): ChunkId {
  return fieldsOf(checkedBytes(patch))[1];
}
