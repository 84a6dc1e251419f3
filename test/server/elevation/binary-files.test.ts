import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { encode } from "fast-png";
import { describe, expect, it } from "vitest";
import {
  convertElevation,
  MAX_ELEVATION_FILE_BYTES,
  readElevation,
} from "#dist/server/elevation/read-elevation.js";
import { TerrellaError } from "#dist/shared/errors.js";
import { elevationPyramid } from "#dist/shared/generators/elevation/pyramid.js";
import { scratchFolder } from "../../support/folders.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { BOUNDS, CLEAN, csv, esri, geoTiff, gridOf, HEIGHTS, POINTS, TAG } from "./samples.ts";

const INT16 = Int16Array.from(HEIGHTS);
const SHADES = HEIGHTS.map((height) => (height + 20) / 10);
const png = (data, rest = {}) =>
  encode({ width: 4, height: 3, channels: 1, data: Uint8Array.from(data), ...rest });
const raw = (values) => Buffer.from(values.slice().buffer);
const keys = (...pairs) => ({
  [TAG.keys]: [1, 1, 0, pairs.length, ...pairs.flatMap(([key, value]) => [key, 0, 1, value])],
});
const placedBy = (matrix) => ({
  [TAG.tie]: null,
  [TAG.cell]: null,
  [TAG.matrix]: [...matrix, 0, 0, 0, 0, 0, 0, 0, 1],
});

describe("a GeoTIFF", () => {
  const southFirst = Int16Array.from([8, 4, 0].flatMap((first) => HEIGHTS.slice(first, first + 4)));
  const scaled = '<Item name="SCALE" sample="0">10</Item><Item name="OFFSET" sample="0">-20</Item>';

  it.each([
    ["integers", geoTiff()],
    ["floats, deflated", geoTiff(Float32Array.from(HEIGHTS), {}, "deflate")],
    [
      "a scale and an offset",
      geoTiff(Uint8Array.from(SHADES), { 42112: `<GDALMetadata>${scaled}</GDALMetadata>` }),
    ],
    [
      "differences between neighbours, big-endian",
      geoTiff(
        INT16.map((height, at) => height - (at % 4 ? INT16[at - 1] : 0)),
        { 317: [2] },
        "lzw",
        { bigEndian: true },
      ),
    ],
    ["Zstandard", geoTiff(INT16, {}, "zstd")],
    ["samples at points", geoTiff(INT16, { ...keys([1025, 2]), [TAG.tie]: [0, 0, 0, -105.75, 41.25, 0] })],
    ["its south first", geoTiff(southFirst, placedBy([0.5, 0, 0, -106, 0, 0.5, 0, 40]))],
  ])("is read with %s", async (_, file) => {
    expect(await gridOf(file)).toEqual(CLEAN);
  });

  it("is read from LZW that fills its table several times", async () => {
    const heights = fc.sample(fc.noBias(fc.nat(300)), 12_000).fill(7, 500, 900);
    const tags = { [TAG.width]: [120], [TAG.height]: [100] };
    expect((await gridOf(geoTiff(Int16Array.from(heights), tags, "lzw"))).heights).toEqual(heights);
  });

  it.each([
    [
      "an alpha band",
      geoTiff(Int16Array.from(HEIGHTS.flatMap((height, at) => (at === 5 ? [0, 0] : [height, 32_767]))), {
        [TAG.bands]: [2],
        338: [2],
      }),
    ],
    ["a mask", geoTiff(INT16.with(5, 0), {}, "none", { mask: [0xf0, 0xb0, 0xf0] })],
  ])("has voids where %s hides it", async (_, file) => {
    expect((await gridOf(file)).heights).toEqual(HEIGHTS.with(5, 1012.5));
  });

  it("has voids where a sparse file leaves a block out", async () => {
    const strips = { 273: [8, 0], 278: [2], 279: [32, 0], 42113: "nan" };
    const { heights } = await gridOf(geoTiff(Float32Array.from(HEIGHTS), strips));
    expect(Math.min(...heights)).toBe(900);
  });

  it.each([
    [
      "grey saved as RGB",
      Uint8Array.from(SHADES.flatMap((shade) => [shade, shade, shade])),
      { [TAG.bands]: [3], 262: [2] },
      2530,
    ],
    ["floats from 0 to 1", Float32Array.from(HEIGHTS, (height) => (height + 20) / 2048), {}, 2028],
  ])("without a place is a picture, of %s", async (_, values, tags, white) => {
    const file = geoTiff(values, { ...tags, [TAG.tie]: null, [TAG.cell]: null });
    await expect(gridOf(file)).rejects.toThrow(/--elevation-range/);
    expect(await gridOf(file, { range: [-20, white], bounds: BOUNDS })).toEqual(CLEAN);
  });

  it("is refused when its Zstandard is broken", async () => {
    await expect(gridOf(geoTiff(INT16, {}, "zstd").fill(0xff, 14, 15))).rejects.toThrow(
      /Zstandard data is broken/,
    );
  });

  it("has its voids filled and its feet turned to metres", async () => {
    const { heights } = await gridOf(geoTiff(INT16.with(5, 1), { 42113: "1", ...keys([4099, 9002]) }));
    expect(heights[5]).toBeCloseTo(0.3048 * 1012.5, 1);
  });

  it.each([
    [keys([1024, 1], [3072, 32613]), /projected \("EPSG:32613"\).*gdalwarp/],
    [placedBy([0.5, 0.1, 0, -106, 0.1, -0.5, 0, 40]), /rows do not run from west to east/],
    [{ [TAG.width]: [43_200], [TAG.height]: [21_600] }, /43200 × 21600 is over the limit.*gdalwarp/],
    [{ [TAG.bands]: [3] }, /colour picture/],
    [{ [TAG.bands]: [1, 1] }, /many bands/],
    [{ 259: [34_887] }, /compression LERC, which is not read.*gdal_translate/],
    [{ [TAG.height]: [30] }, /GeoTIFF is damaged/],
  ])("is refused with the cause (%#)", async (tags, message) => {
    await expect(gridOf(geoTiff(INT16, tags))).rejects.toThrow(message);
  });
});

