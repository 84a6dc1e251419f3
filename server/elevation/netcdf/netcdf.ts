// Finds the heights in a NetCDF file, by the CF conventions or in the one-dimensional layout of old GMT grids.

import { messageOf, quote, TerrellaError } from "../../../shared/errors.ts";
import type { ElevationOptions } from "../options.ts";
import { axisOf, evened, footprintOfAxes, unevened, type Axis } from "../place/axes.ts";
import { degreesAbout, projectionNamed, upright } from "../place/place.ts";
import { checkSize, damaged, invalid, projected, unsupported } from "../raster.ts";
import type { Footprint, Projection, Raster, Size } from "../raster.ts";
import { readBands } from "../shrink.ts";
import type { Source } from "../source.ts";
import { metresIn } from "../text/numbers.ts";
import { markVoids } from "../voids.ts";
import type { NetCdf, Variable } from "./variable.ts";

const HEIGHT_NAME = /^(z|elev(ation)?|height|altitude|topo(graphy)?|bathy(metry)?|dem|orog|rose|band1)$/i;
const X_NAME = /^(x|r?lon.*|easting|.*_x)$/i;
const Y_NAME = /^(y|r?lat.*|northing|.*_y)$/i;
const CRS_ATTRIBUTES = [
  "crs_wkt",
  "spatial_ref",
  "esri_pe_string",
  "proj4",
  "proj4text",
  "proj4_params",
  "epsg_code",
];
/** What NetCDF leaves in wide integers that were never written, as floats. Its other defaults are among the usual marks. */
const UNWRITTEN = [-(2 ** 31), -(2 ** 63)];
const GRAVITY = 9.806_65;

type Attributes = Pick<Variable, "attribute">;

const textOf = (owner: Attributes, name: string) =>
  String(owner.attribute(name) ?? "")
    .replaceAll("\0", "")
    .trim();
const numbersOf = (owner: Attributes, name: string) => [owner.attribute(name) ?? []].flat().map(Number);
const named = (file: NetCdf, name: string) => file.variables.find((each) => each.name === name);
const allOf = (variable: Variable) => Array.from(variable.read(0, 0, variable.dimensions[0]![1]));

/** Where a file keeps its heights, and where they lie. */
interface Layout extends Size, Pick<Raster, "projection"> {
  readonly heights: Variable;
  readonly place: Footprint;
  readonly blockRows: number;
  readonly readRows: (top: number, count: number) => ArrayLike<number>;
}

/** All rows in one list, from the north, with their size and place in other variables. */
function oldGmtLayout(file: NetCdf): Layout | undefined {
  const [heights, ...rest] = ["z", "dimension", "x_range", "y_range"].map((name) => named(file, name));
  if (heights?.dimensions.length !== 1 || !rest.every((each) => each?.dimensions[0]?.[1] === 2))
    return undefined;
  const [[columns, rows], [west, east], [south, north]] = rest.map((each) => allOf(each!)) as [
    [number, number],
    [number, number],
    [number, number],
  ];
  if (columns * rows !== heights.dimensions[0]![1]) throw new Error("its size is not that of its heights");
  // The ranges are those of the outer samples, unless they are said to be the cells' edges.
  const samples = numbersOf(heights, "node_offset")[0] === 1 ? 0 : 1;
  const [wide, high] = [(east - west) / (columns - samples), (north - south) / (rows - samples)];
  return {
    heights,
    columns,
    rows,
    place: {
      corner: [west - (samples * wide) / 2, north + (samples * high) / 2],
      across: [columns * wide, 0],
      down: [0, -rows * high],
    },
    blockRows: 1,
    readRows: (top, count) => heights.read(0, top * columns, count * columns),
  };
}

/** The variable that lists the coordinates along a dimension. */
function coordinatesOf(file: NetCdf, [name, length]: Variable["dimensions"][number]): Variable | undefined {
  const along = file.variables.filter(
    ({ dimensions }) => dimensions.length === 1 && dimensions[0]![0] === name,
  );
  const found =
    along.find((each) => each.name === name) ??
    along.find((each) => X_NAME.test(each.name) || Y_NAME.test(each.name));
  return found?.dimensions[0]![1] === length ? found : undefined;
}

