import { fromArrayBuffer, type GeoTIFF, type GeoTIFFImage } from "geotiff";
import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import { checkDegrees } from "./frame.ts";
import type { ElevationOptions } from "./options.ts";
import { checkSize, damaged, projected, type Bounds, type Raster } from "./raster.ts";
import { isFloat, isRgb, isUnsigned, valuesOf, whiteOf } from "./tiff-values.ts";

const PROJECTED_MODEL = 1;
const PIXEL_IS_POINT = 2;
const WHITE_IS_ZERO = 0;
/** By EPSG code, and by the names that GDAL writes. */
const FOOT = /^(9002|9003|ft|foot|feet|us survey foot)$/i;

interface Placement {
  readonly bounds: Bounds;
  readonly southFirst: boolean;
}

function placementOf(image: GeoTIFFImage): Placement | undefined {
  const keys = image.getGeoKeys();
  if (keys?.GTModelTypeGeoKey === PROJECTED_MODEL) {
    throw projected(quote(keys.GTCitationGeoKey ?? `EPSG:${keys.ProjectedCSTypeGeoKey}`));
  }
  const tags = image.getFileDirectory();
  const [tie, cell] = [tags.getValue("ModelTiepoint"), tags.getValue("ModelPixelScale")];
  let matrix = tags.getValue("ModelTransformation");
  if (tie && cell) {
    matrix = [cell[0]!, 0, 0, tie[3]! - tie[0]! * cell[0]!, 0, -cell[1]!, 0, tie[4]! + tie[1]! * cell[1]!];
  }
  if (!matrix && !tie) return undefined;
  const [wide = NaN, shear, , left = NaN, tilt, down = NaN, , top = NaN] = matrix ?? [];
  if (shear !== 0 || tilt !== 0) throw projected("its rows do not run from west to east");
  const half = keys?.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0.5 : 0;
  const [west, first] = [left - half * wide, top - half * down];
  const last = first + image.getHeight() * down;
  const bounds = [
    west,
    Math.min(first, last),
    west + image.getWidth() * wide,
    Math.max(first, last),
  ] as const;
  checkDegrees({ columns: image.getWidth(), rows: image.getHeight() }, bounds);
  return { bounds, southFirst: down > 0 };
}

async function unitsOf(image: GeoTIFFImage): Promise<Pick<Raster, "scale" | "offset">> {
  const { SCALE = 1, OFFSET = 0, UNITTYPE } = (await image.getGDALMetadata(0)) ?? {};
  const unit = FOOT.test(String(image.getGeoKeys()?.VerticalUnitsGeoKey ?? UNITTYPE)) ? 0.3048 : 1;
  const [scale, offset] = [Number(SCALE) * unit, Number(OFFSET) * unit];
  if (!Number.isFinite(scale + offset)) throw new Error("its scale or offset is no number");
  return { scale, offset };
}

async function rasterOf(tiff: GeoTIFF, options: ElevationOptions): Promise<Raster> {
  const image = await tiff.getImage();
  const [columns, rows] = [image.getWidth(), image.getHeight()];
  checkSize(columns, rows);
  const placement = options.bounds ? undefined : placementOf(image);
  const values = await valuesOf(tiff, image);
  if (placement?.southFirst) {
    values.reverse();
    for (let row = 0; row < rows; row++) values.subarray(row * columns, (row + 1) * columns).reverse();
  }
  const tags = image.getFileDirectory();
  const placed = tags.hasTag("ModelTiepoint") || tags.hasTag("ModelTransformation");
  // Terrain editors save a heightmap of floats from 0 to 1.
  const shaded = isUnsigned(image) || (isFloat(image) && !values.some((value) => value < 0 || value > 1));
  const inverted = tags.getValue("PhotometricInterpretation") === WHITE_IS_ZERO;
  const white = whiteOf(image);
  return {
    columns,
    rows,
    values,
    bounds: placement?.bounds,
    nodata: image.getGDALNoData() ?? undefined,
    picture: isRgb(image) || (shaded && !placed),
    shades: shaded ? (inverted ? [white, 0] : [0, white]) : undefined,
    ...(await unitsOf(image)),
  };
}

export async function readGeoTiff(bytes: Uint8Array, options: ElevationOptions): Promise<Raster> {
  try {
    return await rasterOf(await fromArrayBuffer(new Uint8Array(bytes).buffer), options);
  } catch (error) {
    throw error instanceof TerrellaError ? error : damaged("GeoTIFF", messageOf(error));
  }
}