describe("a PNG", () => {
  const options = { range: [-20, 2530], bounds: BOUNDS };

  it.each([
    ["8-bit grey", png(SHADES)],
    ["16-bit grey", png([], { depth: 16, data: Uint16Array.from(SHADES, (shade) => 257 * shade) })],
    [
      "grey saved as RGBA",
      png(
        SHADES.flatMap((shade) => [shade, shade, shade, 255]),
        { channels: 4 },
      ),
    ],
    [
      "a palette of 4 bits",
      png([0x01, 0x23, 0x45, 0x67, 0x89, 0xab], {
        depth: 4,
        palette: SHADES.map((shade) => [shade, shade, shade]),
      }),
    ],
  ])("is read as %s", async (_, file) => {
    expect(await gridOf(file, options)).toEqual(CLEAN);
  });

  it("covers the planet unless told where, and has voids where it is transparent", async () => {
    const file = png(
      SHADES.flatMap((shade, at) => (at === 5 ? [0, 0] : [shade, 255])),
      { channels: 2 },
    );
    expect(await gridOf(file, { range: options.range })).toMatchObject({
      bounds: [-180, -90, 180, 90],
      heights: HEIGHTS.with(5, 1012.5),
    });
  });

  it.each([
    [png(SHADES), {}, /--elevation-range/],
    [
      png(
        SHADES.flatMap((shade) => [shade, 0, 255]),
        { channels: 3 },
      ),
      options,
      /has colours.*greyscale/,
    ],
    [png(SHADES).subarray(0, 50), options, /PNG is damaged \(it is cut short\)/],
    [Buffer.from(png(SHADES)).fill(1, 16, 24), options, /over the limit/],
    [png(SHADES), { ...options, byteOrder: "big" }, /a PNG, which takes no --elevation-byte-order/],
    [png(SHADES), { ...options, scale: 2 }, /not both/],
  ])("is refused with the cause (%#)", async (file, given, message) => {
    await expect(gridOf(file, given)).rejects.toThrow(message);
  });
});

describe("a raw grid", () => {
  const options = { size: [4, 3], byteOrder: "little", bounds: BOUNDS };
  const unsigned = raw(Uint16Array.from(HEIGHTS, (height) => 32 * (height + 20)));

  it("is read in either byte order, signed or not", async () => {
    expect(await gridOf(raw(INT16), options)).toEqual(CLEAN);
    expect(await gridOf(raw(INT16).swap16(), { ...options, byteOrder: "big" })).toEqual(CLEAN);
    expect(await gridOf(unsigned, { ...options, range: [-20, 65_535 / 32 - 20] })).toEqual(CLEAN);
    expect(await gridOf(unsigned, { ...options, type: "uint16", scale: 1 / 32, offset: -20 })).toEqual(CLEAN);
  });

  it("asks for what it cannot tell", async () => {
    await expect(gridOf(Buffer.alloc(2 * 513 * 513))).rejects.toThrow(
      /513x513 would fit.*--elevation-byte-order/,
    );
    await expect(gridOf(raw(INT16), { ...options, size: [4, 4] })).rejects.toThrow(/32 bytes, and it has 24/);
    await expect(gridOf(unsigned, options)).rejects.toThrow(/leaps.*--elevation-type/);
  });

  it("needs no flag as an SRTM tile", async () => {
    const tile = raw(Int16Array.of(1, 2, 3, 4, -32_768, 6, 7, 8, 9)).swap16();
    expect(await gridOf(gzipSync(tile), {}, "tiles/S12W077.hgt.gz")).toEqual({
      size: [3, 3],
      bounds: [-77.25, -12.25, -75.75, -10.75],
      heights: [1, 2, 3, 4, 5, 6, 7, 8, 9],
    });
  });
});

