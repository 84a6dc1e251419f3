import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/folders.ts";
import { geoTiff, gridOf, keys, table, TAG } from "./samples.ts";

const [SIDE, CELL] = [21, 100];
const UTM_13N = { x: 450_000, y: 4_430_000, lat: 40.018_726, lon: -105.585_915 };
const WKT =
  'PROJCS["WGS_1984_UTM_Zone_13N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],' +
  'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],' +
  'PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-105.0],' +
  'PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]';

/** A hill whose top is off the middle of the grid, so that a flip would move it. */
const TOP = { column: 7, row: 12 };
const HILL = Array.from({ length: SIDE ** 2 }, (_, at) => {
  const [east, north] = [(at % SIDE) - TOP.column, TOP.row - Math.floor(at / SIDE)];
  return { east, north, height: Math.round(Math.max(2000 - 400 * Math.hypot(east, north), 100)) };
});
const HEIGHTS = HILL.map(({ height }) => height);
const cornerOf = ({ x, y }) => [x - (TOP.column + 0.5) * CELL, y + (TOP.row + 0.5) * CELL];

const hillTiff = (top, tags) =>
  geoTiff(Int16Array.from(HEIGHTS), {
    [TAG.width]: [SIDE],
    [TAG.height]: [SIDE],
    [TAG.cell]: [CELL, CELL, 0],
    [TAG.tie]: [0, 0, 0, ...cornerOf(top), 0],
    ...tags,
  });
const inSystem = (code, ...rest) => keys([1024, 1], [3072, code], ...rest);
const hillPoints = ({ x, y }) =>
  HILL.map(({ east, north, height }) => [x + CELL * east, y + CELL * north, height]);

/** How far from a place the middle of a grid's hill is, in metres. */
function missM({ size: [columns, rows], bounds: [west, south, east, north], heights }, { lat, lon }) {
  const half = Math.max(...heights) / 2;
  const weights = heights.map((height) => Math.max(height - half, 0));
  const mean = (of) =>
    weights.reduce((sum, each, at) => sum + each * of(at), 0) / weights.reduce((a, b) => a + b);
  const foundLon = west + ((east - west) * (mean((at) => at % columns) + 0.5)) / columns;
  const foundLat = north - ((north - south) * (mean((at) => Math.floor(at / columns)) + 0.5)) / rows;
  const lonOff = ((foundLon - lon + 540) % 360) - 180;
  return 111_200 * Math.hypot(foundLat - lat, lonOff * Math.cos((lat * Math.PI) / 180));
}

describe("a projected GeoTIFF", () => {
  // The degrees are what PROJ gives.
  it.each([
    ["UTM north", 32_613, UTM_13N],
    ["UTM south", 32_719, { x: 405_000, y: 6_386_000, lat: -32.659_56, lon: -70.013_063 }],
    [
      "UTM across the antimeridian",
      32_760,
      { x: 819_500, y: 8_118_000, lat: -16.999_977, lon: -179.999_546 },
    ],
    ["Europe's equal-area grid", 3035, { x: 4_321_000, y: 2_650_000, lat: 46.963_507, lon: 10 }],
    [
      "the Albers grid of the United States",
      5070,
      { x: -760_000, y: 1_925_000, lat: 40.018_039, lon: -104.996_739 },
    ],
    ["the Arctic grid", 3413, { x: 170_000, y: -1_950_000, lat: 72.072_521, lon: -40.017_58 }],
    ["the Antarctic grid", 3031, { x: 450_000, y: -1_230_000, lat: -77.988_078, lon: 159.904_769 }],
    [
      "a grid that counts west and south",
      2048,
      { x: 20_000, y: 3_760_000, lat: -33.966_801, lon: 18.783_598 },
    ],
  ])("in %s has its hill within a tenth of a cell", async (_, code, top) => {
    expect(missM(await gridOf(hillTiff(top, inSystem(code))), top)).toBeLessThan(CELL / 10);
  });

  it("that holds a pole goes round it", async () => {
    const { bounds } = await gridOf(hillTiff({ x: 0, y: 0 }, inSystem(3031)));
    expect([bounds[2] - bounds[0], bounds[1]]).toEqual([360, -90]);
  });

  it("in feet asks for the unit of its heights, unless it names one", async () => {
    const top = { x: 6_130_000, y: 2_010_000, lat: 37.505_608, lon: -121.988_212 };
    await expect(gridOf(hillTiff(top, inSystem(2227)))).rejects.toThrow(/--elevation-scale 0.3048 for feet/);
    const grid = await gridOf(hillTiff(top, inSystem(2227)), { scale: 0.3048 });
    expect(missM(grid, top)).toBeLessThan(3);
    expect(await gridOf(hillTiff(top, inSystem(2227, [4099, 9002])))).toEqual(grid);
  });

  it("whose projection is not known takes one from a flag", async () => {
    const file = hillTiff(UTM_13N, inSystem(9));
    await expect(gridOf(file)).rejects.toThrow(/"EPSG:9", is not known.*gdalwarp.*--elevation-crs/);
    expect(missM(await gridOf(file, { crs: "+proj=utm +zone=13 +datum=WGS84" }), UTM_13N)).toBeLessThan(10);
  });
});

