// The values of a TIFF, with NaN for each void that an alpha band, a mask or a missing block marks.

import type { GeoTIFF, GeoTIFFImage } from "geotiff";
import { greysOf } from "./picture.ts";
import { checkSize, invalid } from "./raster.ts";
import { checkCompression, decodersFor, MAX_BLOCK_BYTES, rarelyPacked } from "./tiff-decoders.ts";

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
  checkSize(image.getWidth(), image.getHeight());
  checkCompression(image.getFileDirectory().getValue("Compression") ?? 1);
  if (image.getBitsPerSample() === 64 && !isFloat(image)) throw rarelyPacked("integers of 64 bits");
  const [wide, high] = [image.getTileWidth(), image.getTileHeight()];
  const blocks = Math.ceil(image.getWidth() / wide) * Math.ceil(image.getHeight() / high);
  if (!(blocks <= MAX_BLOCKS && wide * high * image.getBytesPerPixel() <= MAX_BLOCK_BYTES)) {
    throw new Error(`its blocks are ${wide} × ${high}`);
  }
}

async function bandsOf(image: GeoTIFFImage): Promise<ArrayLike<number>[]> {
  checkLayout(image);
  return image.readRasters({ pool: decodersFor(!image.littleEndian) });
}

/** GDAL puts the mask of an image right after it. */
async function maskOf(tiff: GeoTIFF, image: GeoTIFFImage): Promise<ArrayLike<number> | undefined> {
  const next = await tiff.getImage(1).catch(() => undefined);
  if (!next || colourModelOf(next) !== MASK || next.getSamplesPerPixel() !== 1) return undefined;
  if (next.getWidth() !== image.getWidth() || next.getHeight() !== image.getHeight()) return undefined;
  return (await bandsOf(next))[0];
}

/** A sparse file leaves out the blocks that are all void, and the library reads them as 0 if the mark is NaN. */
async function markMissingBlocks(image: GeoTIFFImage, values: Float32Array): Promise<void> {
  const [columns, rows, wide, high] = [
    image.getWidth(),
    image.getHeight(),
    image.getTileWidth(),
    image.getTileHeight(),
  ];
  const sizes = await image
    .getFileDirectory()
    .loadValue(image.isTiled ? "TileByteCounts" : "StripByteCounts");
  for (let top = 0, block = 0; top < rows; top += high) {
    for (let left = 0; left < columns; left += wide) {
      if (Number(sizes?.[block++]) !== 0) continue;
      for (let row = top; row < Math.min(top + high, rows); row++) {
        values.fill(NaN, row * columns + left, row * columns + Math.min(left + wide, columns));
      }
    }
  }
}

export async function valuesOf(tiff: GeoTIFF, image: GeoTIFFImage): Promise<Float32Array> {
  const rgb = isRgb(image);
  const colours = rgb ? 3 : 1;
  if (![colours, colours + 1].includes(image.getSamplesPerPixel()) || (colourModelOf(image) ?? 1) > RGB) {
    throw invalid(
      "It is a colour picture, or has many bands. Keep the heights alone: gdal_translate -b 1 IN OUT.tif",
    );
  }
  const bands = await bandsOf(image);
  const [extra] = [(await image.getFileDirectory().loadValue("ExtraSamples")) ?? 0].flatMap((each) =>
    typeof each === "number" ? each : Array.from(each as ArrayLike<number>),
  );
  const opacity = ALPHAS.includes(extra!) ? bands[colours] : await maskOf(tiff, image);
  const values = greysOf({
    columns: image.getWidth(),
    rows: image.getHeight(),
    rgb,
    white: whiteOf(image),
    read: (pixel, band) => bands[band]![pixel]!,
    isClear: (pixel) => opacity?.[pixel] === 0,
  });
  if (image.getGDALNoData() !== null) await markMissingBlocks(image, values);
  return values;
}