/** The dimensions that have more than one step: a map has two, whatever single time or level it is of. */
const sidesOf = ({ dimensions }: Variable) => dimensions.filter(([, length]) => length !== 1);

function chooseHeights(file: NetCdf, wanted: string | undefined): Variable {
  const maps = file.variables.filter(
    (each) => sidesOf(each).length === 2 && sidesOf(each).every((side) => coordinatesOf(file, side)),
  );
  const likely = maps.length > 1 ? maps.filter(({ name }) => HEIGHT_NAME.test(name)) : maps;
  const chosen = wanted === undefined ? likely : maps.filter(({ name }) => name === wanted);
  if (chosen.length === 1) return chosen[0]!;
  const names = (variables: readonly Variable[]) =>
    variables
      .slice(0, 20)
      .map(({ name }) => quote(name))
      .join(", ");
  if (maps.length > 0) {
    const fault = wanted === undefined ? "It has several grids" : `It has no grid ${quote(wanted)}`;
    throw invalid(`${fault}. Give --elevation-variable with one of ${names(maps)}.`);
  }
  throw unsupported(
    `None of its variables (${names(file.variables)}) is one grid with coordinates along both sides. ` +
      "Take the heights out of it: gdal_translate -b 1 NETCDF:IN:VARIABLE OUT.tif",
  );
}

const runsEast = (axis: Variable) =>
  /^degrees?_?e/i.test(textOf(axis, "units")) || textOf(axis, "axis") === "X" || X_NAME.test(axis.name);

/** Null if the coordinates are degrees; undefined if the file does not say. */
async function projectionOf(file: NetCdf, heights: Variable, x: Variable, { crs, bounds }: ElevationOptions) {
  if (bounds) return null;
  if (crs) return projectionNamed(crs);
  if (/^degrees?_?e/i.test(textOf(x, "units"))) return null;
  const mapping = named(file, textOf(heights, "grid_mapping"));
  const owners = mapping ? [mapping, file] : [file];
  const definition = owners
    .flatMap((owner) => CRS_ATTRIBUTES.map((name) => textOf(owner, name)))
    .find(Boolean);
  if (definition) return projectionNamed(definition);
  const method = mapping && textOf(mapping, "grid_mapping_name");
  if (method && method !== "latitude_longitude") throw projected(`its grid_mapping is ${quote(method)}`);
  if (metresIn(textOf(x, "units"))) throw projected(`its x is in ${quote(textOf(x, "units"))}`);
  return undefined;
}

/** A projection, followed by the stretching that spreads uneven cells evenly. */
function evenedBy(projection: Projection, xAxis: Axis, yAxis: Axis): Projection {
  const { toMap, toGlobe } = projection;
  return {
    ...projection,
    toMap(lon, lat) {
      const [x, y] = toMap(lon, lat);
      return [evened(xAxis, x), evened(yAxis, y)];
    },
    toGlobe: (x, y) => toGlobe(unevened(xAxis, x), unevened(yAxis, y)),
  };
}

async function cfLayout(file: NetCdf, options: ElevationOptions): Promise<Layout> {
  const heights = chooseHeights(file, options.variable);
  const sides = sidesOf(heights);
  const [rows, columns] = sides.map(([, length]) => length) as [number, number];
  checkSize({ columns, rows }, options.shrink ?? 1);
  const coordinates = sides.map((side) => coordinatesOf(file, side)!);
  const isTransposed = runsEast(coordinates[0]!) && !runsEast(coordinates[1]!);
  const [y, x] = (isTransposed ? coordinates.toReversed() : coordinates) as [Variable, Variable];
  const [xAxis, yAxis] = [x, y].map((variable) => {
    const unit = /^(km|kilomet)/i.test(textOf(variable, "units")) ? 1000 : 1;
    const [scale, offset] = packingOf(variable);
    const axis = axisOf(allOf(variable).map((value) => (value * scale + offset) * unit));
    if (!axis) throw new Error(`its ${quote(variable.name)} does not rise or fall all the way`);
    return axis;
  }) as [Axis, Axis];
  const place = footprintOfAxes(xAxis, yAxis, isTransposed);
  const projection = await projectionOf(file, heights, x, options);
  const dimension = heights.dimensions.indexOf(sides[0]!);
  return {
    heights,
    columns,
    rows,
    place,
    projection:
      xAxis.isEven && yAxis.isEven ? projection : evenedBy(projection ?? degreesAbout(place), xAxis, yAxis),
    blockRows: heights.block?.[dimension] ?? 1,
    readRows: (top, count) => heights.read(dimension, top, count),
  };
}