it("a GeoTIFF in degrees may be turned", async () => {
  const [across, down] = [
    [0.0008, 0.0006],
    [0.0006, -0.0008],
  ];
  const matrix = [across[0], down[0], 0, 10, across[1], down[1], 0, 0, 0, 0, 0, 0, 0, 0, 0, 1];
  const [lon, lat] = [10, 0].map(
    (start, i) => start + (TOP.column + 0.5) * across[i] + (TOP.row + 0.5) * down[i],
  );
  const file = hillTiff(UTM_13N, { [TAG.tie]: null, [TAG.cell]: null, [TAG.matrix]: matrix });
  expect(missM(await gridOf(file), { lat, lon })).toBeLessThan(10);
});

describe("projected text", () => {
  const [west, north] = cornerOf(UTM_13N);
  const ascii = `ncols ${SIDE}\nnrows ${SIDE}\nxllcorner ${west}\nyllcorner ${north - SIDE * CELL}\ncellsize ${CELL}\n${HEIGHTS.join(" ")}`;
  const list = (locale) =>
    table(
      [
        ["Easting", "Northing", "Z"],
        ...hillPoints(UTM_13N).map((row) => row.map((each) => each.toLocaleString(locale))),
      ],
      ";",
    );

  it.each([
    ["an ESRI grid", "hill.asc", ascii],
    ["a point list with English thousands", "hill.csv", list("en")],
    ["a point list with German thousands", "hill.csv", list("de")],
  ])("is the GeoTIFF's grid, by a flag or a .prj file: %s", async (_, name, text) => {
    const [folder, wanted] = [scratchFolder(), await gridOf(hillTiff(UTM_13N, inSystem(32_613)))];
    await expect(gridOf(text, {}, join(folder, name))).rejects.toThrow(/projected.*--elevation-crs/);
    expect(await gridOf(text, { crs: "EPSG:32613" })).toEqual(wanted);
    writeFileSync(join(folder, "hill.prj"), WKT);
    expect(await gridOf(text, {}, join(folder, name))).toEqual(wanted);
  });

  it("of scattered points is placed once its columns are named", async () => {
    const text = table(
      hillPoints(UTM_13N).map(([x, y, z], at) => (z > 100 ? [x, y, z] : [x + (at % 47), y + (at % 43), z])),
    );
    await expect(gridOf(text)).rejects.toThrow(/--elevation-crs.*--elevation-columns x,y,z/);
    await expect(gridOf(text, { crs: "32613" })).rejects.toThrow(/easting.*--elevation-columns x,y,z/);
    expect(missM(await gridOf(text, { crs: "32613", columns: "x,y,z" }), UTM_13N)).toBeLessThan(10);
  });

  it.each([ascii, list("en")])("in feet asks for the unit of its heights (%#)", async (text) => {
    await expect(gridOf(text, { crs: "EPSG:2227" })).rejects.toThrow(/--elevation-scale 1 for metres/);
    expect(Math.min(...(await gridOf(text, { crs: "EPSG:2227", scale: 1 })).heights)).toBeCloseTo(100, 0);
  });
});
