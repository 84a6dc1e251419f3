// Pictures other than greyscale PNGs: map tiles with heights in their colours, and JPEGs.
import { encode } from "fast-png";
import { encode as encodeJpeg } from "jpeg-js";
import { describe, expect, it } from "vitest";
import { geoTiff, gridOf, heightAt, TAG } from "./samples.ts";

const SIDE = 32;
const pixels = (of) => Array.from({ length: SIDE ** 2 }, (_, at) => of(at % SIDE, Math.floor(at / SIDE)));
const png = (colours) =>
  encode({ width: SIDE, height: SIDE, channels: colours[0].length, data: Uint8Array.from(colours.flat()) });
const SLOPE = pixels((x, y) => -300 + 9 * x + 70 * y);
const worstOf = ({ heights }, wanted) =>
  Math.max(...heights.map((height, at) => Math.abs(height - wanted[at])));

describe.each([
  ["terrain-rgb", (height) => (height + 10_000) * 10],
  ["terrarium", (height) => (height + 32_768) * 256],
])("a tile in %s", (encoding, pack) => {
  const coloursOf = (heights) =>
    heights.map(pack).map((colour) => [colour >> 16, (colour >> 8) & 255, colour & 255]);

  it("is recognised, as a PNG or a TIFF", async () => {
    const tags = { [TAG.width]: [SIDE], [TAG.height]: [SIDE], [TAG.bands]: [3], 262: [2] };
    expect((await gridOf(png(coloursOf(SLOPE)))).heights).toEqual(SLOPE);
    expect((await gridOf(geoTiff(Uint8Array.from(coloursOf(SLOPE).flat()), tags))).heights).toEqual(SLOPE);
  });

  it("has voids where it is transparent", async () => {
    const colours = coloursOf(SLOPE).map((colour) => [...colour, 255]);
    expect((await gridOf(png(colours.with(40, [9, 200, 9, 0])))).heights).toEqual(SLOPE);
  });

  it("that is too flat to recognise names the flag that settles it", async () => {
    const plain = pixels(() => 12);
    await expect(gridOf(png(coloursOf(plain)))).rejects.toThrow(`give --elevation-encoding ${encoding}.`);
    expect((await gridOf(png(coloursOf(plain)), { encoding })).heights).toEqual(plain);
  });

  it("lies where a web map has it", async () => {
    // The north-eastern quarter of the map, whose middle is at 66.5° N.
    const grid = await gridOf(png(coloursOf(pixels((x, y) => 100 * (y + 0.5)))), {
      tile: [1, 1, 0],
      encoding,
    });
    expect(grid.bounds).toEqual([0, 0, 180, 85.0511].map((edge) => expect.closeTo(edge, 3)));
    expect(Math.abs(heightAt(grid, 66.513, 90) - 1600)).toBeLessThan(100);
    await expect(gridOf(png(coloursOf(SLOPE)), { tile: [1, 2, 0] })).rejects.toThrow(/below 2 to the zoom/);
  });
});

describe("a JPEG", () => {
  const jpeg = (colours) =>
    encodeJpeg(
      { width: SIDE, height: SIDE, data: Buffer.from(colours.flatMap((colour) => [...colour, 255])) },
      95,
    ).data;
  const shades = pixels((x, y) => 2 * x + 5 * y);
  const grey = jpeg(shades.map((shade) => [shade, shade, shade]));

  it("is read as shades of grey", async () => {
    await expect(gridOf(grey)).rejects.toThrow(/--elevation-range/);
    expect(worstOf(await gridOf(grey, { range: [0, 255] }), shades)).toBeLessThanOrEqual(2);
  });

  it.each([
    [jpeg(shades.map((shade) => [1, 140, shade])), /has colours.*no heights/],
    [grey.subarray(0, -60), /JPEG is damaged/],
    [
      Buffer.from(grey).fill(0xee, grey.indexOf("ffc0", 0, "hex") + 5, grey.indexOf("ffc0", 0, "hex") + 9),
      /over the limit/,
    ],
  ])("is refused with the cause (%#)", async (file, message) => {
    await expect(gridOf(file, { range: [0, 255] })).rejects.toThrow(message);
  });
});
