// A world names its base elevation by hash, so a file that the release read must give the same bytes for ever.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { encode } from "fast-png";
import { expect, it } from "vitest";
import { csv, esri, geoTiff, HEIGHTS, keys, POINTS, raw, table, TAG } from "../server/elevation/samples.ts";
import { scratchFolder } from "../support/folders.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { current, released, withRelease } from "../support/release.ts";

const moved = (points, heights) => points.map(([lat, lon], at) => [lat, lon, heights[at]]);
const southFirst = {
  [TAG.tie]: null,
  [TAG.cell]: null,
  [TAG.matrix]: [0.3, 0, 0, 7, 0, 0.7, 0, 40, ...Array(8).fill(0)],
};
const png = (heights) =>
  encode({ width: 4, height: 3, channels: 1, depth: 16, data: Uint16Array.from(heights) });

const FILES = [
  ["grid.asc", esri, {}],
  ["points.csv", (heights) => csv(moved(POINTS, heights)), { seaDepth: 5 }],
  [
    "scattered.xyz",
    (heights) =>
      table(
        heights.map((z, at) => [100 + at ** 1.5, Math.sin(at), z]),
        " ",
      ),
    {},
  ],
  [
    "wide.csv",
    (heights) =>
      table([
        ["lat", "lon", "z", ...Array(15).fill("other")],
        ...moved(POINTS, heights).map((row) => [...row, ...Array(15).fill(1)]),
      ]),
    {},
  ],
  ["south-first.tif", (heights) => geoTiff(Float32Array.from(heights), southFirst, "lzw"), {}],
  ["vertical.tif", (heights) => geoTiff(Int16Array.from(heights), keys([1024, 2], [4096, 6360])), {}],
  [
    "stretched.tif",
    (heights) => geoTiff(Int16Array.from(heights), keys([1024, 1], [3072, 2227])),
    { bounds: [170, -20, -170, -10] },
  ],
  ["planet.png", png, { range: [-100, 900] }],
  ["grid.raw", (heights) => raw(Int16Array.from(heights)), { size: [4, 3], byteOrder: "little" }],
  ["N46E007.hgt", (heights) => raw(Int16Array.from(heights.slice(0, 9))).swap16(), {}],
];

withRelease("elevation files that the release read", () => {
  it.each(FILES)("give the same bytes: %s", async (name, write, options) => {
    const [then, now] = await Promise.all(
      [released, current].map((version) => version.load("terrella/server")),
    );
    const path = join(scratchFolder(), name);
    const height = fc.oneof(
      { arbitrary: fc.integer({ min: 0, max: 9000 }), weight: 9 },
      fc.constantFrom(0, -9999),
    );
    const property = fc.asyncProperty(fc.array(height, { minLength: 11, maxLength: 11 }), async (heights) => {
      writeFileSync(path, write([HEIGHTS[0], ...heights]));
      expect(await now.readElevation(path, options)).toEqual(await then.readElevation(path, options));
    });
    await fc.assert(property, { numRuns: fuzzRuns(10) });
  });
});
