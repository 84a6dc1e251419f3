import { GeoTIFF, type GeoTIFFImage } from "geotiff";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import type { ElevationOptions } from "../options.ts";
import { checkSize, damaged, unsupported, type Footprint, type Raster } from "../raster.ts";
import { readBands } from "../shrink.ts";
import type { Source } from "../source.ts";
import { isFloat, isRgb, isUnsigned, pictureReader, whiteOf } from "./values.ts";

const [PROJECTED_MODEL, GEOGRAPHIC_MODEL] = [1, 2];
const PIXEL_IS_POINT = 2;
const WHITE_IS_ZERO = 0;
/** By EPSG code, and by the names that GDAL writes. */
const FOOT = /^(9002|9003|ft|foot|feet|us survey foot)$/i;

function footprintOf(image: GeoTIFFImage): Footprint | undefined {
  const tags = image.getFileDirectory();
  const [tie, cell] = [tags.getValue("ModelTiepoint"), tags.getValue("ModelPixelScale")];
  let matrix = tags.getValue("ModelTransformation");
  if (tie && cell) {
    matrix = [cell[0]!, 0, 0, tie[3]! - tie[0]! * cell[0]!, 0, -cell[1]!, 0, tie[4]! + tie[1]! * cell[1]!];
  }
  if (!matrix && !tie) return undefined;
  if (!matrix) {
    throw unsupported(
      "It is placed by control points. Convert it: gdalwarp -t_srs EPSG:4326 -dstalpha IN OUT.tif",
    );
  }
  const [wide = NaN, shear = NaN, , left = NaN, tilt = NaN, high = NaN, , top = NaN] = matrix;
  const half = image.getGeoKeys()?.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0.5 : 0;
  const [columns, rows] = [image.getWidth(), image.getHeight()];
  return {
    corner: [left - half * (wide + shear), top - half * (tilt + high)],
    across: [columns * wide, columns * tilt],
    down: [rows * shear, rows * high],
  };
}

/** Undefined where a flag or a file beside it decides. */
async function projectionOf(image: GeoTIFFImage, { crs }: ElevationOptions) {
  const keys = crs ? undefined : image.getGeoKeys();
  if (keys?.GTModelTypeGeoKey === GEOGRAPHIC_MODEL) return null;
  const isSpeltOut = String(keys?.PCSCitationGeoKey).includes("PROJCS[");
  if (keys?.GTModelTypeGeoKey !== PROJECTED_MODEL && !isSpeltOut) return undefined;
  return (await import("../place/projection.ts")).projectionOfKeys(keys!);
}

/**
 * The metres in the unit of the heights, if the file names one. The vertical system of a grid in degrees has never
 * counted, and a file's hash must not change.
 */
async function unitOf(image: GeoTIFFImage, band: unknown, isProjected: boolean): Promise<number | undefined> {
  const { VerticalUnitsGeoKey: unit = band, VerticalCSTypeGeoKey: system } = image.getGeoKeys() ?? {};
  if (unit !== undefined) return FOOT.test(String(unit)) ? 0.3048 : 1;
  if (system === undefined || !isProjected) return undefined;
  return (await import("../place/projection.ts")).verticalUnitM(system);
}

async function rasterOf(tiff: GeoTIFF, options: ElevationOptions): Promise<Raster> {
  const image = await tiff.getImage();
  const size = { columns: image.getWidth(), rows: image.getHeight() };
  checkSize(size, options.shrink ?? 1);
  const isMoved = options.bounds ?? options.tile;
  const [place, projection] = isMoved ? [] : [footprintOf(image), await projectionOf(image, options)];

  const { SCALE = 1, OFFSET = 0, UNITTYPE } = (await image.getGDALMetadata(0)) ?? {};
  const unitM = await unitOf(image, UNITTYPE, !!projection);
  const [scale, offset] = [Number(SCALE) * (unitM ?? 1), Number(OFFSET) * (unitM ?? 1)];
  if (!Number.isFinite(scale + offset)) throw new Error("its scale or offset is no number");

  const nodata = image.getGDALNoData() ?? undefined;
  const readPicture = await pictureReader(tiff, image, options);
  let isEncoded = false;
  const readRows = async (top: number, count: number) => {
    const { values, shades } = await readPicture(top, count);
    isEncoded ||= !shades;
    return values;
  };
  const grid = await readBands({ ...size, blockRows: image.getTileHeight(), nodata, readRows }, options);
  if (isEncoded) return { ...grid, place, projection, namesUnit: true };

  const tags = image.getFileDirectory();
  const placed = tags.hasTag("ModelTiepoint") || tags.hasTag("ModelTransformation");
  // Terrain editors save a heightmap of floats from 0 to 1.
  const shaded =
    isUnsigned(image) || (isFloat(image) && !grid.values.some((value) => value < 0 || value > 1));
  const inverted = tags.getValue("PhotometricInterpretation") === WHITE_IS_ZERO;
  const white = whiteOf(image);
  return {
    ...grid,
    place,
    projection,
    nodata,
    scale,
    offset,
    namesUnit: unitM !== undefined,
    picture: isRgb(image) || (shaded && !placed),
    shades: shaded ? (inverted ? [white, 0] : [0, white]) : undefined,
  };
}

async function openTiff(source: Source): Promise<GeoTIFF> {
  const fetch = (slices: { offset: number; length: number }[]) =>
    Promise.resolve(slices.map(({ offset, length }) => source.read(offset, length).buffer));
  const tiff = await GeoTIFF.fromSource({ fetch } as Parameters<typeof GeoTIFF.fromSource>[0]);
  // The library reads the arrays that it puts off as little-endian, whatever the file is.
  tiff.parser.eager = !tiff.littleEndian;
  return tiff;
}

export async function readGeoTiff(source: Source, options: ElevationOptions): Promise<Raster> {
  try {
    return await rasterOf(await openTiff(source), options);
  } catch (error) {
    throw error instanceof TerrellaError ? error : damaged("GeoTIFF", messageOf(error));
  }
}
