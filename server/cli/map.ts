import { availableParallelism } from "node:os";
import type { Command } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import { loadPalette } from "../maps/col-file.ts";
import { drawStrips, mapTask, type MapJob } from "../maps/draw.ts";
import { LAYERS, mapOptions, OPTION_NAMES } from "../maps/options.ts";
import { DEFAULT_PALETTE, PALETTE_NAMES } from "../maps/palettes.ts";
import { pngOf, STRIP_ROWS, type Strip } from "../maps/png.ts";
import { PROJECTION_NAMES } from "../maps/projections.ts";
import { splitIntoBands, type Band } from "../maps/survey.ts";
import { anyNumber, metres, numberFrom, wholeNumberFrom } from "./flag-values.ts";
import { checkOutput, progress, writeOutput } from "./output.ts";
import { addPlanetFlags, planetFromFlags, specFromFlags, type PlanetFlags } from "./planet-flags.ts";

const EXAMPLES = `
Examples:
  terrella map --seed gaia --out gaia.png
  terrella map --projection orthographic --lat 30 --lon 20 --grid 15 --latitude-colours
  terrella map --projection stereographic --lat 12 --lon 40 --zoom 16384 --contours 10
  terrella map --layer biome --projection mollweide --width 4000`;

/** Chunks that straddle two bands are made twice, so a band is several chunks high. */
const BAND_STRIPS = 4;

interface MapFlags extends PlanetFlags {
  readonly out: string;
  readonly palette: string;
  readonly workers?: number;
  readonly quiet?: boolean;
  readonly [option: string]: unknown;
}

type Draw = (band: Band) => Strip[] | Promise<Strip[]>;

async function drawBands(flags: MapFlags, { options }: MapJob, bands: Band[], threads: number, draw: Draw) {
  const drawn: Strip[][] = [];
  const report = flags.quiet ? undefined : progress("Drawing");
  const waiting = bands.entries();
  let rowsDone = 0;
  report?.(0);
  const work = async () => {
    for (const [index, band] of waiting) {
      drawn[index] = await draw(band);
      rowsDone += band.rows;
      report?.(rowsDone / options.height);
    }
  };
  await Promise.all(Array.from({ length: threads }, work));
  return drawn.flat();
}

async function drawMap(flags: MapFlags, job: MapJob): Promise<Strip[]> {
  const { height } = job.options;
  const workers = flags.workers ?? availableParallelism();
  const rowsEach = STRIP_ROWS * Math.min(Math.ceil(height / workers / STRIP_ROWS), BAND_STRIPS);
  const bands = splitIntoBands({ top: 0, rows: height }, rowsEach);
  const threads = Math.min(workers, bands.length);
  if (threads === 1) {
    const planet = await planetFromFlags(flags);
    return drawBands(flags, job, bands, 1, (band) => drawStrips(planet, { ...job, band }));
  }
  const { spec, elevation, generators } = await specFromFlags(flags);
  const { ChunkPool } = await import("../chunks/pool.ts");
  const pool = new ChunkPool({ taskWorkers: threads, keepTaskWorkers: true, generators });
  try {
    const lease = await pool.openPlanet(spec, elevation);
    const task = mapTask("drawStrips");
    return await drawBands(flags, job, bands, threads, (band) => pool.run(lease, task, { ...job, band }));
  } finally {
    await pool.close();
  }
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
  const png = pngOf(options.width, options.height, await drawMap(flags, { options, palette }));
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
