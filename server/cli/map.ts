import { availableParallelism } from "node:os";
import type { Command } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import { loadPalette } from "../maps/col-file.ts";
import { LAYERS, mapOptions, OPTION_NAMES } from "../maps/options.ts";
import { DEFAULT_PALETTE, PALETTE_NAMES } from "../maps/palettes.ts";
import { pngOf } from "../maps/png.ts";
import { PROJECTION_NAMES } from "../maps/projections.ts";
import { anyNumber, metres, numberFrom, wholeNumberFrom } from "./flag-values.ts";
import { drawMap } from "./map-threads.ts";
import { checkOutput, progress, writeOutput } from "./output.ts";
import { addPlanetFlags, specFromFlags, type PlanetFlags } from "./planet-flags.ts";

const EXAMPLES = `
Examples:
  terrella map --seed gaia --out gaia.png
  terrella map --projection orthographic --lat 30 --lon 20 --grid 15 --latitude-colours
  terrella map --projection stereographic --lat 12 --lon 40 --zoom 16384 --contours 10
  terrella map --layer biome --projection mollweide --width 4000`;

interface MapFlags extends PlanetFlags {
  readonly out: string;
  readonly palette: string;
  readonly workers?: number;
  readonly quiet?: boolean;
  readonly [option: string]: unknown;
}

async function writeMap(flags: MapFlags): Promise<void> {
  const options = mapOptions({
    ...Object.fromEntries(Object.entries(flags).filter(([name]) => OPTION_NAMES.includes(name))),
    latitudeColours: flags.latitudeColours ?? flags.latitudeColors,
  });
  if (/\.(jpe?g|gif|bmp|webp|tiff?|svg|pdf)$/i.test(flags.out)) {
    throw new TerrellaError("invalid", `A map is a PNG; give --out a name that ends in .png.`);
  }
  const palette = await loadPalette(flags.palette);
  await checkOutput(flags.out);
  const threads = flags.workers ?? availableParallelism();
  const report = flags.quiet ? undefined : progress("Drawing");
  const strips = await drawMap(await specFromFlags(flags), { options, palette }, threads, report);
  const png = pngOf(options.width, options.height, strips);
  await writeOutput(flags.out, png, `${options.width} × ${options.height}, ${options.projection}`);
}

export function define(command: Command): void {
  command
    .description("Draw a map of a planet, as a PNG.")
    .option("--out <file>", "where to write it; - for standard output", "map.png")
    .option("--projection <name>", `${PROJECTION_NAMES.join(", ")} (default: square)`)
    .option("--width <pixels>", "by default up to 1200, or to suit the height", anyNumber)
    .option("--height <pixels>", "by default to suit the width", anyNumber)
    .option("--zoom <times>", "how far to magnify the centre (default: 1)", anyNumber)
    .option("--lat <degrees>", "the centre's latitude (default: 0)", numberFrom(-90, 90))
    .option("--lon <degrees>", "the centre's longitude (default: 0)", anyNumber)
    .option("--layer <name>", `${LAYERS.join(", ")} (default: height)`)
    .option("--palette <name|file>", `${PALETTE_NAMES.join(", ")}, or a .col file`, DEFAULT_PALETTE)
    .option("--shading <strength>", "of hill shading; 0 for none (default: 1)", anyNumber)
    .option("--light <degrees>", "the light's bearing, clockwise from the top (default: 315)", anyNumber)
    .option("--grid <degrees>", "draw parallels and meridians this far apart", anyNumber)
    .option("--contours <metres>", "draw contour lines this far apart in height", metres)
    .option("--coast", "outline the water")
    .option("--no-rivers", "leave out rivers that are narrower than a pixel")
    .option("--latitude-colours", "colour high latitudes like high ground, with ice on polar seas")
    .addOption(command.createOption("--latitude-colors").hideHelp())
    .option("--workers <n>", "threads to draw with (default: one for each core)", wholeNumberFrom(1, 256))
    .option("--quiet", "show no progress");
  addPlanetFlags(command).addHelpText("after", EXAMPLES).action(writeMap);
}
