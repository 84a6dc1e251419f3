import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { convertElevation, readElevation } from "#dist/server/elevation/read-elevation.js";
import { scratchFolder } from "../../support/folders.ts";
import { classic, netCdf4 } from "./netcdf-samples.ts";
import { CLEAN, esri, gridOf, heightAt, HEIGHTS } from "./samples.ts";

const axis = (name, values, units) => ({
  [name]: { along: [name], values: Float64Array.from(values), units },
});
const LON = axis("lon", [-105.75, -105.25, -104.75, -104.25], "degrees_east");
const LAT = axis("lat", [41.25, 40.75, 40.25], "degrees_north");
const map = (heights = HEIGHTS, rest = {}) => ({
  along: ["lat", "lon"],
  values: Int16Array.from(heights),
  ...rest,
});
const picked = (order) => order.map((at) => HEIGHTS[at]);

describe.each([
  ["classic NetCDF", classic],
  ["NetCDF-4", netCdf4],
])("%s", (_, write) => {
  const fileOf = async (variables) => write({ time: 1, lat: 3, lon: 4 }, { ...LAT, ...LON, ...variables });
  const read = async (variables, options = {}) => gridOf(await fileOf(variables), options);

  it.each([
    ["its north first", { z: map() }],
    [
      "its south first, and a grid of sources beside the heights",
      {
        ...axis("lat", [40.25, 40.75, 41.25], "degrees_north"),
        tid: map(HEIGHTS.map(() => 11)),
        elevation: map(picked([8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3])),
      },
    ],
    [
      "longitudes from 0 to 360",
      { ...axis("lon", [254.25, 254.75, 255.25, 255.75], "degrees_east"), z: map() },
    ],
    [
      "columns for rows",
      { z: map(picked([0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11]), { along: ["lon", "lat"] }) },
    ],
    ["a single time", { ...axis("time", [0], "days"), z: map(HEIGHTS, { along: ["time", "lat", "lon"] }) }],
    [
      "depths",
      {
        depth: map(
          HEIGHTS.map((height) => -height),
          { positive: "down" },
        ),
      },
    ],
    [
      "packed values",
      {
        z: map(
          HEIGHTS.map((height) => (height - 100) * 2),
          {
            scale_factor: Float32Array.of(0.5),
            add_offset: Float32Array.of(100),
          },
        ),
      },
    ],
  ])("is read with %s", async (_, variables) => {
    expect(await read(variables)).toEqual(CLEAN);
  });

  it("is read from disk, gzipped or not, with the hash of the same grid as text", async () => {
    const [path, file] = [join(scratchFolder(), "höhe 1.grd"), await fileOf({ z: map() })];
    for (const bytes of [file, gzipSync(file)]) {
      writeFileSync(path, bytes);
      expect(await readElevation(path)).toEqual(await convertElevation(Buffer.from(esri())));
    }
  });

  it("has its voids filled and its feet turned to metres", async () => {
    const { heights } = await read({
      z: map(HEIGHTS.with(5, 7), { _FillValue: Int16Array.of(7), units: "ft" }),
    });
    expect(heights[5]).toBeCloseTo(0.3048 * 1012.5, 1);
  });

  it("is averaged down without its voids", async () => {
    const grid = await read({ z: map(HEIGHTS.with(0, -32_768)) }, { shrink: 4 });
    expect(grid).toMatchObject({ size: [1, 1], bounds: CLEAN.bounds });
    expect(grid.heights[0]).toBeCloseTo(HEIGHTS.slice(1).reduce((a, b) => a + b) / 11, 1);
  });

  it("keeps rows that are spread unevenly at their latitudes", async () => {
    const lats = Array.from({ length: 40 }, (_, row) => 10 + row + row ** 2 / 40);
    const z = map(lats.flatMap((lat) => Array(4).fill(100 * lat)));
    const grid = await gridOf(
      await write({ lat: 40, lon: 4 }, { ...axis("lat", lats, "degrees_north"), ...LON, z }),
    );
    for (const lat of [15, 45, 75]) expect(Math.abs(heightAt(grid, lat, -105) - 100 * lat)).toBeLessThan(100);
  });

  it.each([
    [
      { bed: map(), ice: map(HEIGHTS.toReversed()) },
      /--elevation-variable with one of "bed", "ice"/,
      { variable: "bed" },
    ],
    [{ depth: map(HEIGHTS.map((height) => -height)) }, /--elevation-scale -1 if down/, { scale: -1 }],
  ])("that is ambiguous names the flag that settles it (%#)", async (variables, message, options) => {
    await expect(read(variables)).rejects.toThrow(message);
    expect(await read(variables, options)).toEqual(CLEAN);
  });

  it("is placed by its projection, or asks for one", async () => {
    const metres = {
      ...axis("lat", [4_430_100, 4_430_000, 4_429_900], "m"),
      ...axis("lon", [449_900, 450_000, 450_100, 450_200], "m"),
    };
    await expect(read({ ...metres, z: map() })).rejects.toThrow(/projected.*--elevation-crs/);
    const grid = await read({ ...metres, z: map() }, { crs: "EPSG:32613" });
    expect(Math.abs(heightAt(grid, 40.018_726, -105.585_915) - 950)).toBeLessThan(10);
    const crs = { along: ["lat"], values: new Int32Array(3), proj4: "+proj=utm +zone=13 +datum=WGS84" };
    expect(await read({ ...metres, crs, z: map(HEIGHTS, { grid_mapping: "crs" }) })).toEqual(grid);
  });

  it("is refused when it is cut short, or has no grid", async () => {
    await expect(gridOf((await fileOf({ z: map() })).subarray(0, -8))).rejects.toThrow(
      /NetCDF file is damaged/,
    );
    await expect(read({})).rejects.toThrow(/None of its variables \("lat", "lon"\)/);
  });
});

it("an old GMT grid, whose heights are one list, is read", async () => {
  const pair = (...values) => ({ along: ["side"], values: Float64Array.from(values) });
  const ranges = { x_range: pair(-105.75, -104.25), y_range: pair(40.25, 41.25), dimension: pair(4, 3) };
  const file = classic({ side: 2, xysize: 12 }, { ...ranges, z: map(HEIGHTS, { along: ["xysize"] }) });
  expect(await gridOf(file)).toEqual(CLEAN);
});
