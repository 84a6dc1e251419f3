import { deepStrictEqual } from "node:assert";
import { crc32 } from "node:zlib";
import { decode, encode } from "@msgpack/msgpack";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { chunkAt, decodePatch, encodePatch, TerrellaError } from "#dist/shared/index.js";
import { roundInterior } from "#dist/shared/planet/rounding.js";
import { MAX_PATCH_BYTES, patchId } from "#dist/shared/protocol/patch.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { fuzzRuns } from "../../support/fuzz.ts";

const whole = { minLength: VERTEX_COUNT, maxLength: VERTEX_COUNT };
const LOWEST = -(2 ** 31);
const HIGHEST = 2 ** 31 - 1;
const levels = fc.oneof(
  fc.int32Array(whole),
  fc
    .tuple(fc.int32Array(whole), fc.nat(31), fc.integer({ min: 1, max: 5000 }))
    .map(([values, shift, step]) => {
      const scaled = values.map((value) => value >> shift);
      roundInterior(scaled, step);
      return scaled;
    }),
  fc.array(fc.constantFrom(LOWEST, HIGHEST, 0, 0, 0, 0), whole).map((values) => Int32Array.from(values)),
  fc.constantFrom(LOWEST, HIGHEST, 0, -7).map((value) => new Int32Array(VERTEX_COUNT).fill(value)),
);
const chunks = fc.record(
  {
    id: fc.nat(23).map((depth) => chunkAt({ lat: -48, lon: 11 }, depth)),
    heights: levels,
    water: levels,
    biomes: fc.uint8Array(whole),
  },
  { requiredKeys: ["id", "heights"], noNullPrototype: true },
);

const hills = Int32Array.from({ length: VERTEX_COUNT }, (_, i) => 9000 * Math.sin(i / 7));
roundInterior(hills, 13);
const sample = {
  id: 130,
  heights: hills,
  water: hills.map((h) => Math.min(h, 0)),
  biomes: new Uint8Array(hills),
};

function sealed(bytes) {
  const patch = Buffer.from(bytes);
  patch.writeUint32BE(crc32(patch.subarray(0, -4)), patch.length - 4);
  return patch;
}

/** A second decoder, which follows docs/patches.md step by step and shares no code with the first. */
function readAsDocumented([step, bytes]) {
  const bits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("");
  let at = 0;
  const read = (count) => Number.parseInt(`0${bits.slice(at, (at += count))}`, 2);
  const vertices = [];
  for (let row = 0; row <= 32; row++) {
    for (let column = 0; row + column <= 32; column++) {
      const reach = [32, 16, 8, 4, 2, 1].find((n) => row % n === 0 && column % n === 0);
      vertices.push({ row, column, reach, border: row === 0 || column === 0 || row + column === 32 });
    }
  }
  const values = {};
  let width;
  const order = vertices.toSorted((a, b) => b.border - a.border || b.reach - a.reach);
  order.forEach(({ row, column, reach, border }, place) => {
    if (place % 16 === 0) width = read(5);
    let code = 0;
    if (width !== 31) {
      let zeros = 0;
      while (read(1) === 0) zeros++;
      code = zeros === 0 ? read(width) : 2 ** (width + zeros - 1) + read(width + zeros - 1);
    }
    const miss = code % 2 === 0 ? code / 2 : -(code + 1) / 2;
    const unit = border ? 1 : step;
    const [r, c] = [row & reach, column & reach];
    const sum = values[`${row + r},${column - c}`] + values[`${row - r},${column + c}`];
    const guess = reach === 32 ? 0 : Math.floor((sum + unit) / (2 * unit));
    values[`${row},${column}`] = ((guess + miss) | 0) * unit;
  });
  return Int32Array.from(vertices, ({ row, column }) => values[`${row},${column}`]);
}

