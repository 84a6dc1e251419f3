import { decode } from "jpeg-js";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import { readPicture } from "./picture.ts";
import { checkSize, damaged, unsupported, type Raster } from "./raster.ts";

/** The markers that open a frame are 0xc0 to 0xcf, but for these. The decoder knows the first three kinds. */
const NO_FRAMES = [0xc4, 0xc8, 0xcc];
const LAST_KNOWN_FRAME = 0xc2;
/** What the decoder counts for a picture at the limit of cells, with room to spare. */
const DECODER_MEGABYTES = 1024;

/** The decoder allocates by the header's word, and takes 12 bits for 8. */
function checkFrame(file: Buffer): void {
  for (let at = 2; file[at] === 0xff; at += file[at + 1] === 0xff ? 1 : 2 + file.readUint16BE(at + 2)) {
    const marker = file[at + 1]!;
    if (marker >> 4 !== 0xc || NO_FRAMES.includes(marker)) continue;
    checkSize({ columns: file.readUint16BE(at + 7), rows: file.readUint16BE(at + 5) });
    if (marker <= LAST_KNOWN_FRAME && file[at + 4] === 8) return;
    throw unsupported("It is a rare kind of JPEG. Convert it: gdal_translate IN OUT.tif");
  }
}

/** A greyscale picture, also when saved in colour. */
export function readJpeg(file: Buffer): Raster {
  try {
    checkFrame(file);
    const { width, height, data } = decode(file, {
      useTArray: true,
      formatAsRGBA: false,
      tolerantDecoding: false,
      maxMemoryUsageInMB: DECODER_MEGABYTES,
    });
    const read = (pixel: number, channel: number) => data[3 * pixel + channel]!;
    return readPicture(
      { columns: width, rows: height, rgb: true, white: 255, read, isClear: () => false, lossy: true },
      {},
    );
  } catch (error) {
    throw error instanceof TerrellaError ? error : damaged("JPEG", messageOf(error));
  }
}
