import { extname } from "node:path";
import { Option, type Command } from "commander";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { LatLon } from "../../shared/sphere/coordinates.ts";
import { samplesFor } from "../maps/area.ts";
import { loadPalette } from "../maps/col-file.ts";
import { heightmapOf, heightmapPng, heightmapRaw } from "../maps/heightmap.ts";
import { DEFAULT_PALETTE } from "../maps/palettes.ts";
import { anyNumber, metres, numberFrom, numbersLike, wholeNumberFrom } from "./flag-values.ts";
import { checkOutput, writeOutput } from "./output.ts";
import { addPlanetFlags, planetFromFlags, type PlanetFlags } from "./planet-flags.ts";

/** For each format, the samples a side: by default at most, and at the very most. */
const SAMPLES = { glb: [513, 2049], png: [1025, 4097], raw: [1025, 4097], r16: [1025, 4097] } as const;
type Format = keyof typeof SAMPLES;

const EXAMPLES = `
Examples:
  terrella export --seed gaia --lat 12 --lon 40 --size 5km --out valley.glb
  terrella export --seed gaia --lat 12 --lon 40 --size 2048 --samples 2049 --out valley.png`;

interface ExportFlags extends PlanetFlags, LatLon {
  readonly size: number;
  readonly out: string;
  readonly format?: Format;
  readonly samples?: number;
  readonly range?: [number, number];
  readonly palette: string;
}

function formatOf({ format, out, samples = 0, range }: ExportFlags): Format {
  const name = format ?? extname(out).slice(1).toLowerCase();
  const refusal = (message: string) => new TerrellaError("invalid", message);
  if (!Object.hasOwn(SAMPLES, name)) {
    throw refusal(`${quote(out)} names no format. End it in .glb, .png, .raw or .r16, or give --format.`);
  }
  const [, most] = SAMPLES[name as Format];
  if (samples > most) throw refusal(`A .${name} file takes at most ${most} samples a side, not ${samples}.`);
  if (range && name === "glb") throw refusal("--range is for heightmaps; leave it out for glTF.");
  if (range && range[0] >= range[1]) throw refusal(`--range ${range.join()} must rise, as -500,4000 does.`);
  return name as Format;
}

async function writeArea(flags: ExportFlags): Promise<void> {
  const { lat, lon, size: sizeM, out } = flags;
  const format = formatOf(flags);
  const palette = await loadPalette(flags.palette);
  await checkOutput(out);
  const planet = await planetFromFlags(flags);
  const samples = flags.samples ?? samplesFor(planet, sizeM, SAMPLES[format][0]);
  const area = { lat, lon, sizeM, samples };
  const summary = `${samples} × ${samples} samples, ${Number((sizeM / (samples - 1)).toPrecision(6))} m apart`;
  if (format === "glb") {
    const { glbOf } = await import("../maps/gltf.ts");
    return writeOutput(out, await glbOf(planet, area, palette), summary);
  }
  const heightmap = heightmapOf(planet, area, flags.range);
  const [black, white] = heightmap.range;
  const bytes = format === "png" ? heightmapPng(heightmap) : heightmapRaw(heightmap);
  await writeOutput(out, bytes, `${summary}; black is ${black} m and white is ${white} m`);
}

export function define(command: Command): void {
  command
    .description("Write a square of a planet's ground as glTF, or as a 16-bit heightmap.")
    .option("--out <file>", "a .glb, a .png, or a .raw or .r16; - for standard output", "area.glb")
    .option("--lat <degrees>", "the centre's latitude", numberFrom(-90, 90), 0)
    .option("--lon <degrees>", "the centre's longitude", anyNumber, 0)
    .option("--size <metres>", "the length of a side", metres, 1000)
    .option("--samples <n>", "along each side (default: to suit the size)", wholeNumberFrom(2, 4097))
    .option("--range <min,max>", "a heightmap's black and white (default: to fit)", numbersLike("-500,4000"))
    .option("--palette <name|file>", "the colours of glTF, as for a map", DEFAULT_PALETTE)
    .addOption(new Option("--format <format>", "where the name does not tell").choices(Object.keys(SAMPLES)));
  addPlanetFlags(command).addHelpText("after", EXAMPLES).action(writeArea);
}
