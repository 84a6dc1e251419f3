import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CLEAN, csv, esri, gridOf, HEIGHTS, POINTS, table } from "./samples.ts";

const commas = (text) => text.replaceAll(".", ",");
const withHeights = (write) => POINTS.map(([lat, lon, height]) => [lat, lon, write(height)]);
const grouped = (locale) => (height) => `"${height.toLocaleString(locale)}"`;
const SWAPPED = POINTS.map(([lat, lon, height]) => [lon, lat, height]);

const SAVED_WAYS = {
  "as it is": (text) => text,
  gzipped: gzipSync,
  "with CRLF and a byte-order mark": (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
  "with CR alone": (text) => text.replaceAll("\n", "\r"),
  "in UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "with a title and blank rows": (text) => `Höhen, "Survey 7 of 2024\n\n${text.replaceAll("\n", "\n\n")}`,
  "with comments": (text) => `# 1 2 3 made by hand\n${text}# the end\n`,
  "with no-break spaces": (text) => text.replaceAll(/[ ,]/g, "\u00a0"),
  "with each row in quotes": (text) => text.replaceAll(/.+/g, '"$&"'),
  "with typographic minus signs": (text) => text.replaceAll("-", "−"),
};

describe.each([
  ["an ESRI grid", esri()],
  ["a point list", csv()],
])("%s", (_, text) => {
  it.each(Object.entries(SAVED_WAYS))("is read %s", async (_, save) => {
    expect(await gridOf(save(text))).toEqual(CLEAN);
  });
});

describe("an ESRI grid", () => {
  it.each([
    ["decimal commas", commas(esri(HEIGHTS.map((height) => height.toFixed(1))))],
    ["commas between values", esri().replaceAll(" ", ",")],
    ["semicolons and decimal commas", commas(esri()).replaceAll(" ", ";").replaceAll("\n", ";;\n")],
    ["grouped thousands", esri(HEIGHTS.map((height) => height.toLocaleString("en")))],
    ["capitals and tabs", esri().toUpperCase().replaceAll(" ", "\t")],
    [
      "the centre of its corner cell",
      esri().replace("corner -106", "center -105.75").replace("corner 40", "center 40.25"),
    ],
    ["longitudes from 0 to 360", esri().replace("-106", "254")],
  ])("is read with %s", async (_, text) => {
    expect(await gridOf(text)).toEqual(CLEAN);
  });

  it.each([
    [esri().slice(0, -5), /promises 4 × 3 = 12 heights, and 11 follow/],
    [esri().replace("950", "high"), /Line 7 has "high"/],
    [esri().replace("950", "9".repeat(1e7)), /Line 7 has "999/],
    [esri().replace("cellsize 0.5\n", ""), /no dx or cellsize/],
    [esri().replace("-106", "450000"), /projected \(x runs from 450000.*--elevation-crs/],
    [esri().replace("ncols 4", "ncols 43200000"), /43200000 × 3 is over the limit/],
    [esri(HEIGHTS.with(0, 5e6)), /value 5000000.*--elevation-nodata/],
    [esri(HEIGHTS.map(() => -9999)), /every cell is a void/],
  ])("is refused with the cause (%#)", async (text, message) => {
    await expect(gridOf(text)).rejects.toThrow(message);
  });

  it("can be stretched over a place though it is projected", async () => {
    const grid = await gridOf(esri().replace("-106", "450000"), { bounds: [170, -20, -170, -10] });
    expect(grid).toEqual({ ...CLEAN, bounds: [170, -20, 190, -10] });
  });
});

describe("a point list", () => {
  const angle = (degrees, letters) =>
    `${Math.floor(Math.abs(degrees))}°${60 * (Math.abs(degrees) % 1)}'${letters[Number(degrees < 0)]}`;

  it.each([
    ...["\t", ";", "|", " ", ", ", "   "].map((separator) => [
      `${JSON.stringify(separator)} between fields`,
      csv().replaceAll(",", separator),
    ]),
    ["semicolons and decimal commas", commas(csv().replaceAll(",", ";"))],
    ["spaces and decimal commas", commas(table(POINTS, " "))],
    ["quoted decimal commas", csv(POINTS.map((point) => point.map((value) => `"${commas(String(value))}"`)))],
    ["grouped thousands", csv(withHeights(grouped("en")))],
    [
      "German thousands",
      table(
        withHeights(grouped("de")).map(([lat, lon, z]) => [commas(`${lat};${lon}`), z]),
        ";",
      ),
    ],
    ["units after its heights", csv(withHeights((height) => `${height} m`))],
    ["X, Y and Z", table([["X", "Y", "Z"], ...SWAPPED])],
    ["no header, longitude first", table(SWAPPED, " ")],
    ["a commented header with units", `# Lon (deg) Lat (deg) Elev (m)\n${table(SWAPPED, " ")}`],
    ["kilometres", csv(withHeights((height) => (height / 1000).toFixed(4))).replace("height", "height_km")],
    [
      "other columns, and totals",
      table([
        ["id", "Elevation", "Latitude", "Longitude", "year"],
        ...POINTS.map(([lat, lon, z], i) => [`#${i}`, z, lat, lon, 2020]),
        ["Total", 1, 2, 3, 4],
      ]),
    ],
    ["degrees and minutes", csv(POINTS.map(([lat, lon, z]) => [angle(lat, "NS"), angle(lon, "EW"), z]))],
    [
      "longitudes from 0 to 360, in another order",
      csv(POINTS.map(([lat, lon, z]) => [lat, lon + 360, z]).reverse()),
    ],
    ["each point twice", csv() + csv()],
  ])("is read with %s", async (_, text) => {
    expect(await gridOf(text)).toEqual(CLEAN);
  });

  const near = POINTS.map(([lat, lon, z]) => [lat, lon + 100, z]);
  const whole = POINTS.map(([lat, lon, z]) => [2 * lat - 0.5, 2 * lon - 0.5, grouped("en")(z)]);

  it.each([
    [
      table(near),
      /either of the first two could be the latitude.*--elevation-columns/,
      { columns: "lat,lon,height" },
    ],
    [
      table(POINTS.map((point, i) => [i, ...point])),
      /4 numbers.*--elevation-columns/,
      { columns: "_,lat,lon,z" },
    ],
    [csv(SWAPPED), /may be longitudes.*--elevation-columns/, { columns: "lon,lat,height" }],
    [csv().replace("height", "depth"), /may count up or down/, { columns: "lat,lon,height" }],
    [csv(whole), /"1,200" could be 1200 or 1.2.*--elevation-decimal/, { decimal: "point" }],
  ])("that is ambiguous names the flag that settles it (%#)", async (text, message, options) => {
    await expect(gridOf(text)).rejects.toThrow(message);
    expect((await gridOf(text, options)).heights).toEqual(HEIGHTS);
  });

  it.each([
    [csv().replace("40.75,-105.25", "#REF!,-105.25"), /Line 7 has "#REF!" as its lat/],
    [csv().replace("950", '"950'), /Line 7 opens a quotation/],
    [csv().replace("950", "950,5"), /Line 7 has more numbers than the header/],
    [csv(POINTS.map(([lat, lon, z]) => [lat * 1e5, lon * 1e4, z])), /no degrees.*projected/],
    [csv(POINTS.slice(0, 4)), /4 points cover no area/],
    [csv() + "\n".repeat(5e6), /lines, and a point list may have/],
    ["<html>Not found</html>", /no point list.*<html>/],
  ])("is refused with the cause (%#)", async (text, message) => {
    await expect(gridOf(text)).rejects.toThrow(message);
  });

  it("of scattered points follows the ground between them, in any order", async () => {
    const ground = (lat, lon) => 100 * lat + 50 * (lon - 180);
    const inner = fc.sample(fc.tuple(fc.noBias(fc.nat(99_999)), fc.noBias(fc.nat(99_999))), 200);
    const places = [...inner, [0, 0], [0, 1e5], [1e5, 0], [1e5, 1e5]].map(([y, x]) => [
      y / 1e4,
      175 + x / 1e4,
    ]);
    const points = places.map(([lat, lon]) => [
      lat,
      lon > 180 ? lon - 360 : lon,
      ground(lat, lon).toFixed(2),
    ]);
    const grid = await gridOf(csv(points));
    const [columns, rows] = grid.size;
    expect(grid.bounds).toEqual([175, 0, 185, 10]);
    const errors = grid.heights.map((height, at) =>
      Math.abs(
        height -
          ground(
            10 - (10 * (Math.floor(at / columns) + 0.5)) / rows,
            175 + (10 * ((at % columns) + 0.5)) / columns,
          ),
      ),
    );
    // A cell that holds a point has that point's height, which is at most half a cell away.
    expect(Math.max(...errors)).toBeLessThanOrEqual((0.5 * 150 * 10) / Math.min(columns, rows));
    expect(await gridOf(csv(points.toReversed()))).toEqual(grid);
  });
});

it("points scattered over the planet are joined only to their neighbours, across the seam and the poles too", async () => {
  // Land at both poles, and sea between. The two westernmost points are both on land.
  const places = Array.from({ length: 200 }, (_, i) => [
    (Math.asin((2 * i + 1) / 200 - 1) * 180) / Math.PI,
    ((137.50776 * i) % 348) - 173,
  ]);
  const points = [...places, [70, -179], [-70, -179]].map(([lat, lon]) => [
    lat,
    lon,
    100 * (Math.abs(lat) - 45),
  ]);
  const { size, heights } = await gridOf(csv(points.map((point) => point.map((each) => each.toFixed(4)))));
  const errors = heights.map((height, at) => {
    const lat = 90 - (180 * (Math.floor(at / size[0]) + 0.5)) / size[1];
    return Math.abs(height - 100 * (Math.abs(lat) - 45));
  });
  expect(Math.max(...errors)).toBeLessThan(1500);
});

describe("a grid of the whole planet", () => {
  const planet = (lons, lats) =>
    csv(lats.flatMap((lat) => lons.map((lon) => [lat, lon, ((lon + 360) % 360) + lat])));
  const steps = (first, count) => Array.from({ length: count }, (_, i) => first + 30 * i);

  it("is the same from −180 or from 0", async () => {
    const grid = await gridOf(planet(steps(-165, 12), steps(-75, 6)));
    expect(grid.bounds).toEqual([-180, -90, 180, 90]);
    const rows = steps(-75, 6)
      .reverse()
      .map((lat) => steps(15, 12).map((lon) => lon + lat));
    expect(
      await gridOf(`ncols 12\nnrows 6\nxllcorner 0\nyllcorner -90\ncellsize 29.9999\n${table(rows, " ")}`),
    ).toEqual(grid);
  });

  it("may have samples on the poles, and its first column again as its last", async () => {
    const grid = await gridOf(planet(steps(-180, 13), steps(-90, 7)));
    expect(grid).toMatchObject({ size: [12, 7], bounds: [-195, -105, 165, 105] });
    const rows = steps(-90, 7)
      .reverse()
      .map((lat) => steps(0, 13).map((lon) => (lon % 360) + lat));
    expect(
      await gridOf(`ncols 13\nnrows 7\nxllcenter 0\nyllcenter -90\ncellsize 30\n${table(rows, " ")}`),
    ).toEqual(grid);
  });
});

it("a file whose sea is at 0 m gets the sea's depth from a flag, and its land stays", async () => {
  const { heights } = await gridOf(esri(HEIGHTS.with(0, 0).with(1, 0)), { seaDepth: 200 });
  expect(heights).toEqual(HEIGHTS.with(0, -200).with(1, -200));
});

describe("a void", () => {
  const FILLED = (1300 + 900 + 1000 + 850) / 4;

  it.each([
    ["declared", esri(HEIGHTS.with(5, 0), "NODATA_value 0\n"), {}],
    ["named by the flag", esri(HEIGHTS.with(5, -1)), { nodata: -1 }],
    ...[-9999, -32768, -3.4028235e38, "nan"].map((mark) => [
      `an undeclared ${mark}`,
      esri(HEIGHTS.with(5, mark)),
      {},
    ]),
    ["an empty field", csv().replace("950", ""), {}],
    ["a mark in a list", csv().replace("950", "-9999"), {}],
    ["a missing point", csv(POINTS.toSpliced(5, 1)), {}],
  ])("is filled from its neighbours when it is %s", async (_, text, options) => {
    expect((await gridOf(text, options)).heights).toEqual(HEIGHTS.with(5, FILLED));
  });

  it("is not seen in a trench that happens to be 9,999 m deep", async () => {
    const trench = HEIGHTS.map((_, at) => -10_004 + at);
    expect((await gridOf(esri(trench))).heights).toEqual(trench);
  });

  it("that is wide carries on the slope round it", async () => {
    const slope = Array.from({ length: 6400 }, (_, at) => 10 * (at % 80));
    const holed = slope.map((height, at) => (Math.hypot((at % 80) - 37, at / 80 - 42) < 30 ? -9999 : height));
    const { heights } = await gridOf(
      `ncols 80\nnrows 80\nxllcorner 0\nyllcorner 0\ncellsize 0.01\n${holed.join(" ")}`,
    );
    expect(Math.max(...heights.map((height, at) => Math.abs(height - slope[at])))).toBeLessThan(15);
  });
});
