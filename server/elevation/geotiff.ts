import { fromArrayBuffer, type GeoTIFFImage } from "geotiff";
import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import { checkDegrees } from "./frame.ts";
import type { ElevationOptions } from "./options.ts";
import { checkSize, damaged, invalid, projected, type Bounds, type Raster } from "./raster.ts";
import { boundDecoders, MAX_BLOCK_BYTES } from "./tiff-decoders.ts";

const PROJECTED_MODEL = 1;
const PIXEL_IS_POINT = 2;
const [WHITE_IS_ZERO, PALETTE_COLOUR] = [0, 3];
const UNSIGNED = 1;
const MAX_BLOCKS = 2 ** 18;
/** By EPSG code, and by the names that GDAL writes. */
const FOOT = /^(9002|9003|ft|foot|feet|us survey foot)$/i;

boundDecoders();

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

function checkLayout(image: GeoTIFFImage): void {
  checkSize(image.getWidth(), image.getHeight());
  const bands = image.getSamplesPerPixel();
  if (bands > 2 || image.getFileDirectory().getValue("PhotometricInterpretation") === PALETTE_COLOUR) {
    throw invalid(
      "It is a colour picture, or has many bands. Keep the heights alone: gdal_translate -b 1 IN OUT.tif",
    );
  }
  const [wide, high] = [image.getTileWidth(), image.getTileHeight()];
  const blocks = Math.ceil(image.getWidth() / wide) * Math.ceil(image.getHeight() / high);
  if (!(blocks <= MAX_BLOCKS && wide * high * image.getBytesPerPixel() <= MAX_BLOCK_BYTES)) {
    throw new Error(`its blocks are ${wide} × ${high}`);
  }
}

async function unitsOf(image: GeoTIFFImage): Promise<Pick<Raster, "scale" | "offset">> {
  const { SCALE = 1, OFFSET = 0, UNITTYPE } = (await image.getGDALMetadata(0)) ?? {};
  const unit = FOOT.test(String(image.getGeoKeys()?.VerticalUnitsGeoKey ?? UNITTYPE)) ? 0.3048 : 1;
  const [scale, offset] = [Number(SCALE) * unit, Number(OFFSET) * unit];
  if (!Number.isFinite(scale + offset)) throw new Error("its scale or offset is no number");
  return { scale, offset };
}

async function rasterOf(image: GeoTIFFImage, options: ElevationOptions): Promise<Raster> {
  checkLayout(image);
  const [columns, rows] = [image.getWidth(), image.getHeight()];
  const placement = options.bounds ? undefined : placementOf(image);
  const values = new Float32Array((await image.readRasters({ samples: [0] }))[0]!);
  if (placement?.southFirst) {
    values.reverse();
    for (let row = 0; row < rows; row++) values.subarray(row * columns, (row + 1) * columns).reverse();
  }
  const tags = image.getFileDirectory();
  const unsigned = image.getSampleFormat() === UNSIGNED;
  const most = unsigned ? 2 ** image.getBitsPerSample() - 1 : 1;
  const shades =
    tags.getValue("PhotometricInterpretation") === WHITE_IS_ZERO
      ? ([most, 0] as const)
      : ([0, most] as const);
  const picture = unsigned && !tags.hasTag("ModelTiepoint") && !tags.hasTag("ModelTransformation");
  const nodata = image.getGDALNoData() ?? undefined;
  const units = await unitsOf(image);
  return {
    columns,
    rows,
    values,
    bounds: placement?.bounds,
    nodata,
    picture,
    shades: unsigned ? shades : undefined,
    ...units,
  };
}

export async function readGeoTiff(bytes: Uint8Array, options: ElevationOptions): Promise<Raster> {
  try {
    return await rasterOf(await (await fromArrayBuffer(new Uint8Array(bytes).buffer)).getImage(), options);
  } catch (error) {
    throw error instanceof TerrellaError ? error : damaged("GeoTIFF", messageOf(error));
  }
}
