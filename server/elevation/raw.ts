// Grids of binary values with no header, row by row from the north-west.

import { RAW_TYPES, type ElevationOptions } from "./options.ts";
import { checkSize, invalid, type Raster } from "./raster.ts";
import { readBands } from "./shrink.ts";
import { readValues, VALUE_TYPES, type Source } from "./source.ts";

type RawType = (typeof RAW_TYPES)[number];
type ByteOrder = NonNullable<ElevationOptions["byteOrder"]>;

const SRTM_NAME = /([NS])(\d\d)([EW])(\d{3})[^/\\]*\.hgt(\.gz)?$/i;
const HALF_RANGE = 2 ** 15;
const SAMPLES = 256;

const bytesOf = (type: RawType) => VALUE_TYPES[type].BYTES_PER_ELEMENT;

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

/** The types of which a file holds exactly a grid's worth. */
function typesFitting(byteCount: number, [columns, rows]: readonly [number, number]): RawType[] {
  return RAW_TYPES.filter((type) => bytesOf(type) * columns * rows === byteCount);
}

/**
 * Whether values from all over the file look like heights when read this way. Read in a wrong way, wide values
 * are vast or next to nothing. Zeros and void marks count neither for nor against.
 */
function looksRight(source: Source, type: RawType, byteOrder: ByteOrder): boolean {
  const count = source.size / bytesOf(type);
  if (!Number.isInteger(count)) return false;
  let [right, wrong] = [0, 0];
  for (let sample = 0; sample < Math.min(SAMPLES, count); sample++) {
    // Steps of the golden ratio do not fall in step with the rows.
    const at = count <= SAMPLES ? sample : Math.floor(((sample * 0.618_034) % 1) * count);
    const size = Math.abs(readValues(source, at * bytesOf(type), 1, type, byteOrder === "big")[0]!);
    if (size > 1e-9 && size <= 1e7) right++;
    else if (size > 0 && size < (type === "int32" ? 2 ** 31 - 1 : 1e30)) wrong++;
  }
  return right > 9 * wrong;
}

/** The ways in which values of four or eight bytes look like heights. */
function wideReadings(source: Source, types: readonly RawType[]): [RawType, ByteOrder][] {
  return types.flatMap((type) =>
    (["little", "big"] as const)
      .filter((byteOrder) => looksRight(source, type, byteOrder))
      .map((byteOrder): [RawType, ByteOrder] => [type, byteOrder]),
  );
}

/** A square, a planet, or a planet with samples on its edges, if that many cells make one. */
function sizeAdvice(cells: number): string {
  const half = Math.sqrt(cells / 2);
  const sizes = [
    [Math.sqrt(cells), Math.sqrt(cells)],
    [2 * half, half],
    [2 * Math.floor(half) + 1, Math.floor(half) + 1],
  ];
  const likely = sizes.find(([wide, high]) => Number.isInteger(high) && wide! * high! === cells);
  return `--elevation-size WxH${likely ? ` (${likely.join("x")} would fit)` : ""}`;
}

/** Doubles that were once integers or floats pass for twice as many floats, but half of those are next to empty. */
function alternates(source: Source): boolean {
  const count = Math.min(source.size / 4, 2 ** 16);
  const words = readValues(source, 8 * Math.floor((source.size - 4 * count) / 16), count, "int32", false);
  return [0, 1].some((half) => words.every((word, at) => at % 2 === half || (word & 0x00ffff00) === 0));
}

function layoutAdvice(source: Source): string {
  const readings = wideReadings(source, ["float32", "float64", "int32"]);
  const doubles = readings.find(([each]) => each === "float64" && alternates(source));
  const [type, byteOrder] = doubles ?? readings[0] ?? [];
  const wide =
    type &&
    `It looks like a raw grid of ${type}: give ${sizeAdvice(source.size / bytesOf(type))}, ` +
      `--elevation-type ${type} and --elevation-byte-order ${byteOrder}.`;
  // Low ground in 16 bits passes for int32 too.
  if (wide && type !== "int32") return wide;
  return (
    `${wide ?? "For values of 8, 32 or 64 bits, give --elevation-size WxH."} If it is a raw 16-bit grid, give ` +
    `${sizeAdvice(source.size / 2)} and --elevation-byte-order little or big.`
  );
}

