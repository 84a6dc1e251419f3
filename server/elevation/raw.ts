// Grids of 16-bit values with no header, row by row from the north-west.

import type { ElevationOptions } from "./options.ts";
import { checkSize, invalid, type Raster } from "./raster.ts";

const SRTM_NAME = /([NS])(\d\d)([EW])(\d{3})[^/\\]*\.hgt(\.gz)?$/i;
const HALF_RANGE = 2 ** 15;

/** An SRTM tile is a big-endian square, named after its south-west sample, with samples on all its edges. */
export function srtmOptions(name: string, byteCount: number): ElevationOptions | undefined {
  const [, northOrSouth, lat, eastOrWest, lon] = SRTM_NAME.exec(name) ?? [];
  const side = Math.sqrt(byteCount / 2);
  if (lat === undefined || !Number.isInteger(side) || side < 2) return undefined;
  const south = Number(lat) * (/s/i.test(northOrSouth!) ? -1 : 1);
  const west = Number(lon) * (/w/i.test(eastOrWest!) ? -1 : 1);
  const half = 0.5 / (side - 1);
  const bounds = [west - half, south - half, west + 1 + half, south + 1 + half] as const;
  return { format: "raw", size: [side, side], byteOrder: "big", type: "int16", nodata: -HALF_RANGE, bounds };
}

/** How often neighbours differ by half the range: ground that crosses the end of a wrongly chosen type does. */
function leaps(values: Int16Array | Uint16Array, nodata: number): number {
  let count = 0;
  for (let at = 1; at < values.length; at++) {
    if (((values[at]! - nodata) & 0xffff) === 0 || ((values[at - 1]! - nodata) & 0xffff) === 0) continue;
    if (Math.abs(values[at]! - values[at - 1]!) > HALF_RANGE) count++;
  }
  return count;
}

function sizeAdvice(byteCount: number): string {
  const sizes = [1, 2].map((shape) => [shape, 1].map((share) => share * Math.sqrt(byteCount / 2 / shape)));
  const likely = sizes.find((size) => size.every(Number.isInteger));
  return `--elevation-size ${likely ? `WxH (${likely.join("x")} would fit)` : "WxH"}`;
}

export function readRawGrid(
  bytes: Uint8Array,
  { size, byteOrder, type, range, nodata }: ElevationOptions,
): Raster {
  if (!size || !byteOrder) {
    throw invalid(
      "It is no GeoTIFF, PNG, ESRI ASCII grid or point list. If it is a raw 16-bit grid, give " +
        `${sizeAdvice(bytes.length)} and --elevation-byte-order little or big.`,
    );
  }
  const [columns, rows] = size;
  checkSize(columns, rows);
  if (bytes.length !== 2 * columns * rows) {
    throw invalid(
      `${columns} × ${rows} values of 16 bits take ${2 * columns * rows} bytes, and it has ${bytes.length}. ` +
        `Check ${sizeAdvice(bytes.length)}.`,
    );
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const uint16 = new Uint16Array(columns * rows).map((_, at) =>
    view.getUint16(2 * at, byteOrder === "little"),
  );
  const int16 = new Int16Array(uint16.buffer);
  const signed = type ? type === "int16" : !range;
  const [chosen, other] = signed ? [int16, uint16] : [uint16, int16];
  if (!type && leaps(chosen, nodata ?? HALF_RANGE) > leaps(other, nodata ?? HALF_RANGE)) {
    throw invalid(
      `Read as ${signed ? "int16" : "uint16"}, its ground leaps from highest to lowest. ` +
        "Say which it is with --elevation-type int16 or uint16, and check --elevation-byte-order.",
    );
  }
  const black = signed ? -HALF_RANGE : 0;
  return { columns, rows, values: new Float32Array(chosen), shades: [black, black + 2 * HALF_RANGE - 1] };
}
