// The values of a TIFF, with NaN for each void that an alpha band, a mask or a missing block marks.

import type { GeoTIFF, GeoTIFFImage } from "geotiff";
import type { ElevationOptions } from "../options.ts";
import { readPicture } from "../picture.ts";
import { invalid, type Raster } from "../raster.ts";
import { checkCompression, decodersFor, MAX_BLOCK_BYTES, rarelyPacked } from "./decoders.ts";

const [RGB, MASK] = [2, 4];
const [UNSIGNED, FLOAT] = [1, 3];
const ALPHAS = [1, 2];
const MAX_BLOCKS = 2 ** 18;

const colourModelOf = (image: GeoTIFFImage) => image.getFileDirectory().getValue("PhotometricInterpretation");

export const isRgb = (image: GeoTIFFImage) => colourModelOf(image) === RGB;
export const isUnsigned = (image: GeoTIFFImage) => image.getSampleFormat() === UNSIGNED;
export const isFloat = (image: GeoTIFFImage) => image.getSampleFormat() === FLOAT;
export const whiteOf = (image: GeoTIFFImage) => (isUnsigned(image) ? 2 ** image.getBitsPerSample() - 1 : 1);

function checkLayout(image: GeoTIFFImage): void {
  checkCompression(image.getFileDirectory().getValue("Compression") ?? 1);
  if (image.getBitsPerSample() === 64 && !isFloat(image)) throw rarelyPacked("integers of 64 bits");
  const [wide, high] = [image.getTileWidth(), image.getTileHeight()];
  const blocks = Math.ceil(image.getWidth() / wide) * Math.ceil(image.getHeight() / high);
  if (!(wide * high > 0)) throw new Error(`its blocks are ${wide} × ${high}`);
  if (blocks > MAX_BLOCKS || wide * high * image.getBytesPerPixel() > MAX_BLOCK_BYTES) {
    throw rarelyPacked(`blocks of ${wide} × ${high}`);
  }
}

async function bandsOf(image: GeoTIFFImage, top: number, count: number): Promise<ArrayLike<number>[]> {
  checkLayout(image);
  const window = [0, top, image.getWidth(), top + count];
  return image.readRasters({ window, pool: decodersFor(!image.littleEndian) });
}

/** GDAL puts the mask of an image right after it. */
async function maskOf(tiff: GeoTIFF, image: GeoTIFFImage): Promise<GeoTIFFImage | undefined> {
  const next = await tiff.getImage(1).catch(() => undefined);
  if (!next || colourModelOf(next) !== MASK || next.getSamplesPerPixel() !== 1) return undefined;
  return next.getWidth() === image.getWidth() && next.getHeight() === image.getHeight() ? next : undefined;
}

/** A sparse file leaves out the blocks that are all void, and the library reads them as 0 if the mark is NaN. */
async function markMissingBlocks(image: GeoTIFFImage, { columns, rows, values }: Raster, top: number) {
  const [wide, high] = [image.getTileWidth(), image.getTileHeight()];
  const sizes = await image
    .getFileDirectory()
    .loadValue(image.isTiled ? "TileByteCounts" : "StripByteCounts");
  for (let row = 0; row < rows; row++) {
    let block = Math.floor((top + row) / high) * Math.ceil(columns / wide);
    for (let left = 0; left < columns; left += wide) {
      if (Number(sizes?.[block++]) !== 0) continue;
      values.fill(NaN, row * columns + left, row * columns + Math.min(left + wide, columns));
    }
  }
}

/** A function that reads some of an image's rows. */
export async function pictureReader(tiff: GeoTIFF, image: GeoTIFFImage, options: ElevationOptions) {
  const rgb = isRgb(image);
  const colours = rgb ? 3 : 1;
  checkCompression(image.getFileDirectory().getValue("Compression") ?? 1);
  if (![colours, colours + 1].includes(image.getSamplesPerPixel()) || (colourModelOf(image) ?? 1) > RGB) {
    throw invalid(
      "It is a colour picture, or has many bands. Keep the heights alone: " +
        "gdal_translate -b 1 -colorinterp gray -ot Float32 IN OUT.tif",
    );
  }
  const [extra] = [(await image.getFileDirectory().loadValue("ExtraSamples")) ?? 0].flatMap((each) =>
    typeof each === "number" ? each : Array.from(each as ArrayLike<number>),
  );
  const hasAlpha = ALPHAS.includes(extra!);
  const mask = hasAlpha ? undefined : await maskOf(tiff, image);
  return async (top: number, rows: number): Promise<Raster> => {
    const bands = await bandsOf(image, top, rows);
    const opacity = hasAlpha ? bands[colours] : mask && (await bandsOf(mask, top, rows))[0];
    const read = (pixel: number, band: number) => bands[band]![pixel]!;
    const isClear = (pixel: number) => opacity?.[pixel] === 0;
    const columns = image.getWidth();
    const raster = readPicture({ columns, rows, rgb, white: whiteOf(image), read, isClear }, options);
    if (image.getGDALNoData() !== null) await markMissingBlocks(image, raster, top);
    return raster;
  };
}