function packingOf(variable: Variable): [scale: number, offset: number] {
  const [[scale = 1], [offset = 0]] = [
    numbersOf(variable, "scale_factor"),
    numbersOf(variable, "add_offset"),
  ];
  if (!Number.isFinite(scale + offset)) throw new Error("its scale or offset is no number");
  return [scale, offset];
}

function unitsOf(
  heights: Variable,
  options: ElevationOptions,
): Pick<Raster, "scale" | "offset" | "namesUnit"> {
  const units = textOf(heights, "units");
  const positive = textOf(heights, "positive").toLowerCase();
  // Weather models give the ground as its geopotential.
  const unitM = /^m\W*2\W*s\W*-2$/.test(units) ? 1 / GRAVITY : (metresIn(units) ?? 1);
  const [scale, offset] = packingOf(heights).map((part) => part * (positive === "down" ? -unitM : unitM)) as [
    number,
    number,
  ];
  if (/depth/i.test(heights.name) && !positive && options.scale === undefined) {
    const flags = (sign: number) =>
      `--elevation-scale ${sign * scale}${offset ? ` --elevation-offset ${sign * offset}` : ""}`;
    throw invalid(
      `${quote(heights.name)} may count up or down. Give ${flags(-1)} if down, or ${flags(1)} if up.`,
    );
  }
  return { scale, offset, namesUnit: units !== "" };
}

/** The rows as floats, with their declared voids marked. */
function valuesOf({ heights, readRows }: Layout, top: number, count: number): Float32Array {
  const stored = readRows(top, count);
  const values = stored instanceof Float32Array ? stored : new Float32Array(stored);
  const marks = ["_FillValue", "missing_value"].flatMap((name) => numbersOf(heights, name));
  const isWide = !(stored instanceof Int16Array || stored instanceof Float32Array);
  for (const mark of new Set(isWide ? [...marks, ...UNWRITTEN] : marks)) markVoids(values, mark);
  // Classic NetCDF has only signed types.
  if (
    textOf(heights, "_Unsigned") === "true" &&
    (stored instanceof Int8Array || stored instanceof Int16Array)
  ) {
    for (let at = 0; at < values.length; at++)
      if (values[at]! < 0) values[at]! += 256 ** stored.BYTES_PER_ELEMENT;
  }
  return values;
}

async function rasterOf(file: NetCdf, options: ElevationOptions): Promise<Raster> {
  const layout = oldGmtLayout(file) ?? (await cfLayout(file, options));
  const { heights, place, projection } = layout;
  const units = unitsOf(heights, options);
  const grid = await readBands(
    { ...layout, readRows: (top, count) => valuesOf(layout, top, count) },
    options,
  );
  // Stated bounds replace the file's place, but not which way is north.
  return options.bounds ? { ...upright(grid, place), ...units } : { ...grid, place, projection, ...units };
}

export async function readNetCdf(source: Source, options: ElevationOptions): Promise<Raster> {
  let file: NetCdf | undefined;
  try {
    file =
      source.read(0, 3).toString() === "CDF"
        ? (await import("./classic.ts")).openClassic(source)
        : await (await import("./hdf5.ts")).openHdf5(source);
    return await rasterOf(file, options);
  } catch (error) {
    // HDF5 gives a whole stack, whose last line has the cause.
    const cause = [...messageOf(error).matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? messageOf(error);
    throw error instanceof TerrellaError ? error : damaged("NetCDF file", cause);
  } finally {
    file?.close();
  }
}