describe("an elevation file", () => {
  it.each([
    ["hill.tif", "hill.tfw", geoTiff(INT16, { [TAG.tie]: null, [TAG.cell]: null }), {}],
    ["hill.png", "hill.PGW", png(SHADES), { range: [-20, 2530] }],
  ])("%s lies where %s says", async (name, sidecar, file, options) => {
    const folder = scratchFolder();
    const placed = (numbers) => {
      writeFileSync(join(folder, sidecar), numbers.replaceAll(" ", "\r\n"));
      return gridOf(file, options, join(folder, name));
    };
    expect(await placed("0,5 0 0 -0,5 -105,75 41,25")).toEqual(CLEAN);
    await expect(placed("30 0 0 -30 450000 4400000")).rejects.toThrow(/projected/);
    await expect(placed("0.5 0 0")).rejects.toThrow(/world file.*six numbers/);
  });

  it("is refused, by name, when it is missing, too large, foreign or projected by its .prj", async () => {
    const path = join(scratchFolder(), "hill.asc");
    await expect(readElevation(path)).rejects.toThrow(/hill.asc": there is no such file/);
    writeFileSync(path, "PK\x03\x04");
    await expect(readElevation(path)).rejects.toThrow(/hill.asc": It is a ZIP/);
    truncateSync(path, MAX_ELEVATION_FILE_BYTES + 1);
    await expect(readElevation(path)).rejects.toMatchObject({ code: "too-large" });
    writeFileSync(path, Buffer.concat(Array(257).fill(gzipSync(Buffer.alloc(2 ** 20)))));
    await expect(readElevation(path)).rejects.toThrow(/Unzipped, it is over 256 MiB/);
    writeFileSync(path, esri());
    writeFileSync(path.replace(/asc$/, "prj"), 'PROJCS["Site grid",GEOGCS["WGS 84"]]');
    await expect(readElevation(path)).rejects.toThrow(/projected \(its .prj file names "Site grid"\)/);
  });

  it.each([
    ["an ESRI grid", esri(HEIGHTS, "NODATA_value 950\n"), {}],
    ["a point list", csv(), {}],
    ["an XYZ file", POINTS.map((point) => point.join(" ")).join("\n"), {}],
    ["a GeoTIFF", geoTiff(), {}],
    ["a GeoTIFF in LZW", geoTiff(INT16, {}, "lzw"), {}],
    [
      "a GeoTIFF with a mask",
      geoTiff(INT16, { 42113: "nan" }, "none", { bigEndian: true, mask: [0xf0, 0xb0, 0xf0] }),
      {},
    ],
    ["a PNG", png(SHADES), { range: [0, 100] }],
    ["gzip", gzipSync(esri()), {}],
  ])(
    "gives sound data or a clear refusal when %s is garbled",
    { timeout: 0 },
    async (_, content, options) => {
      const file = Buffer.from(content);
      const piece = fc.oneof(
        fc.uint8Array({ minLength: 1, maxLength: 2 }),
        fc
          .constantFrom(...'0 9 - . , ; " \n e308 e-9 360 90'.split(" "), " ")
          .map((text) => Buffer.from(text)),
      );
      const change = fc.tuple(fc.noBias(fc.nat(file.length)), piece, fc.constantFrom(0, 1, 1, 1, 5));
      const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 4 }), async (changes) => {
        const garbled = changes.reduce(
          (bytes, [at, put, times]) =>
            Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + times * put.length)]),
          file,
        );
        const result = await convertElevation(garbled, options).catch((error) => error);
        if (result instanceof Uint8Array) return elevationPyramid(result).length > 0;
        expect(result).toBeInstanceOf(TerrellaError);
        return !result.message.includes("needs a grid on the globe");
      });
      await fc.assert(property, { numRuns: fuzzRuns(60) });
    },
  );
});
