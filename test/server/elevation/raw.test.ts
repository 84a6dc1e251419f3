import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/folders.ts";
import { BOUNDS, CLEAN, gridOf, HEIGHTS, raw } from "./samples.ts";

const INT16 = Int16Array.from(HEIGHTS);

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

describe("a raw grid of wide values", () => {
  const heights = Array.from({ length: 800 }, (_, at) => Math.round(3000 * Math.sin(at / 7)));

  it.each([
    ["float32", "little", raw(Float32Array.from(heights))],
    ["float32", "big", raw(Float32Array.from(heights)).swap32()],
    ["float64", "little", raw(Float64Array.from(heights))],
    ["int32", "big", raw(Int32Array.from(heights)).swap32()],
  ])("of %s, %s-endian, is read as it suggests, or by its size alone", async (type, byteOrder, file) => {
    await expect(gridOf(file)).rejects.toThrow(
      `(40x20 would fit), --elevation-type ${type} and --elevation-byte-order ${byteOrder}.`,
    );
    expect((await gridOf(file, { size: [40, 20], type, byteOrder })).heights).toEqual(heights);
    expect((await gridOf(file, { size: [40, 20] })).heights).toEqual(heights);
    const wrong = byteOrder === "big" ? "little" : "big";
    await expect(gridOf(file, { size: [40, 20], byteOrder: wrong })).rejects.toThrow(
      `--elevation-byte-order ${byteOrder}.`,
    );
  });

  it("from 0 to 1 is a picture", async () => {
    const file = raw(Float32Array.from(HEIGHTS, (height) => (height + 20) / 2048));
    // These have so few digits that they pass for big-endian integers too.
    await expect(gridOf(file, { size: [4, 3] })).rejects.toThrow(/--elevation-type int32 or float32/);
    const layout = { size: [4, 3], type: "float32", byteOrder: "little" };
    await expect(gridOf(file, layout)).rejects.toThrow(/--elevation-range/);
    expect(await gridOf(file, { ...layout, range: [-20, 2028], bounds: BOUNDS })).toEqual(CLEAN);
  });

  it.each([
    [
      "hill.flt",
      "ncols 4;nrows 3;xllcorner -106;yllcorner 40;cellsize 0.5;byteorder LSBFIRST",
      raw(Float32Array.from(HEIGHTS)),
    ],
    [
      "hill.bil",
      "BYTEORDER M;NROWS 3;NCOLS 4;NBITS 16;ULXMAP -105.75;ULYMAP 41.25;XDIM 0.5;YDIM 0.5",
      raw(INT16).swap16(),
    ],
  ])("needs no flag as %s, with its .hdr file", async (name, header, file) => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "hill.hdr"), header.replaceAll(";", "\r\n"));
    expect(await gridOf(file, {}, join(folder, name))).toEqual(CLEAN);
  });
});
