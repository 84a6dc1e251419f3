import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { encode } from "fast-png";
import { describe, expect, it } from "vitest";
import { convertElevation, readElevation } from "#dist/server/elevation/read-elevation.js";
import { MAX_WHOLE_FILE_BYTES } from "#dist/server/elevation/source.js";
import { TerrellaError } from "#dist/shared/errors.js";
import { elevationPyramid } from "#dist/shared/generators/elevation/pyramid.js";
import { scratchFolder } from "../../support/folders.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { classic } from "./netcdf-samples.ts";
import { BOUNDS, CLEAN, csv, esri, geoTiff, gridOf, HEIGHTS, keys, POINTS, table, TAG } from "./samples.ts";

const INT16 = Int16Array.from(HEIGHTS);
const SHADES = HEIGHTS.map((height) => (height + 20) / 10);
const png = (data, rest = {}) =>
  encode({ width: 4, height: 3, channels: 1, data: Uint8Array.from(data), ...rest });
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

  it("is read big-endian with its directory last, and its lists of strips far from that", async () => {
    const rows = 600;
    const heights = Array.from({ length: 4 * rows }, (_, at) => at % 1000);
    const offsets = Array.from({ length: rows }, (_, row) => 8 + 16 * row);
    const tags = {
      [TAG.height]: [rows],
      [TAG.cell]: [0.1, 0.1, 0],
      273: offsets,
      278: [1],
      279: Array(rows).fill(16),
    };
    const file = geoTiff(Float32Array.from(heights), tags, "none", { bigEndian: true });
    expect((await gridOf(file)).heights).toEqual(heights);
  });

  it("is averaged down without its voids", async () => {
    const file = geoTiff(Int16Array.of(1, 3, 10, 20, 5, 7, 30, 99), { [TAG.height]: [2], 42113: "99" });
    expect(await gridOf(file, { shrink: 2 })).toEqual({
      size: [2, 1],
      bounds: [-106, 40.5, -104, 41.5],
      heights: [4, 20],
    });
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
    [{ [TAG.cell]: null }, /control points.*gdalwarp/],
    [
      { [TAG.width]: [43_200], [TAG.height]: [21_600] },
      /43200 × 21600 is over the limit.*--elevation-shrink 6 /,
    ],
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

  it("is refused, by name, when it is missing, foreign or too large", async () => {
    const path = join(scratchFolder(), "hill.asc");
    await expect(readElevation(path)).rejects.toThrow(/hill.asc": there is no such file/);
    writeFileSync(path, "PK\x03\x04");
    await expect(readElevation(path)).rejects.toThrow(/hill.asc": It is a ZIP/);
    writeFileSync(path, esri().padEnd(2 ** 15));
    truncateSync(path, MAX_WHOLE_FILE_BYTES + 1);
    await expect(readElevation(path)).rejects.toMatchObject({ code: "too-large" });
    writeFileSync(path, Buffer.concat(Array(257).fill(gzipSync(Buffer.alloc(2 ** 20)))));
    await expect(readElevation(path)).rejects.toThrow(/Unzipped, it is over 256 MiB/);
  });

  it("has the projection of the .prj file beside it, unless it is a list in degrees", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "hill.prj"), 'PROJCS["Site grid",GEOGCS["WGS 84"]]');
    await expect(gridOf(esri(), {}, join(folder, "hill.asc"))).rejects.toThrow(/"Site grid", is not known/);
    expect(await gridOf(csv(), {}, join(folder, "hill.xyz"))).toEqual(CLEAN);
  });

  it.each([
    ["GIF89a\x04\0", /GIF.*gdal_translate IN OUT.png/],
    ["\x93NUMPY\x01\0", /NumPy.*savetxt/],
    ["CDF\x05\0", /CDF-5.*nccopy/],
  ])("in a format that is not read says how to convert it (%#)", async (start, message) => {
    await expect(gridOf(Buffer.from(start, "latin1"))).rejects.toThrow(message);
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
    ["a matrix", table([HEIGHTS, HEIGHTS.toReversed()]), { format: "matrix" }],
    ["a GeoTIFF in UTM", geoTiff(INT16, keys([1024, 1], [3072, 32_613])), {}],
    [
      "classic NetCDF",
      classic(
        { y: 3, x: 4 },
        {
          x: { along: ["x"], values: Int32Array.of(1, 2, 3, 4) },
          y: { along: ["y"], values: Int32Array.of(1, 2, 3) },
          z: { along: ["y", "x"], values: INT16, units: "m" },
        },
      ),
      {},
    ],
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