describe("patches", () => {
  it("give back any chunk, bit for bit", { timeout: 0 }, () => {
    fc.assert(
      fc.property(chunks, (chunk) => {
        const patch = encodePatch(chunk);
        // Node compares typed arrays whole, and `expect` value by value.
        deepStrictEqual(decodePatch(patch), chunk);
        expect(patchId(patch)).toBe(chunk.id);
        expect(patch.length).toBeLessThanOrEqual(MAX_PATCH_BYTES);
      }),
      { numRuns: fuzzRuns(150) },
    );
  });

  it("have the format that the manual describes", () => {
    fc.assert(
      fc.property(chunks, (chunk) => {
        const patch = encodePatch(chunk);
        const [format, id, heights] = decode(patch);
        expect([format, id]).toEqual([1, chunk.id]);
        expect(readAsDocumented(heights)).toEqual(chunk.heights);
        expect(sealed(patch).equals(patch)).toBe(true);
      }),
      { numRuns: 30 },
    );
  });

  it("are read from an ArrayBuffer, or from the middle of a larger buffer", () => {
    const patch = encodePatch(sample);
    expect(decodePatch(patch.slice().buffer)).toEqual(sample);
    expect(decodePatch(Buffer.concat([Buffer.alloc(3), patch, Buffer.alloc(3)]).subarray(3, -3))).toEqual(
      sample,
    );
  });

  it("refuse what is not a chunk, or not bytes", () => {
    expect(() => encodePatch(undefined)).toThrow(/not a chunk id/);
    expect(() => encodePatch({ id: 32, heights: [1, 2] })).toThrow(/chunk\.heights .*Int32Array.* 561/);
    expect(() => encodePatch({ ...sample, biomes: new Uint8Array(3) })).toThrow(/chunk\.biomes/);
    expect(() => decodePatch("patch")).toThrow(/bytes that encodePatch gave, not "patch"/);
  });
});

describe("a damaged patch", () => {
  const patch = encodePatch(sample);
  const withField = (index, value) => sealed(encode(decode(patch).with(index, value)));

  it("is noticed wherever it was changed or cut", () => {
    for (let at = 0; at < patch.length; at++) {
      expect(() => decodePatch(patch.with(at, patch[at] ^ (1 << (at % 8))))).toThrow(/patch is damaged/);
      expect(() => decodePatch(patch.subarray(0, at))).toThrow(/patch is damaged/);
    }
    expect(() => decodePatch(new Uint8Array(1e6))).toThrow(/no patch is 1000000 bytes long/);
  });

  it("is named for its fault even when its checksum is right", () => {
    const [step, bits] = decode(patch)[2];
    expect(() => decodePatch(withField(0, 2))).toThrow(/format 2.*upgrade/);
    expect(() => decodePatch(withField(1, 7))).toThrow(/7 is not a chunk id/);
    expect(() => decodePatch(withField(2, null))).toThrow(/heights cannot be read/);
    expect(() => decodePatch(withField(2, [0, bits]))).toThrow(/heights cannot be read/);
    expect(() => decodePatch(withField(2, [step, bits.subarray(0, -1)]))).toThrow(/heights cannot be read/);
    expect(() => decodePatch(withField(3, [step, Buffer.concat([bits, bits])]))).toThrow(/water levels/);
    expect(() => decodePatch(withField(4, [step, bits]))).toThrow(/biome is outside/);
    expect(() => decodePatch(sealed([0xdd, 255, 255, 255, 255, 0, 0, 0, 0]))).toThrow(/not msgpack/);
  });

  it("never does worse than throw a TerrellaError, and spoils no later patch", { timeout: 0 }, () => {
    const changes = fc.array(fc.tuple(fc.oneof(fc.nat(16), fc.nat(patch.length - 1)), fc.nat(255)));
    const changed = changes.map((list) => list.reduce((bytes, [at, byte]) => bytes.with(at, byte), patch));
    const noise = fc.uint8Array({ maxLength: 6000, size: "max" }).map((bits) => withField(2, [1, bits]));
    fc.assert(
      fc.property(fc.oneof(changed, changed, noise, fc.uint8Array({ minLength: 4 })), (bytes) => {
        let outcome;
        try {
          outcome = decodePatch(sealed(bytes)).heights.length === VERTEX_COUNT;
        } catch (error) {
          outcome = error instanceof TerrellaError;
        }
        return outcome && decodePatch(patch).heights.every((height, i) => height === hills[i]);
      }),
      { numRuns: fuzzRuns(1000) },
    );
  });
});