/** How the values are stored. Their width follows from the size, and the rest of a wide one from how it looks. */
function readingOf(source: Source, options: ElevationOptions): [RawType, ByteOrder] {
  const { size, type, byteOrder, range } = options;
  if (!size) throw invalid(`It is in no format that has a header. ${layoutAdvice(source)}`);
  const types = typesFitting(source.size, size).filter((each) => each === (type ?? each));
  if (!types[0]) {
    const needed = bytesOf(type ?? "int16") * size[0] * size[1];
    const [other] = typesFitting(source.size, size);
    throw invalid(
      `${size.join(" × ")} values of ${type ?? "16 bits"} take ${needed} bytes, and it has ${source.size}. ` +
        (other ? "Leave out --elevation-type." : layoutAdvice(source)),
    );
  }
  if (types[0] === "uint8") return ["uint8", "little"];
  if (bytesOf(types[0]) === 2) {
    if (byteOrder) return [type ?? (range ? "uint16" : "int16"), byteOrder];
    throw invalid(
      "A raw 16-bit grid does not show its byte order. Give --elevation-byte-order little or big.",
    );
  }
  const readings = wideReadings(source, types);
  const allowed = readings.filter(([, order]) => order === (byteOrder ?? order));
  if (allowed.length === 1) return allowed[0]!;
  if (type && byteOrder && (allowed.length > 0 || readings.length === 0)) return [type, byteOrder];
  const [likely] = allowed.length > 0 ? [] : readings;
  throw invalid(
    likely
      ? `Read as ${byteOrder}-endian, its values are no heights. Give --elevation-byte-order ${likely[1]}.`
      : `Its values do not show how they are stored. Give --elevation-type ${types.join(" or ")}, and ` +
          "--elevation-byte-order little or big.",
  );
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

export async function readRawGrid(source: Source, options: ElevationOptions): Promise<Raster> {
  if (options.size) checkSize({ columns: options.size[0], rows: options.size[1] }, options.shrink ?? 1);
  const [type, byteOrder] = readingOf(source, options);
  const [columns, rows] = options.size!;
  const { nodata = HALF_RANGE } = options;
  let moreLeapsIfSigned = 0;
  const readRows = (top: number, count: number) => {
    const values = readValues(
      source,
      top * columns * bytesOf(type),
      count * columns,
      type,
      byteOrder === "big",
    );
    if (!options.type && bytesOf(type) === 2) {
      moreLeapsIfSigned +=
        leaps(new Int16Array(values.buffer), nodata) - leaps(new Uint16Array(values.buffer), nodata);
    }
    return new Float32Array(values);
  };
  const grid = await readBands({ columns, rows, blockRows: 1, readRows }, options);
  if (type === "int16" ? moreLeapsIfSigned > 0 : moreLeapsIfSigned < 0) {
    throw invalid(
      `Read as ${type}, its ground leaps from highest to lowest. ` +
        "Say which it is with --elevation-type int16 or uint16, and check --elevation-byte-order.",
    );
  }
  if (type === "uint8") return { ...grid, shades: [0, 255], picture: true };
  if (type === "uint16") return { ...grid, shades: [0, 2 * HALF_RANGE - 1] };
  if (type === "int16") return { ...grid, shades: [-HALF_RANGE, HALF_RANGE - 1] };
  // Terrain editors save a heightmap of floats from 0 to 1.
  return grid.values.some((value) => value < 0 || value > 1)
    ? grid
    : { ...grid, shades: [0, 1], picture: true };
}
